"""Reading the inspection schedule: by detail, by bridge, and as a workload."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Subquery, case, func, select
from sqlalchemy.dialects.postgresql import aggregate_order_by

from app.assessment.inspections import dates
from app.definitions.options import today
from app.definitions.plans import InspectionKind
from app.definitions.results import Json
from app.store.bridges import BridgeFilter
from app.store.database import among
from app.store.errors import NotFound
from app.store.paging import Page, Window, fetch_page, page_of, windowed
from app.store.rows import first_row
from app.store.stored_answers import read_plan
from app.store.tables import bridge_standings, bridges, details, due_revisions, results, schedule

_FROM_PLAN = (
    *("technique", "interval_days", "interval_trains", "holds_target", "action_required", "urgent", "condition"),
    *("beta_rupture", "beta_uninspected", "as_of", "advice", "warnings"),
)
_CONDITIONS = ("cracked", "arrested_crack", "repaired", "no_crack_recorded")  # worst first
_IS_STALE = schedule.c.version != details.c.version
# Supplementary inspections start again after each main one.
_STEP_DAYS = schedule.c.interval_days / func.greatest(
    func.ceil(schedule.c.interval_days / schedule.c.supplementary_days - dates.COINCIDING), 1
)


class Due(NamedTuple):
    bridges: BridgeFilter = BridgeFilter()
    overdue: bool | None = None
    due_before: date | None = None
    action_required: bool | None = None

    def conditions(self) -> list[ColumnElement[bool]]:
        conditions: list[ColumnElement[bool]] = []
        if any(self.bridges):
            conditions.append(
                schedule.c.bridge_pk.in_(select(bridges.c.pk).where(*self.bridges.conditions()).correlate(None))
            )
        if self.overdue is not None:
            conditions.append(schedule.c.due < today() if self.overdue else schedule.c.due >= today())
        if self.due_before:
            conditions.append(schedule.c.due < self.due_before)
        if self.action_required is not None:
            conditions.append(schedule.c.action_required == self.action_required)
        return conditions


class _PlanRow(NamedTuple):
    job_id: int
    plan: str
    due: date
    kind: InspectionKind
    last: date | None
    stale: bool


class _ScheduledRow(NamedTuple):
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


class _VisitRow(NamedTuple):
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


def _detail_item(row: _ScheduledRow) -> Json:
    plan = read_plan(row.plan)
    item = {name: getattr(row, name) for name in ("bridge_id", "detail_id", "bridge_name", "detail_name", "route")}
    item |= {"next_due": row.due, "overdue": row.due < today(), "next_kind": row.kind, "last_inspection": row.last}
    item |= {name: plan[name] for name in _FROM_PLAN} | {"screening": row.screening}
    if row.kind == "supplementary" and plan["supplementary"]:
        item["technique"] = plan["supplementary"]["technique"]
    return item | {"stale": row.stale, "result_id": row.result_pk, "job_id": row.job_id, "revision": row.revision}


def by_detail(connection: Connection, due: Due, window: Window) -> Page:
    top = windowed(select(schedule).where(*due.conditions()), [schedule.c.due, schedule.c.detail_pk], window).subquery()
    query = select(
        top,
        bridges.c.id.label("bridge_id"),
        details.c.id.label("detail_id"),
        bridges.c.name.label("bridge_name"),
        details.c.name.label("detail_name"),
        bridges.c.route,
        (results.c.version != details.c.version).label("stale"),
        (results.c.screening | details.c.screening).label("screening"),
        results.c.plan,
        due_revisions.c.revision,
    ).select_from(top.join(results, results.c.pk == top.c.result_pk).join(details).join(bridges))
    query = query.join(due_revisions, due_revisions.c.detail_pk == top.c.detail_pk)
    return page_of(connection, query.order_by(top.c.sort_0, top.c.sort_1), window, _ScheduledRow, _detail_item)


def plan_of(connection: Connection, detail_pk: int) -> Json:
    """The plan in force, with the schedule's own dates."""
    query = select(schedule, results.c.plan, _IS_STALE.label("stale"))
    query = query.select_from(schedule.join(results, results.c.pk == schedule.c.result_pk).join(details))
    row = first_row(connection, _PlanRow, query.where(schedule.c.detail_pk == detail_pk))
    if row is None:
        raise NotFound("This detail has no plan yet. Start a job.")
    plan = read_plan(row.plan) | dates.due_fields(dates.Due(row.due, row.kind), today())
    return plan | {"last_inspection": row.last, "stale": row.stale, "job_id": row.job_id}


def by_bridge(connection: Connection, due: Due, window: Window) -> Page:
    def visit(row: _VisitRow) -> Json:
        names = ("bridge_id", "bridge_name", "route", "next_due", "interval_days", "action_required", "detail_ids")
        item = {name: getattr(row, name) for name in (*names, "urgent", "stale", "revision", "screening")}
        return item | {"overdue": row.next_due < today(), "condition": _CONDITIONS[row.worst]}

    visits = select(
        schedule.c.bridge_pk,
        func.min(schedule.c.due).label("next_due"),
        func.min(_STEP_DAYS).label("interval_days"),
        func.bool_or(schedule.c.action_required).label("action_required"),
        func.bool_or(schedule.c.urgent).label("urgent"),
        func.min(case({name: n for n, name in enumerate(_CONDITIONS)}, value=schedule.c.condition)).label("worst"),
    )
    grouped = visits.where(*due.conditions()).group_by(schedule.c.bridge_pk).subquery()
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
    query = query.select_from(grouped.join(bridges, bridges.c.pk == grouped.c.bridge_pk).join(bridge_standings))
    return fetch_page(connection, query, [grouped.c.next_due, grouped.c.bridge_pk], window, _VisitRow, visit)


def counts(connection: Connection, chosen: BridgeFilter) -> Json:
    """Of these bridges' details: those with no plan, those whose plan is stale, and those overdue."""
    summary = bridge_standings.c
    sums = (func.coalesce(func.sum(each), 0) for each in (summary.details - summary.planned, summary.stale_plans))
    query = select(*sums).select_from(bridge_standings.join(bridges)).where(*chosen.conditions())
    unplanned, stale = connection.execute(query).one()
    return {"unplanned": unplanned, "stale_plans": stale, "overdue": count(connection, Due(chosen, overdue=True))}


def count(connection: Connection, due: Due) -> int:
    return connection.execute(select(func.count()).select_from(schedule).where(*due.conditions())).scalar_one()


def beside(connection: Connection, ranked: Sequence[Json]) -> list[Json]:
    """Items of a ranking, each with its place in the schedule. `next_due` is None without a plan."""
    query = select(results.c.pk, schedule.c.due, schedule.c.action_required, _IS_STALE)
    query = query.select_from(results.join(details).join(schedule, schedule.c.detail_pk == details.c.pk))
    rows = connection.execute(query.where(among(results.c.pk, [item["result_id"] for item in ranked])))
    places = {
        pk: {"next_due": due, "overdue": due < today(), "action_required": action, "plan_stale": stale}
        for pk, due, action, stale in rows
    }
    unplanned = {"next_due": None, "overdue": False, "action_required": False, "plan_stale": False}
    return [item | places.get(item["result_id"], unplanned) for item in ranked]


def _per_year(connection: Connection, series: Subquery, ends: list[int]) -> list[int]:
    """`series` has the columns `due` and `step`. One without a step takes place once, and one overdue today."""
    days = func.greatest(series.c.due - today(), 0)
    rows = connection.execute(select(days, series.c.step, func.count()).group_by(days, series.c.step)).all()
    first, step, number = np.array([(a, b or 1e9, c) for a, b, c in rows], dtype=float).reshape(-1, 3).T
    before = [np.ceil(np.maximum(end - first, 0) / step) @ number for end in ends]
    return [round(count) for count in np.diff(before, prepend=0)]


def workload(connection: Connection, chosen: BridgeFilter, years: int) -> list[Json]:
    numbers = range(today().year, today().year + years)
    ends = [(date(year + 1, 1, 1) - today()).days for year in numbers]
    conditions = Due(chosen).conditions()
    each = select(schedule.c.due, _STEP_DAYS.label("step")).where(*conditions)
    together = select(func.min(schedule.c.due).label("due"), func.min(_STEP_DAYS).label("step")).where(*conditions)
    columns = [
        _per_year(connection, query.subquery(), ends) for query in (each, together.group_by(schedule.c.bridge_pk))
    ]
    return [
        {"year": year, "inspections": one, "bridge_visits": two}
        for year, one, two in zip(numbers, *columns, strict=True)
    ]
