"""Where to measure: bridges by how many of their details strain gauges would take across the target."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Double, Numeric, Text, cast, func, select, true
from sqlalchemy.dialects.postgresql import ARRAY, aggregate_order_by

from app.definitions.results import Json
from app.store.bridges import BridgeFilter
from app.store.paging import Count, Page, Window, count_of, order_of, page_of, windowed
from app.store.rows import Query
from app.store.tables import bridge_standings, bridges, details, standings
from app.store.verdicts import BY_CODE, CODES

_EXACT = Numeric(13, 12)  # a sum of floats depends on its order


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


def _listed(chosen: BridgeFilter) -> Query:
    query = select(bridge_standings.c.bridge_pk).where(bridge_standings.c.expected_changes.is_not(None))
    return query.join(bridges).where(*chosen.conditions()) if any(chosen) else query


def count(connection: Connection, chosen: BridgeFilter) -> Count:
    return count_of(connection, _listed(chosen))


def page(connection: Connection, chosen: BridgeFilter, screening: bool | None, window: Window) -> Page:
    """A bridge is listed once any of its details has a result."""
    change = standings.c.chance_to_rise + standings.c.chance_to_fall
    likeliest = func.array_agg(aggregate_order_by(details.c.id, change.desc(), details.c.pk), type_=ARRAY(Text))
    summary = bridge_standings.c
    listed = _listed(chosen) if screening is None else _listed(chosen).where((summary.screening > 0) == screening)
    # The page is cut from the index first, so that only its own bridges are summed.
    top = windowed(listed, [-summary.expected_changes, summary.bridge_pk], window).subquery()
    summed = (
        select(
            _summed(standings.c.chance_to_rise).label("expected_to_rise"),
            _summed(standings.c.chance_to_fall).label("expected_to_fall"),
            likeliest.filter(change > 0)[1].label("first_detail_id"),
            func.count(change).label("with_chance"),
        )
        .select_from(standings.join(details, details.c.pk == standings.c.detail_pk))
        .where(standings.c.bridge_pk == top.c.bridge_pk)
        .lateral()
    )
    query = select(
        top,
        summary.expected_changes,
        summed,
        bridges.c.id.label("bridge_id"),
        bridges.c.name.label("bridge_name"),
        *(bridges.c[name] for name in ("route", "latitude", "longitude")),
        *(summary[name] for name in ("details", "unevaluated", "stale")),
        func.coalesce(summary.verdict, CODES["unknown"]).label("verdict"),
        (summary.details - summed.c.with_chance).label("details_without_chance"),
        (summary.screening > 0).label("screening"),
    ).select_from(top.join(bridges, bridges.c.pk == top.c.bridge_pk).join(bridge_standings).join(summed, true()))
    return page_of(connection, query.order_by(*order_of(top, window)), window, _Row, _item)
