"""The network at a glance: its size, its routes, the spread of β, and where its bridges are."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, case, func, select

from app.assessment.network.ranking import BELOW_TARGET, GREATEST_INDEX, SHORT_OF_HOLDING
from app.definitions.options import today
from app.definitions.results import Json
from app.store.rows import all_rows
from app.store.tables import COUNTED_VERDICTS, bridge_standings, bridges, details, schedule, standings
from app.store.verdicts import BY_CODE, CODES, is_one_of, severity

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
    placed: int  # how many bridges have a position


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
    query = select(bridges.c.route).where(~bridges.c.deleted, bridges.c.route.is_not(None)).distinct()
    return list(connection.scalars(query.order_by(bridges.c.route).limit(_MOST_ROUTES)))


def spread(connection: Connection, edges: Sequence[float]) -> list[Json]:
    """The ranked details, counted by verdict, staleness and `band`: the edges that the governing β reaches, if any."""
    governing = case((func.abs(standings.c.key_beta_governing) <= GREATEST_INDEX, standings.c.key_beta_governing))
    band = func.width_bucket(governing, list(edges)).label("band")
    stale = (standings.c.version != details.c.version).label("stale")
    query = select(standings.c.verdict, band, stale, standings.c.screening, func.count())
    query = query.join(details, details.c.pk == standings.c.detail_pk)
    query = query.group_by(standings.c.verdict, "band", "stale", standings.c.screening)
    return [
        {"verdict": BY_CODE[code], "band": number, "stale": is_stale, "screening": screening, "count": count}
        for code, number, is_stale, screening, count in connection.execute(query)
    ]


def positions(connection: Connection, limit: int) -> list[Json]:
    """The bridges that have one, worst first. `open` says that one is not wholly evaluated, or stale or overdue."""

    def item(row: _PositionRow) -> Json:
        return {**row._asdict(), "verdict": None if row.verdict is None else BY_CODE[row.verdict]}

    summary = bridge_standings.c
    overdue = bridges.c.pk.in_(select(schedule.c.bridge_pk).where(schedule.c.due < today()))
    is_open = func.coalesce((summary.details == 0) | (summary.unevaluated > 0) | (summary.stale > 0) | overdue, True)
    # The open ones come between those that are below target and the rest.
    own = severity(summary.verdict)
    place = case((is_one_of(summary.verdict, BELOW_TARGET), own), (is_open, len(BELOW_TARGET)), else_=own + 1)
    query = (
        select(*(bridges.c[name] for name in ("id", "name", "latitude", "longitude")), summary.verdict)
        .add_columns(is_open.label("open"), func.count().over().label("placed"))
        .add_columns((func.coalesce(summary.screening, 0) > 0).label("screening"))
        .select_from(bridges.outerjoin(bridge_standings))
        .where(~bridges.c.out_of_scope | (summary.details > 0))
        .where(~bridges.c.deleted, bridges.c.latitude.is_not(None), bridges.c.longitude.is_not(None))
    )
    query = query.order_by(place, summary.key_beta, bridges.c.pk).limit(limit)
    return [item(row) for row in all_rows(connection, _PositionRow, query)]
