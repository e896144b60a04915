"""Reading the ranking of details, live or of one job, and the counts that go with it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Double,
    FromClause,
    and_,
    cast,
    func,
    null,
    select,
    text,
    union_all,
)

from app.assessment.network.ranking import BELOW_TARGET, UNEVALUATED_KEY, VERDICTS, Order
from app.definitions.results import Json, Verdict, notice
from app.store import jobs as job_store
from app.store import searching
from app.store.bridges import BridgeFilter
from app.store.database import among
from app.store.errors import Conflict, Gone
from app.store.paging import (
    Count,
    Page,
    Window,
    count_of,
    cursor_parameters,
    order_of,
    page_of,
    windowed,
    windowed_for_reuse,
)
from app.store.results import HAS_LAPSED, IS_STALE, NEVER_CURRENT
from app.store.rows import Query
from app.store.stored_answers import FIGURES, read_figures
from app.store.tables import bridge_standings, bridges, details, results, standings
from app.store.verdicts import BY_CODE, CODES, is_one_of

_NOT_EVALUATED = "The detail has no result yet, which is not safe. Run a job."
_NO_FIGURES: Json = dict.fromkeys(FIGURES)  # it keeps them in their order
_NO_RESULT: Json = {
    "verdict": "unknown",
    "reason": _NOT_EVALUATED,
    "remaining_life_status": "unknown",
    "warnings": [notice("unevaluated", _NOT_EVALUATED)],
}

_QUERIES_KEPT = 64  # building one takes longer than running it


class Selection(NamedTuple):
    bridges: BridgeFilter = BridgeFilter()
    verdicts: Sequence[Verdict] = ()
    below_target: bool | None = None
    # These two narrow the live ranking of details alone.
    search: str = ""
    only_stale: bool = False
    screening: bool | None = None  # only what rests on screening, or only what does not
    detail_pks: Sequence[int] | None = None  # only these, in a list of details

    def _takes(self, verdict: Verdict) -> bool:
        return verdict in (self.verdicts or VERDICTS) and self.below_target in (None, verdict in BELOW_TARGET)

    def takes_unevaluated(self) -> bool:
        return self._takes("unknown") and not self.only_stale

    def screening_conditions(self, is_screening: ColumnElement[bool]) -> list[ColumnElement[bool]]:
        return [] if self.screening is None else [is_screening == self.screening]

    def verdict_conditions(self, code: ColumnElement[int]) -> list[ColumnElement[bool]]:
        allowed = [verdict for verdict in VERDICTS if self._takes(verdict)]
        return [is_one_of(code, allowed)] if len(allowed) < len(VERDICTS) else []


class _RankedDetailRow(NamedTuple):
    bridge_id: str
    detail_id: str
    bridge_name: str | None
    detail_name: str | None
    route: str | None
    latitude: float | None
    longitude: float | None
    screening: bool
    # These are None for a detail with no result.
    stale: bool | None
    result_id: int | None
    job_id: int | None
    body: str | None


def _detail_item(row: _RankedDetailRow) -> Json:
    body = _NO_RESULT if row.body is None else read_figures(row.body)
    return {
        "bridge_id": row.bridge_id,
        "detail_id": row.detail_id,
        "bridge_name": row.bridge_name,
        "detail_name": row.detail_name,
        "route": row.route,
        "latitude": row.latitude,
        "longitude": row.longitude,
        "stale": bool(row.stale),
        "result_id": row.result_id,
        "job_id": row.job_id,
        **_NO_FIGURES,
        **body,
        "screening": row.screening,
    }


def _keys(source: FromClause, order: Order) -> list[ColumnElement[Any]]:
    return [source.c[f"key_{order}"], source.c.detail_pk]


def _detail_page(connection: Connection, source: FromClause, chosen: Query, order: Order, window: Window) -> Page:
    query = _with_details(windowed(chosen, _keys(source, order), window), window)
    return page_of(connection, query, window, _RankedDetailRow, _detail_item)


def _with_details(page: Query, window: Window) -> Query:
    """The page is cut from the index first, so that only its own rows are joined."""
    top = page.subquery()
    joined = top.join(details, details.c.pk == top.c.sort_1).join(bridges)
    query = select(
        bridges.c.id.label("bridge_id"),
        details.c.id.label("detail_id"),
        bridges.c.name.label("bridge_name"),
        details.c.name.label("detail_name"),
        bridges.c.route,
        bridges.c.latitude,
        bridges.c.longitude,
        IS_STALE.label("stale"),
        (details.c.screening | results.c.screening.is_(True)).label("screening"),
        results.c.pk.label("result_id"),
        results.c.job_id,
        results.c.body,
        top.c.sort_0,
        top.c.sort_1,
    ).select_from(joined.outerjoin(results, results.c.pk == top.c.result_pk))
    return query.order_by(*order_of(top, window))


def _live(selection: Selection) -> Query:
    chosen = select(standings.c.result_pk).where(*selection.verdict_conditions(standings.c.verdict))
    chosen = chosen.where(*selection.screening_conditions(standings.c.screening))
    if selection.detail_pks is not None:
        chosen = chosen.where(among(standings.c.detail_pk, selection.detail_pks))
    if selection.bridges.routes:
        chosen = chosen.where(standings.c.route.in_(selection.bridges.routes))
    chosen = chosen.where(*selection.bridges.detail_conditions(standings.c.detail_pk))
    if selection.bridges.ids or selection.bridges.tags or selection.bridges.metadata:
        chosen = chosen.where(standings.c.bridge_pk.in_(select(bridges.c.pk).where(*selection.bridges.conditions())))
    if selection.only_stale:  # so that the details of the other bridges are not read
        behind = select(bridge_standings.c.bridge_pk).where(text("(unevaluated > 0 OR stale > 0) AND stale > 0"))
        chosen = chosen.where(standings.c.bridge_pk == func.any(func.array(behind.scalar_subquery())))
        own = select(details.c.pk).where(details.c.pk == standings.c.detail_pk)
        chosen = chosen.where(own.where(details.c.version != standings.c.version).exists())
    if words := matching(selection.search):  # asked row by row, so that it stops once a page is full
        found = select(and_(*words)).select_from(details.join(bridges)).where(details.c.pk == standings.c.detail_pk)
        chosen = chosen.where(found.scalar_subquery())
    return chosen


@lru_cache(_QUERIES_KEPT)
def _live_page(selection: Selection, order: Order, window: Window, has_cursor: bool) -> Query:
    return _with_details(windowed_for_reuse(_live(selection), _keys(standings, order), window, has_cursor), window)


def live(connection: Connection, selection: Selection, order: Order, window: Window) -> Page:
    if selection.detail_pks is not None:
        return _detail_page(connection, standings, _live(selection), order, window)
    hashable = selection._replace(verdicts=tuple(selection.verdicts))
    query = _live_page(hashable, order, window._replace(cursor=None), bool(window.cursor))
    parameters = cursor_parameters(_keys(standings, order), window)
    return page_of(connection, query, window, _RankedDetailRow, _detail_item, parameters)


def matching(search: str) -> list[ColumnElement[bool]]:
    """Each word is in an id or a name of the detail or its bridge, or in the route."""
    return searching.DETAILS.conditions(search)


def searched(connection: Connection, selection: Selection) -> Selection:
    """The same for `live` and `count`, which then read only the details that its search finds, if those are few."""
    found = searching.DETAILS.few(connection, selection.search)
    return selection if found is None else selection._replace(search="", detail_pks=found)


def _unevaluated(selection: Selection, order: Order) -> Query:
    ranked = select(standings.c.detail_pk).where(standings.c.detail_pk == details.c.pk).exists()
    key = cast(UNEVALUATED_KEY - 1, Double)  # as on the pages, just before the details that got no answer
    return (
        select(cast(null(), BigInteger).label("result_pk"), key.label(f"key_{order}"), details.c.pk.label("detail_pk"))
        .select_from(details.join(bridges).join(bridge_standings))
        .where(text("unevaluated > 0"), ~details.c.deleted, ~ranked)
        .where(*selection.bridges.conditions(), *matching(selection.search))
        .where(*selection.bridges.detail_conditions(details.c.pk))
        .where(*selection.screening_conditions(details.c.screening))
    )


def unevaluated(connection: Connection, selection: Selection, window: Window) -> Page:
    """The details that the live ranking lacks for want of a result, each as `unknown`."""
    source = _unevaluated(selection, "beta").subquery()
    return _detail_page(connection, source, select(source.c.result_pk), "beta", window)


def with_unevaluated(connection: Connection, selection: Selection, order: Order, window: Window) -> Page:
    """The live ranking, with those details in their place if the selection takes the unknown."""
    if not selection.takes_unevaluated():
        return live(connection, selection, order, window)
    ranked = _live(selection).add_columns(standings.c[f"key_{order}"], standings.c.detail_pk)
    source = union_all(ranked, _unevaluated(selection, order)).subquery()
    return _detail_page(connection, source, select(source.c.result_pk), order, window)


def count(connection: Connection, selection: Selection) -> Count:
    """Of the details in the live ranking."""
    return count_of(connection, _live(selection))


def count_unevaluated(connection: Connection, selection: Selection) -> Count:
    return count_of(connection, _unevaluated(selection, "beta"))


def bridges_without_details(connection: Connection, chosen: BridgeFilter, *, out_of_scope: bool = False) -> int:
    """No ranking can say anything of these. Those that are `out_of_scope` need no details, and are counted apart."""
    query = select(func.count()).select_from(bridges.outerjoin(bridge_standings))
    empty = (func.coalesce(bridge_standings.c.details, 0) == 0) & (bridges.c.out_of_scope == out_of_scope)
    return connection.execute(query.where(~bridges.c.deleted, empty, *chosen.conditions())).scalar_one()


def backlog(connection: Connection, chosen: BridgeFilter) -> Json:
    """How many of these bridges' details have no result, and how many a stale one."""
    return connection.execute(_backlog(chosen)).one()._asdict()


def _backlog(chosen: BridgeFilter) -> Query:
    query = select(
        *(func.coalesce(func.sum(bridge_standings.c[name]), 0).label(name) for name in ("unevaluated", "stale"))
    ).where(text("(unevaluated > 0 OR stale > 0)"))
    if any(chosen):
        query = query.select_from(bridge_standings.join(bridges)).where(*chosen.conditions())
    return query


def holds_by_screening(connection: Connection, chosen: BridgeFilter, *, whole_bridges: bool = False) -> int:
    """How many of these bridges' details hold by screening alone; or how many of the bridges."""
    return int(connection.execute(_holding_by_screening(chosen, whole_bridges)).scalar_one())


def _holding_by_screening(chosen: BridgeFilter, whole_bridges: bool) -> Query:
    summary = bridge_standings.c
    query = select(func.coalesce(func.sum(summary.holds_by_screening), 0))
    if whole_bridges:
        query = select(func.count()).where(summary.verdict == CODES["holds"], summary.unevaluated == 0)
    if any(chosen):
        query = query.select_from(bridge_standings.join(bridges)).where(*chosen.conditions())
    return query.where(text("holds_by_screening > 0"))


def counts_of_details(connection: Connection, chosen: BridgeFilter) -> Json:
    """The `backlog` and `holds_by_screening`, which go with every page of the live ranking."""
    return connection.execute(_counts_of_details(chosen)).one()._asdict()


@lru_cache(_QUERIES_KEPT)
def _counts_of_details(chosen: BridgeFilter) -> Query:
    holding = _holding_by_screening(chosen, whole_bridges=False).scalar_subquery()
    return select(_backlog(chosen).subquery(), holding.label("holds_by_screening"))


def _in_job(job_id: int, chosen: BridgeFilter) -> Query:
    query = select(results.c.pk.label("result_pk")).select_from(results.join(details).join(bridges))
    return query.where(results.c.job_id == job_id, ~details.c.deleted, *chosen.conditions())


def of_job(connection: Connection, job_id: int, selection: Selection, order: Order, window: Window) -> Page:
    job = job_store.get(connection, job_id)
    if job.kind == "scenario":
        raise Conflict(f"Job {job_id} is a scenario, and has no ranking. See /v1/scenarios/{job_id}/details.")
    if job.kind != "evaluation":
        raise Conflict(f"Job {job_id} is of the kind '{job.kind}'. Only an evaluation has a ranking.")
    if job.pruned:
        raise Gone(f"Results of job {job_id} have been pruned, so its ranking would be incomplete.")
    chosen = _in_job(job_id, selection.bridges).where(*selection.verdict_conditions(results.c.verdict))
    chosen = chosen.where(*selection.screening_conditions(details.c.screening | results.c.screening))
    chosen = chosen.where(*selection.bridges.detail_conditions(details.c.pk))
    return _detail_page(connection, results, chosen, order, window)


def backlog_of_job(connection: Connection, job_id: int, chosen: BridgeFilter) -> Json:
    job, counted = job_store.get(connection, job_id), _in_job(job_id, chosen).with_only_columns(func.count())
    outdated = results.c.version.between(NEVER_CURRENT + 1, details.c.version - 1)
    stale = connection.execute(counted.where(details.c.changed_after_job >= job_id, outdated)).scalar_one()
    stale += connection.execute(counted.where(results.c.version == NEVER_CURRENT)).scalar_one()
    stale += connection.execute(counted.where(HAS_LAPSED, results.c.version == details.c.version)).scalar_one()
    return {"unevaluated": job.total - job.done - job.failed, "stale": stale}


def verdict_counts(connection: Connection) -> dict[str, int]:
    rows = connection.execute(select(standings.c.verdict, func.count()).group_by(standings.c.verdict))
    counts: dict[str, int] = dict.fromkeys(VERDICTS, 0) | {BY_CODE[code]: count for code, count in rows}
    by_screening = holds_by_screening(connection, BridgeFilter())
    return counts | {"holds": counts["holds"] - by_screening, "holds_by_screening": by_screening}
