"""Reading the ranking of bridges, each by its worst detail and as a series system."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy import special
from sqlalchemy import (
    Connection,
    case,
    select,
)

from app.definitions.results import Json
from app.store.database import among
from app.store.paging import (
    Page,
    Window,
    fetch_page,
)
from app.store.ranking import Selection
from app.store.stored_answers import read_result
from app.store.systems import betas_of_systems
from app.store.tables import bridge_standings, bridges, details, results, standings
from app.store.verdicts import BY_CODE, CODES, severity

_GOVERNING = ("beta_governing", "governing_basis", "target_beta", "governing_detail_id")


class _RankedBridgeRow(NamedTuple):
    id: str
    name: str | None
    route: str | None
    latitude: float | None
    longitude: float | None
    overall: int  # the code of its verdict
    worst_detail_id: str
    worst_beta: float | None
    beta: float | None  # the least of its details'
    log_survival: float | None
    details: int
    unevaluated: int
    stale: int
    screening: int


def _bridge_item(row: _RankedBridgeRow) -> Json:
    lower = None
    if row.log_survival is not None and row.beta is not None:
        lower = min(float(special.ndtri_exp(row.log_survival)), row.beta)
    return {
        "bridge_id": row.id,
        "bridge_name": row.name,
        "route": row.route,
        "latitude": row.latitude,
        "longitude": row.longitude,
        "verdict": BY_CODE[row.overall],
        "worst_detail_id": row.worst_detail_id,
        "beta": row.worst_beta,
        "beta_upper_bound": row.beta,
        "beta_lower_bound": lower if lower is not None and math.isfinite(lower) else None,
        "details": row.details,
        "unevaluated": row.unevaluated,
        "stale": row.stale,
        "screening": row.screening > 0,
        "screening_details": row.screening,
    }


def page(connection: Connection, selection: Selection, window: Window) -> Page:
    summary = bridge_standings.c
    unproven = standings.c.detail_pk.is_(None)  # its worst detail is one with no result
    overall = case((unproven, CODES["unknown"]), else_=summary.verdict)
    query = (
        select(
            *(bridges.c[name] for name in ("id", "name", "route", "latitude", "longitude")),
            *(summary[name] for name in ("details", "unevaluated", "stale", "screening", "beta", "log_survival")),
            overall.label("overall"),
            details.c.id.label("worst_detail_id"),
            standings.c.beta.label("worst_beta"),
        )
        .select_from(bridge_standings.join(bridges))
        .join(details, details.c.pk == summary.worst_detail_pk)
        .outerjoin(standings, standings.c.detail_pk == summary.worst_detail_pk)
        .where(*selection.bridges.conditions(), *selection.verdict_conditions(overall))
        .where(*selection.screening_conditions(summary.screening > 0))
    )
    found = fetch_page(connection, query, [summary.key_beta, summary.bridge_pk], window, _RankedBridgeRow, _bridge_item)
    _add_governing(connection, found.items)
    _add_systems(connection, found.items)
    return found


def _add_governing(connection: Connection, items: Sequence[Json]) -> None:
    """From the detail that sets the bridge's verdict. Where targets differ, that need not have the lowest index."""
    first = select(standings.c.result_pk).where(standings.c.bridge_pk == bridges.c.pk)
    first = first.order_by(severity(standings.c.verdict), standings.c.key_beta_governing, standings.c.detail_pk)
    on_page = select(bridges.c.id, first.limit(1).scalar_subquery().label("result_pk"))
    chosen = on_page.where(among(bridges.c.id, [item["bridge_id"] for item in items]), ~bridges.c.deleted).subquery()
    query = select(chosen.c.id, details.c.id, results.c.body)
    rows = connection.execute(query.select_from(chosen.join(results, results.c.pk == chosen.c.result_pk).join(details)))
    governing = {id_: read_result(body) | {"governing_detail_id": detail_id} for id_, detail_id, body in rows}
    for item in items:
        own = governing.get(item["bridge_id"], {})
        if own.get("verdict") != item["verdict"]:  # it is unknown for want of a result
            own = {}
        item |= {name: own.get(name) for name in _GOVERNING}


def _add_systems(connection: Connection, items: Sequence[Json]) -> None:
    """Without like details, the locations are independent, and the lower bound is the index itself."""
    betas = betas_of_systems(connection, [item["bridge_id"] for item in items if item["beta_lower_bound"] is not None])
    for item in items:
        lower, beta = item["beta_lower_bound"], betas.get(item["bridge_id"])
        item["beta_system"] = lower if beta is None else min(max(beta, lower), item["beta_upper_bound"])
