"""Scenarios: starting one, and what it found."""

from collections.abc import Hashable
from functools import partial
from typing import Literal

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.requests import Using
from app.api.scenarios import ScenarioId
from app.definitions.errors import parse
from app.definitions.jobs import ACTIVE_STATES
from app.definitions.results import Json
from app.definitions.scenarios import ScenarioRequest
from app.jobs.submitting import submit_scenario
from app.store import outcomes, scenario_changes, scenarios
from app.store.jobs import PROGRESS_FIELDS
from app.store.kept import Kept
from app.store.paging import Page, Window
from app.web import forms, lists
from app.web.declared.filters import SCENARIO_COUNTS, ScenarioFilters
from app.web.declared.jobs import NewServiceForm, ScenarioForm
from app.web.filtering import filtered
from app.web.pages.jobs import started
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_INSPECTED, _BRIDGES_SHOWN = outcomes.Selection(outcomes=["holds_with_inspections"]), 10
# These sum up every detail of a scenario, or may have to pass over them all.
_summaries, _pages = Kept[Json](8, outlasts_jobs=True), Kept[Page](32, outlasts_jobs=True)


class ScenarioQuery(forms.Query):
    of: Literal["details", "bridges"] = "details"
    show: str = "below_target"


@router.post("/scenarios")
async def submit(request: Request, service: Using, sent: Posted) -> Response:
    def start(connection: Connection, form: ScenarioForm) -> str:
        return f"/scenarios/{submit_scenario(connection, service.settings, form.parsed(ScenarioRequest))}"

    return await started(request, service, sent, ScenarioForm, "Start a scenario", "Start the scenario", start)


@router.post("/new-service")
async def submit_service(request: Request, service: Using, sent: Posted) -> Response:
    def start(connection: Connection, form: NewServiceForm) -> str:
        return f"/scenarios/{submit_scenario(connection, service.settings, form.parsed(ScenarioRequest))}"

    return await started(request, service, sent, NewServiceForm, "A new service on a route", "Check the service", start)


@router.get("/new-service")
@router.get("/scenarios")
def show_forms() -> Response:
    """Where a refused form leaves the browser."""
    return see_other("/jobs")


@router.post("/scenarios/{scenario_id}/again")
async def submit_again(request: Request, service: Using, scenario_id: ScenarioId, sent: Posted) -> Response:
    def start(connection: Connection, _: forms.Confirmation) -> str:
        asked = parse(ScenarioRequest, scenarios.get(connection, scenario_id)["request"] | {"as_of": None})
        return f"/scenarios/{submit_scenario(connection, service.settings, asked)}"

    return await started(request, service, sent, forms.Confirmation, "Run the scenario again", "Try again", start)


def _progress(scenario: Json) -> Hashable:
    """Its outcomes change only with this."""
    return tuple(scenario[name] for name in PROGRESS_FIELDS)


def _summary(connection: Connection, scenario: Json) -> Json:
    """With the first bridges that need inspections."""

    def read() -> Json:
        summary, inspected = outcomes.summary(connection, scenario["id"]), []
        if summary["bridge_outcomes"]["holds_with_inspections"]:
            inspected = outcomes.of_bridges(connection, scenario["id"], _INSPECTED, Window(_BRIDGES_SHOWN)).items
        return summary | {"inspected_bridges": inspected}

    return _summaries.get(connection, _progress(scenario), read)


def _count(report: Json, query: ScenarioQuery) -> int:
    noun = query.of.removesuffix("s")
    counts, of_outcomes = report[f"{noun}_counts"], report[f"{noun}_outcomes"]
    stopping = counts["total"] - of_outcomes["holds"] - of_outcomes["holds_with_inspections"]
    more = {"stale": of_outcomes["stale"], "stops_service": stopping}
    return int((counts | more | {f"outcome_{name}": count for name, count in of_outcomes.items()})[query.show])


def _listed(request: Request, connection: Connection, report: Json, query: ScenarioQuery) -> lists.Listing:
    chosen = outcomes.Selection(counted_as=query.show)

    def fetch(window: Window) -> Page:
        if query.of == "details":
            read = partial(outcomes.of_details, connection, report["id"], chosen, "remaining_life", window)
        else:
            read = partial(outcomes.of_bridges, connection, report["id"], chosen, window)
        return _pages.get(connection, (_progress(report), query.of, query.show, window), read)

    return lists.listed(request, fetch, _count(report, query), ScenarioQuery.model_fields, anchor="list")


@router.get("/scenarios/{scenario_id}")
def show_scenario(request: Request, service: Using, scenario_id: ScenarioId) -> Response:
    def page(connection: Connection, form: forms.PageForm, query: ScenarioQuery) -> Response:
        scenario = scenarios.get(connection, scenario_id)
        if scenario["state"] in ACTIVE_STATES:  # the counts of a part would read as those of the whole
            return render(request, "scenario.html", scenario=scenario, report=None)
        report = _summary(connection, scenario)
        return render(
            request,
            "scenario.html",
            scenario=scenario,
            report=report,
            changed=scenario_changes.since(connection, report),
            stopping=report["stopping_bridges"][:_BRIDGES_SHOWN],
            inspected=report["inspected_bridges"],
            form=form,
            query=query,
            shown=SCENARIO_COUNTS[query.show],
            found=_listed(request, connection, report, query),
        )

    return filtered(request, service, ScenarioFilters, ScenarioQuery, page)
