"""Programmes: what to inspect, renew and strengthen in each year, under a budget."""

from functools import partial
from typing import Annotated

from fastapi import Query, Response
from starlette.concurrency import run_in_threadpool

from app.api.answers import answer
from app.api.idempotency import submitted_once
from app.api.jobs import InStates, Wait, awaited
from app.api.lists import Listed, ListedOrCalendar
from app.api.parameters import repeated
from app.api.requests import Filtered, IdempotencyKey, Using, path_number
from app.api.routing import new_router
from app.api.shapes import List
from app.definitions.programmes import (
    MAX_YEARS,
    ActionKind,
    Programme,
    ProgrammeAction,
    ProgrammeDetail,
    ProgrammeRequest,
)
from app.definitions.results import Json
from app.edits import programmes as edits
from app.files.programme_calendar import write_actions
from app.store import programme_reports, programmes
from app.store.database import reading

router = new_router("Programmes")
ProgrammeId = Annotated[int, path_number("programme", example=3)]
_ONE = "/programmes/{programme_id}"


@router.post("/programmes", status_code=202, response_model=Programme)
def start_programme(service: Using, request: ProgrammeRequest, key: IdempotencyKey = None) -> Response:
    """Propose the work of the coming years, as a job. No detail, finding or schedule is changed."""
    with service.database.begin() as connection:
        number = submitted_once(
            connection, key, request, lambda: edits.start_programme(connection, service.settings, request)
        )
        return answer(programmes.get(connection, number), 202, {"Location": f"/v1/programmes/{number}"})


@router.get("/programmes", response_model=List[Programme])
def list_programmes(listed: Listed, state: InStates) -> Response:
    """The programmes, newest first."""
    return listed(lambda connection, window: programmes.page(connection, state, window))


@router.get(_ONE, response_model=Programme)
async def get_programme(service: Using, programme_id: ProgrammeId, wait: Wait = 0) -> Response:
    """Its progress, and once it has succeeded its figures."""

    def read_state() -> Json:
        with reading(service.database) as connection:
            return {"state": programmes.state_of(connection, programme_id)}

    def read() -> Json:
        with reading(service.database) as connection:
            return programmes.get(connection, programme_id)

    await awaited(service, read_state, wait)
    return answer(await run_in_threadpool(read))


@router.get(f"{_ONE}/actions", response_model=List[ProgrammeAction])
def list_programme_actions(
    listed: ListedOrCalendar,
    programme_id: ProgrammeId,
    bridges: Filtered,
    action: Annotated[list[ActionKind], repeated("Only actions of these kinds.")],
    year: Annotated[int | None, Query(ge=1, le=MAX_YEARS, description="Only this year of it, from 1.")] = None,
) -> Response:
    """What is done, by date. It is a 409 until the programme has succeeded."""
    return listed(
        programme_reports.Work(programme_id, bridges, year, tuple(action)).page,
        calendar=partial(write_actions, programme_id),
    )


@router.get(f"{_ONE}/details", response_model=List[ProgrammeDetail])
def list_programme_details(
    listed: Listed,
    programme_id: ProgrammeId,
    bridges: Filtered,
    unfunded: Annotated[bool | None, Query(description="True: only those that the money does not reach.")] = None,
    unresolved: Annotated[bool | None, Query(description="True: only those that no budget settles.")] = None,
) -> Response:
    """Each detail with and without its work: the unresolved first, then the unfunded. It is a 409 until then."""
    return listed(programme_reports.Details(programme_id, bridges, unfunded, unresolved).page)


@router.post(f"{_ONE}/cancel", response_model=Programme)
def cancel_programme(service: Using, programme_id: ProgrammeId) -> Response:
    """Stop it. It then has no answer. One that has ended stays as it is."""
    with service.database.begin() as connection:
        edits.cancel_programme(connection, service.settings, programme_id)
        return answer(programmes.get(connection, programme_id))


@router.delete(_ONE, status_code=204)
def delete_programme(service: Using, programme_id: ProgrammeId) -> None:
    """Delete a programme that has ended, with its answers."""
    with service.database.begin() as connection:
        programmes.remove(connection, programme_id)
