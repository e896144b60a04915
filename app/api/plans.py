"""Inspection plans, and the schedule that jobs make of them."""

from typing import Annotated, Literal

from fastapi import Body, Depends, Query, Response

from app.api.answers import answer
from app.api.bridges import DETAIL
from app.api.cases import evaluated, stored_case
from app.api.concurrency_limit import answer_when_free
from app.api.lists import Listed, ListedOrCalendar
from app.api.requests import BridgeId, DetailId, DetailsFiltered, Using
from app.api.routing import new_router
from app.api.shapes import List
from app.assessment.case_inputs import case_of_request
from app.assessment.inputs.cracks import check_compared
from app.assessment.inspections.appointments import as_scheduled
from app.assessment.resolving import Case
from app.definitions.base import Date
from app.definitions.entries import named_by
from app.definitions.options import today
from app.definitions.plans import Plan, PlanRequest, StoredPlanRequest
from app.definitions.references import TECHNIQUE, Reference
from app.definitions.results import Json
from app.definitions.schedule import Schedule, ScheduledDetail, StoredPlan, Visit, YearsWork
from app.store import appointments, details, entries, planned_visits, schedule
from app.store.database import reading
from app.store.paging import Page

router = new_router("Inspections", needs="read")


def _compared(request: PlanRequest | StoredPlanRequest) -> list[Reference]:
    return [name for technique in request.compare_techniques for name in named_by(TECHNIQUE, technique)]


def _plan(case: Case, request: PlanRequest | StoredPlanRequest, pointer: str) -> Json:
    check_compared(request.compare_techniques, case.library)
    plan: Json = evaluated(case, request, pointer, plan=True, compared=request.compare_techniques)["inspection_plan"]
    return plan


@router.post("/inspection-plans", response_model=Plan)
async def plan_inspections(service: Using, request: PlanRequest) -> Response:
    """When to inspect the detail in the body, and what that buys. Nothing is stored."""

    def work() -> Json:
        library = entries.library_of(service.database, [*request.references(), *_compared(request)])
        return _plan(case_of_request(request, library), request, "/detail")

    return await answer_when_free(service, work)


@router.post(f"{DETAIL}/inspection-plans", response_model=Plan)
async def plan_stored_detail(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    request: Annotated[StoredPlanRequest, Body(default_factory=StoredPlanRequest)],
) -> Response:
    """What if: the plan of a stored detail with its findings, as it is or with changes. Nothing is stored.

    For today and with no changes, it keeps an earlier date that the schedule has set, as a job would.
    """

    def work() -> Json:
        case = stored_case(service, bridge_id, detail_id, request, _compared(request))
        plan = _plan(case, request, "/detail")
        if request.changes or request.detail or request.day != today():
            return plan
        with reading(service.database) as connection:
            before = appointments.find(connection, details.get(connection, bridge_id, detail_id).pk)
        return as_scheduled(before, plan, case.history)

    return await answer_when_free(service, work)


@router.get(f"{DETAIL}/inspection-plan", response_model=StoredPlan)
def get_plan(service: Using, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    """The plan in force: the one that the last job stored, with the schedule's dates."""
    with reading(service.database) as connection:
        return answer(schedule.plan_of(connection, details.get(connection, bridge_id, detail_id).pk))


async def _due(
    bridges: DetailsFiltered,
    overdue: Annotated[bool | None, Query(description="True: only those due before today. False: the others.")] = None,
    due_before: Annotated[Date | None, Query(description="Only those due before this date.")] = None,
    action_required: Annotated[bool | None, Query(description="True: only those whose plan is not enough.")] = None,
    decision_due: Annotated[
        bool | None, Query(description="True: only those on which a decision is due. False: the others.")
    ] = None,
) -> schedule.Due:
    return schedule.Due(bridges, overdue, due_before, action_required, decision_due)


@router.get("/inspection-schedule", response_model=Schedule)
def get_schedule(
    listed: ListedOrCalendar,
    due: Annotated[schedule.Due, Depends(_due)],
    group_by: Annotated[
        Literal["detail", "bridge"], Query(description="`bridge` gives one visit for each.")
    ] = "detail",
    token: Annotated[str | None, Query(description="With `format=ics`: a key with the scope `calendar`.")] = None,
    first: Annotated[
        Date | None, Query(alias="from", description="With `to`: the first date of the range. Left out, it is today.")
    ] = None,
    last: Annotated[
        Date | None, Query(alias="to", description="List every planned visit up to and including this date.")
    ] = None,
) -> Response:
    """The next inspections and decisions, by date. An overdue one keeps its date until a finding is recorded.

    With `from` and `to` it is every planned visit between those two dates, as the workload counts them.
    """
    shape = Visit if group_by == "bridge" else ScheduledDetail
    return listed(
        planned_visits.pages(due, first, last, by_bridge=group_by == "bridge"),
        lambda connection: schedule.counts(connection, due.bridges),
        shape,
    )


@router.get("/inspection-schedule/workload", response_model=List[YearsWork])
def get_workload(
    listed: Listed,
    chosen: DetailsFiltered,
    years: Annotated[int, Query(ge=1, le=100, description="From this year on.")] = 10,
) -> Response:
    """The inspections and decisions of each year, if every plan is kept to. Overdue ones count in this year."""
    return listed(lambda connection, _: Page(planned_visits.workload(connection, chosen, years), None))
