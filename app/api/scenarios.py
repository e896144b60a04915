"""Scenarios: what a change in traffic would do to the network."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Query, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.api.answers import answer
from app.api.idempotency import submitted_once
from app.api.jobs import InStates, Wait, awaited
from app.api.lists import Listed
from app.api.parameters import repeated
from app.api.requests import Filtered, IdempotencyKey, Using, path_number
from app.api.routing import new_router
from app.api.shapes import List, ScenarioList
from app.definitions.results import Json
from app.definitions.scenarios import (
    Scenario,
    ScenarioBridge,
    ScenarioDetail,
    ScenarioOrder,
    ScenarioOutcome,
    ScenarioReport,
    ScenarioRequest,
)
from app.jobs.submitting import submit_scenario
from app.store import outcomes, scenarios
from app.store.database import reading

router = new_router("Scenarios")
ScenarioId = Annotated[int, path_number("scenario", example=2)]
_ONE = "/scenarios/{scenario_id}"


@router.post("/scenarios", status_code=202, response_model=Scenario)
def start_scenario(service: Using, request: ScenarioRequest, key: IdempotencyKey = None) -> Response:
    """Compare stored details with and without a change in traffic, as a job. The ranking and the schedule stay."""
    with service.database.begin() as connection:
        number = submitted_once(
            connection, key, request, lambda: submit_scenario(connection, service.settings, request)
        )
        return answer(scenarios.get(connection, number), 202, {"Location": f"/v1/scenarios/{number}"})


@router.get("/scenarios", response_model=List[Scenario])
def list_scenarios(listed: Listed, state: InStates) -> Response:
    """The scenarios, newest first."""
    return listed(lambda connection, window: scenarios.page(connection, state, window))


@router.get(_ONE, response_model=ScenarioReport)
async def get_scenario(service: Using, scenario_id: ScenarioId, wait: Wait = 0) -> Response:
    """Its progress, its outcome and counts, and the first bridges that stop it or fall below target."""

    def read(what: Callable[[Connection, int], Json]) -> Json:
        with reading(service.database) as connection:
            return what(connection, scenario_id)

    await awaited(service, lambda: read(scenarios.get), wait)
    return answer(await run_in_threadpool(read, outcomes.report))


async def _selection(
    bridges: Filtered,
    outcome: Annotated[list[ScenarioOutcome], repeated("Only any of these outcomes.")],
    below_target: Annotated[
        bool | None,
        Query(
            description="True: only those that miss the target by the horizon, exceed their capacity, or are cracked "
            "or unknown."
        ),
    ] = None,
    newly_below_target: Annotated[
        bool | None, Query(description="True: only those that would hold without the change, and do not with it.")
    ] = None,
    stops_service: Annotated[
        bool | None, Query(description="True: only those that hold neither with inspections nor without.")
    ] = None,
) -> outcomes.Selection:
    return outcomes.Selection(bridges, below_target, newly_below_target, outcome, stops_service)


Selected = Annotated[outcomes.Selection, Depends(_selection)]


@router.get(f"{_ONE}/details", response_model=ScenarioList[ScenarioDetail])
def list_scenario_details(
    listed: Listed,
    scenario_id: ScenarioId,
    chosen: Selected,
    order_by: Annotated[
        ScenarioOrder, Query(description="The soonest to fall below target first, or those that lose most years.")
    ] = "remaining_life",
) -> Response:
    """Each detail with and without the change. In either order the cracked come first, then those with no answer."""
    return listed(
        lambda connection, window: outcomes.of_details(connection, scenario_id, chosen, order_by, window),
        lambda connection: outcomes.backlog(connection, scenario_id),
    )


@router.get(f"{_ONE}/bridges", response_model=ScenarioList[ScenarioBridge])
def list_scenario_bridges(listed: Listed, scenario_id: ScenarioId, chosen: Selected) -> Response:
    """Each bridge with and without the change, by its worst detail."""
    return listed(
        lambda connection, window: outcomes.of_bridges(connection, scenario_id, chosen, window),
        lambda connection: outcomes.backlog(connection, scenario_id),
    )


@router.delete(_ONE, status_code=204)
def delete_scenario(service: Using, scenario_id: ScenarioId) -> None:
    """Delete a scenario that has ended, with its answers."""
    with service.database.begin() as connection:
        scenarios.remove(connection, scenario_id)
