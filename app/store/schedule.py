"""Reading the inspection schedule: the next date of each detail, and of each bridge."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, FromClause, Integer, Subquery, case, cast, func, select
from sqlalchemy.dialects.postgresql import aggregate_order_by

from app.assessment.inspections import dates
from app.definitions.options import today
from app.definitions.plans import InspectionKind
from app.definitions.results import Json
from app.reliability.inspection.planned import COINCIDING
from app.store.bridges import BridgeFilter
from app.store.database import among
from app.store.errors import NotFound
from app.store.kept import Kept
from app.store.paging import Count, Page, Window, count_of, order_of, page_of, windowed
from app.store.results import IS_STALE
from app.store.rows import Query, all_rows, first_row
from app.store.stored_answers import read_plan
from app.store.tables import bridge_standings, bridges, details, due_revisions, results, schedule

_FROM_PLAN = (
    *("technique", "interval_days", "interval_trains", "holds_target", "action_required", "urgent", "condition"),
    *("beta_rupture", "beta_uninspected", "as_of", "advice", "warnings"),
    *("beta_governing", "governing_basis", "target_beta", "fallback_interval_days"),
)
_CONDITIONS = ("cracked", "arrested_crack", "repaired", "no_crack_recorded")  # worst first
_IS_STALE = schedule.c.version != details.c.version
# Where no interval holds, the schedule's date is that of a decision, and the fallback has the inspections.
# Its date is that of the main one, and its index counts on the supplementary ones before that too.
_SUPPLEMENTARY_DUE = schedule.c.last + cast(func.floor(schedule.c.supplementary_days), Integer)
INSPECTION_DUE = case(
    (schedule.c.fallback_due.is_(None), schedule.c.due), else_=func.least(schedule.c.fallback_due, _SUPPLEMENTARY_DUE)
)
MAIN_DAYS = func.coalesce(schedule.c.interval_days, schedule.c.fallback_days)
# Supplementary inspections start again after each main one.
STEP_DAYS = MAIN_DAYS / func.greatest(func.ceil(MAIN_DAYS / schedule.c.supplementary_days - COINCIDING), 1)

_tallies, _visit_counts, _summed = Kept[int](128), Kept[Count](32), Kept[Json](32)


class Due(NamedTuple):
    bridges: BridgeFilter = BridgeFilter()
    overdue: bool | None = None
    due_before: date | None = None
    action_required: bool | None = None
    decision_due: bool | None = None

    def conditions(self, rows: FromClause = schedule) -> list[ColumnElement[bool]]:
        if not any(self.bridges):
            return self.of_details(rows)
        chosen = select(bridges.c.pk).where(*self.bridges.conditions()).correlate(None)
        return [rows.c.bridge_pk.in_(chosen), *self.of_details(rows)]

    def of_details(self, rows: FromClause = schedule) -> list[ColumnElement[bool]]:
        """Those of the `conditions` that choose among the details of one bridge."""
        conditions = self.bridges.detail_conditions(rows.c.detail_pk)
        if self.overdue is not None:
            conditions.append(rows.c.due < today() if self.overdue else rows.c.due >= today())
        if self.due_before:
            conditions.append(rows.c.due < self.due_before)
        if self.action_required is not None:
            conditions.append(rows.c.action_required == self.action_required)
        if self.decision_due is not None:
            conditions.append(rows.c.decision_due == self.decision_due)
        return conditions


class _PlanRow(NamedTuple):
    job_id: int
    plan: str
    due: date
    kind: InspectionKind
    last: date | None
    stale: bool
    fallback_due: date | None


class ScheduledRow(NamedTuple):
    detail_pk: int
    decision_due: bool
    fallback_due: date | None
    bridge_id: str
    detail_id: str
    bridge_name: str | None
    detail_name: str | None
    route: str | None
    job_id: int
    result_pk: int
    plan: str
    due: date
    kind: InspectionKind
    last: date | None
    stale: bool
    revision: int
    screening: bool
    location_count: int


class _VisitRow(NamedTuple):
    bridge_pk: int
    decision_due: bool
    inspection_due: date
    bridge_id: str
    bridge_name: str | None
    route: str | None
    next_due: date
    interval_days: float | None
    action_required: bool
    detail_ids: list[str]
    urgent: bool
    stale: bool
    revision: int
    screening: bool
    worst: int  # its place in _CONDITIONS


def _not_past(day: date | None) -> date | None:
    return day and max(day, today())


def detail_item(row: ScheduledRow, kind: InspectionKind | None = None) -> Json:
    """`kind` is that of a later inspection than the next."""
    plan, kind = read_plan(row.plan), kind or row.kind
    item = {name: getattr(row, name) for name in ("bridge_id", "detail_id", "bridge_name", "detail_name", "route")}
    item |= {"next_due": row.due, "overdue": row.due < today(), "next_kind": kind, "last_inspection": row.last}
    item |= {name: plan[name] for name in _FROM_PLAN} | {"screening": row.screening, "locations": row.location_count}
    item |= {"decision_due": row.decision_due, "fallback_due": _not_past(row.fallback_due), "visit_number": 1}
    if kind == "supplementary" and plan["supplementary"]:
        item["technique"] = plan["supplementary"]["technique"]
    return item | {"stale": row.stale, "result_id": row.result_pk, "job_id": row.job_id, "revision": row.revision}


def _with_plans(top: Subquery) -> Query:
    query = select(
        top,
        bridges.c.id.label("bridge_id"),
        details.c.id.label("detail_id"),
        bridges.c.name.label("bridge_name"),
        details.c.name.label("detail_name"),
        bridges.c.route,
        IS_STALE.label("stale"),
        (results.c.screening | details.c.screening).label("screening"),
        details.c.location_count,
        results.c.plan,
        due_revisions.c.revision,
    ).select_from(top.join(results, results.c.pk == top.c.result_pk).join(details).join(bridges))
    return query.join(due_revisions, due_revisions.c.detail_pk == top.c.detail_pk)


def by_detail(connection: Connection, due: Due, window: Window) -> Page:
    top = windowed(select(schedule).where(*due.conditions()), [schedule.c.due, schedule.c.detail_pk], window).subquery()
    return page_of(connection, _with_plans(top).order_by(*order_of(top, window)), window, ScheduledRow, detail_item)


def scheduled_by_key(connection: Connection, detail_pks: Collection[int]) -> dict[int, ScheduledRow]:
    query = _with_plans(select(schedule).where(among(schedule.c.detail_pk, detail_pks)).subquery())
    return {row.detail_pk: row for row in all_rows(connection, ScheduledRow, query)}


def plan_of(connection: Connection, detail_pk: int) -> Json:
    """The plan in force, with the schedule's own dates."""
    query = select(schedule, results.c.plan, _IS_STALE.label("stale"))
    query = query.select_from(schedule.join(results, results.c.pk == schedule.c.result_pk).join(details))
    row = first_row(connection, _PlanRow, query.where(schedule.c.detail_pk == detail_pk))
    if row is None:
        raise NotFound("This detail has no plan yet. Start a job.")
    plan = read_plan(row.plan) | dates.due_fields(dates.Due(row.due, row.kind), today())
    plan["fallback_due"] = _not_past(row.fallback_due)
    return plan | {"last_inspection": row.last, "stale": row.stale, "job_id": row.job_id}


def _visit_item(row: _VisitRow) -> Json:
    names = ("bridge_id", "bridge_name", "route", "next_due", "interval_days", "action_required", "detail_ids")
    item = {name: getattr(row, name) for name in (*names, "urgent", "stale", "revision", "screening")}
    item |= {"decision_due": row.decision_due, "inspection_due": _not_past(row.inspection_due), "visit_number": 1}
    return item | {"overdue": row.next_due < today(), "condition": _CONDITIONS[row.worst]}


def _visits(due: Due, *more: ColumnElement[bool]) -> Query:
    visits = select(
        schedule.c.bridge_pk,
        func.min(schedule.c.due).label("next_due"),
        func.min(STEP_DAYS).label("interval_days"),
        func.bool_or(schedule.c.action_required).label("action_required"),
        func.min(INSPECTION_DUE).label("inspection_due"),
        func.bool_or(schedule.c.decision_due).label("decision_due"),
        func.bool_or(schedule.c.urgent).label("urgent"),
        func.min(case({name: n for n, name in enumerate(_CONDITIONS)}, value=schedule.c.condition)).label("worst"),
    )
    grouped = visits.where(*due.conditions(), *more).group_by(schedule.c.bridge_pk).subquery()
    ids = select(func.array_agg(aggregate_order_by(details.c.id, schedule.c.due, details.c.id)))
    ids = ids.select_from(schedule.join(details, details.c.pk == schedule.c.detail_pk))
    ids = ids.where(schedule.c.bridge_pk == grouped.c.bridge_pk, *due.conditions())
    names = bridges.c.id.label("bridge_id"), bridges.c.name.label("bridge_name"), bridges.c.route
    # A visit moves when a date does, or when a detail is deleted. Each of those raises this number.
    moves = select(2 * func.sum(due_revisions.c.revision + 1)).where(due_revisions.c.bridge_pk == grouped.c.bridge_pk)
    revision = moves.scalar_subquery() - bridge_standings.c.planned - 1
    query = select(grouped, *names, ids.scalar_subquery().label("detail_ids"), revision.label("revision"))
    query = query.add_columns((bridge_standings.c.stale_plans > 0).label("stale"))
    query = query.add_columns((bridge_standings.c.screening > 0).label("screening"))
    return query.select_from(grouped.join(bridges, bridges.c.pk == grouped.c.bridge_pk).join(bridge_standings))


def by_bridge(connection: Connection, due: Due, window: Window) -> Page:
    """The page is cut from the index of dates, at each bridge's first, so that only its own bridges are summed."""
    listed = schedule.alias()
    own = select(schedule.c.detail_pk == listed.c.detail_pk).where(schedule.c.bridge_pk == listed.c.bridge_pk)
    in_order = schedule.c.due + 0, schedule.c.detail_pk  # + 0: by bridge, not date
    is_first = own.where(*due.of_details()).order_by(*in_order).limit(1).scalar_subquery()
    chosen = select(listed.c.bridge_pk).where(*due.conditions(listed), is_first)
    top = windowed(chosen, [listed.c.due, listed.c.detail_pk], window).cte()
    visits = _visits(due, schedule.c.bridge_pk == func.any(func.array(select(top.c.bridge_pk).scalar_subquery())))
    query = visits.join(top, top.c.bridge_pk == bridges.c.pk).add_columns(top.c.sort_0, top.c.sort_1)
    return page_of(connection, query.order_by(*order_of(top, window)), window, _VisitRow, _visit_item)


def visits_by_key(connection: Connection, due: Due, bridge_pks: Collection[int]) -> dict[int, Json]:
    query = _visits(due, among(schedule.c.bridge_pk, bridge_pks))
    return {row.bridge_pk: _visit_item(row) for row in all_rows(connection, _VisitRow, query)}


def counts(connection: Connection, chosen: BridgeFilter) -> Json:
    """Of these bridges' details: those with no plan, those whose plan is stale, and those overdue."""
    return _summed.get(connection, chosen, lambda: _counts(connection, chosen))


def _counts(connection: Connection, chosen: BridgeFilter) -> Json:
    summary = bridge_standings.c
    sums = (func.coalesce(func.sum(each), 0) for each in (summary.details - summary.planned, summary.stale_plans))
    query = select(*sums)
    if any(chosen):
        query = query.select_from(bridge_standings.join(bridges)).where(*chosen.conditions())
    unplanned, stale = connection.execute(query).one()
    return {"unplanned": unplanned, "stale_plans": stale, "overdue": count(connection, Due(chosen, overdue=True))}


def count(connection: Connection, due: Due) -> int:
    query = select(func.count()).select_from(schedule).where(*due.conditions())
    return _tallies.get(connection, due, lambda: connection.execute(query).scalar_one())


def count_details(connection: Connection, due: Due) -> Count:
    return count_of(connection, select(schedule).where(*due.conditions()))


def count_visits(connection: Connection, due: Due) -> Count:
    visits = select(schedule.c.bridge_pk).where(*due.conditions()).group_by(schedule.c.bridge_pk)
    return _visit_counts.get(connection, due, lambda: count_of(connection, visits))


def beside(connection: Connection, ranked: Sequence[Json]) -> list[Json]:
    """Items of a ranking, each with its place in the schedule. `next_due` is None without a plan."""
    query = select(results.c.pk, schedule.c.due, schedule.c.action_required, schedule.c.decision_due, _IS_STALE)
    query = query.select_from(results.join(details).join(schedule, schedule.c.detail_pk == details.c.pk))
    rows = connection.execute(query.where(among(results.c.pk, [item["result_id"] for item in ranked])))
    places = {
        pk: {
            "next_due": due,
            "overdue": due < today(),
            "action_required": action,
            "decision_due": decision,
            "plan_stale": stale,
        }
        for pk, due, action, decision, stale in rows
    }
    unplanned = {
        "next_due": None,
        "overdue": False,
        "action_required": False,
        "decision_due": False,
        "plan_stale": False,
    }
    return [item | places.get(item["result_id"], unplanned) for item in ranked]
