"""The inspection schedule, and its workload."""

from datetime import timedelta
from functools import partial
from typing import Literal

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.lists import Fetch
from app.api.requests import Using
from app.definitions.base import Date
from app.definitions.errors import InvalidInput
from app.definitions.options import today
from app.store import planned_visits, schedule
from app.store.paging import Count
from app.web import forms, lists
from app.web.charts.chart import Chart
from app.web.charts.network import workload
from app.web.declared.filters import BridgeFilters, ScheduleFilters
from app.web.filtering import filtered
from app.web.pages.network import BridgeQuery
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
_SOON_DAYS, _WORKLOAD_YEARS = 90, 10


class ScheduleQuery(BridgeQuery):
    show: Literal["overdue", "soon", "action_required", "decision_due"] | None = None
    first: Date | None = None
    last: Date | None = None
    group_by: Literal["detail", "bridge"] = "detail"

    def due(self, show: str | None) -> schedule.Due:
        everything = schedule.Due(self.bridges())
        return {
            None: everything,
            "overdue": everything._replace(overdue=True),
            "soon": everything._replace(overdue=False, due_before=today() + timedelta(days=_SOON_DAYS + 1)),
            "action_required": everything._replace(action_required=True),
            "decision_due": everything._replace(decision_due=True),
        }[show]

    def pages(self) -> Fetch:
        return planned_visits.pages(self.due(self.show), self.first, self.last, by_bridge=self.group_by == "bridge")


def _listed(request: Request, connection: Connection, query: ScheduleQuery) -> lists.Listing:
    due, by_bridge = query.due(query.show), query.group_by == "bridge"
    matches: int | Count
    fetch: Fetch
    if query.first or query.last:
        try:
            between = planned_visits.Between(due, query.first, query.last, by_bridge=by_bridge)
            fetch, matches = between.page, between.count(connection)
        except InvalidInput as error:  # which names the dates as the API does
            raise InvalidInput.at("/last", error.faults[0].detail.replace(" from", " the first date")) from None
    elif by_bridge:
        fetch, matches = query.pages(), schedule.count_visits(connection, due)
    else:
        fetch, matches = query.pages(), schedule.count_details(connection, due)
    return lists.listed(request, partial(fetch, connection), matches, ScheduleQuery.model_fields, anchor="due")


def _workload(connection: Connection, query: BridgeQuery) -> Chart:
    return workload(planned_visits.workload(connection, query.bridges(), _WORKLOAD_YEARS))


@router.get("/schedule/workload")
def show_workload(request: Request, service: Using) -> Response:
    """It follows every plan for ten years, so the page of a large schedule fetches it once it is shown."""

    def page(connection: Connection, _: forms.PageForm, query: BridgeQuery) -> Response:
        return render(request, "workload.html", workload=_workload(connection, query))

    return filtered(request, service, BridgeFilters, BridgeQuery, page)


@router.get("/schedule")
def show_schedule(request: Request, service: Using) -> Response:
    def page(connection: Connection, form: forms.PageForm, query: ScheduleQuery) -> Response:
        counts = {
            show: schedule.count(connection, query.due(show)) for show in ("soon", "action_required", "decision_due")
        }
        return render(
            request,
            "schedule.html",
            query=query,
            form=form,
            soon_days=_SOON_DAYS,
            counts=counts | schedule.counts(connection, query.bridges()),
            due=_listed(request, connection, query),
            workload=_workload(connection, query)
            if schedule.count_details(connection, query.due(None)).is_exact
            else None,
        )

    return filtered(request, service, ScheduleFilters, ScheduleQuery, page)
