"""Where to measure: bridges by how many of their details strain gauges would take across the target."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Double, Numeric, Text, cast, func, select
from sqlalchemy.dialects.postgresql import ARRAY, aggregate_order_by

from app.definitions.results import Json
from app.store.bridges import BridgeFilter
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.tables import bridge_standings, bridges, details, standings
from app.store.verdicts import BY_CODE, CODES

_EXACT = Numeric(13, 12)  # a sum of floats depends on its order, and a cursor needs the same key on every page


class _Row(NamedTuple):
    bridge_id: str
    bridge_name: str | None
    route: str | None
    latitude: float | None
    longitude: float | None
    expected_changes: float
    expected_to_rise: float
    expected_to_fall: float
    first_detail_id: str | None
    verdict: int
    details: int
    details_without_chance: int
    unevaluated: int
    stale: int
    screening: bool


def _summed(chance: ColumnElement[float]) -> ColumnElement[float]:
    return cast(func.coalesce(func.sum(cast(chance, _EXACT)), 0), Double)


def _item(row: _Row) -> Json:
    verdict = BY_CODE[row.verdict]
    is_unproven = row.unevaluated and verdict in ("holds", "below_target_by_horizon")
    return row._asdict() | {"verdict": "unknown" if is_unproven else verdict}


def count(connection: Connection, chosen: BridgeFilter) -> Count:
    with_result = bridge_standings.c.details > bridge_standings.c.unevaluated
    return count_of(connection, select(bridge_standings.join(bridges)).where(with_result, *chosen.conditions()))


def page(connection: Connection, chosen: BridgeFilter, screening: bool | None, window: Window) -> Page:
    """A bridge is listed once any of its details has a result."""
    change = standings.c.chance_to_rise + standings.c.chance_to_fall
    likeliest = func.array_agg(aggregate_order_by(details.c.id, change.desc(), details.c.pk), type_=ARRAY(Text))
    summed = (
        select(
            standings.c.bridge_pk,
            _summed(change).label("expected_changes"),
            _summed(standings.c.chance_to_rise).label("expected_to_rise"),
            _summed(standings.c.chance_to_fall).label("expected_to_fall"),
            likeliest.filter(change > 0)[1].label("first_detail_id"),
            func.count(change).label("with_chance"),
        )
        .select_from(standings.join(details, details.c.pk == standings.c.detail_pk).join(bridges))
        .where(*chosen.conditions())
        .group_by(standings.c.bridge_pk)
        .subquery()
    )
    summary = bridge_standings.c
    query = select(
        summed,
        bridges.c.id.label("bridge_id"),
        bridges.c.name.label("bridge_name"),
        *(bridges.c[name] for name in ("route", "latitude", "longitude")),
        *(summary[name] for name in ("details", "unevaluated", "stale")),
        func.coalesce(summary.verdict, CODES["unknown"]).label("verdict"),
        (summary.details - summed.c.with_chance).label("details_without_chance"),
        (summary.screening > 0).label("screening"),
    ).select_from(summed.join(bridges, bridges.c.pk == summed.c.bridge_pk).join(bridge_standings))
    if screening is not None:
        query = query.where((summary.screening > 0) == screening)
    return fetch_page(connection, query, [-summed.c.expected_changes, summed.c.bridge_pk], window, _Row, _item)
