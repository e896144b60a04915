"""The network at a glance: its size, its routes, and where its bridges are."""

from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.assessment.network.ranking import SHORT_OF_HOLDING
from app.definitions.options import today
from app.definitions.results import Json
from app.store.rows import all_rows
from app.store.tables import COUNTED_VERDICTS, bridge_standings, bridges, schedule, standings
from app.store.verdicts import BY_CODE, CODES

_MOST_ROUTES = 1000
_SUMMED = ("details", "unevaluated", "stale", "screening", "holds_by_screening", *COUNTED_VERDICTS)


class _PositionRow(NamedTuple):
    id: str
    name: str | None
    latitude: float
    longitude: float
    verdict: int | None
    open: bool
    screening: bool


def totals(connection: Connection) -> Json:
    """The bridges, and their details: all of them, and those in each state."""
    sums = [func.coalesce(func.sum(bridge_standings.c[name]), 0).label(name) for name in _SUMMED]
    for verdict in SHORT_OF_HOLDING:
        if verdict not in COUNTED_VERDICTS:
            counted = select(func.count()).where(standings.c.verdict == CODES[verdict])
            sums.append(counted.scalar_subquery().label(verdict))
    present = select(func.count()).select_from(bridges).where(~bridges.c.deleted).scalar_subquery()
    return connection.execute(select(present.label("bridges"), *sums)).one()._asdict()


def routes(connection: Connection) -> list[str]:
    """It steps through the index from each route to the next, and so reads one bridge of each."""
    first = (
        select(bridges.c.route)
        .where(~bridges.c.deleted, bridges.c.route.is_not(None))
        .order_by(bridges.c.route)
        .limit(1)
    )
    found = select(first.scalar_subquery().label("route")).cte(recursive=True)
    following = first.where(bridges.c.route > found.c.route).correlate(found).scalar_subquery()
    found = found.union_all(select(following).select_from(found).where(found.c.route.is_not(None)))
    return list(connection.scalars(select(found.c.route).where(found.c.route.is_not(None)).limit(_MOST_ROUTES)))


def bridge_count(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(bridges).where(~bridges.c.deleted)).scalar_one()


def positions(connection: Connection, limit: int) -> list[Json]:
    """The first of the ranking's bridges that have one. `open`: it is not wholly evaluated, or is stale or overdue."""
    summary = bridge_standings.c
    soonest = select(func.min(schedule.c.due + 0)).where(
        schedule.c.bridge_pk == bridges.c.pk
    )  # + 0: by bridge, not date
    is_behind = (summary.details == 0) | (summary.unevaluated > 0) | (summary.stale > 0)
    is_open = func.coalesce(is_behind, True) | func.coalesce(soonest.scalar_subquery() < today(), False)
    placed = (
        select(*(bridges.c[name] for name in ("id", "name", "latitude", "longitude")), summary.verdict)
        .add_columns(is_open.label("open"), (func.coalesce(summary.screening, 0) > 0).label("screening"))
        .select_from(bridges.outerjoin(bridge_standings))
        .where(~bridges.c.deleted, bridges.c.latitude.is_not(None), bridges.c.longitude.is_not(None))
    )
    ranked = placed.where(summary.key_beta.is_not(None)).order_by(summary.key_beta, summary.bridge_pk).limit(limit)
    rows = all_rows(connection, _PositionRow, ranked)
    if len(rows) < limit:
        without_details = placed.where(summary.key_beta.is_(None), ~bridges.c.out_of_scope).order_by(bridges.c.pk)
        rows += all_rows(connection, _PositionRow, without_details.limit(limit - len(rows)))
    return [row._asdict() | {"verdict": None if row.verdict is None else BY_CODE[row.verdict]} for row in rows]
