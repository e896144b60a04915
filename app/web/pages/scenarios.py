"""Scenarios: starting one, and what it found."""

from fastapi import Request, Response

from app.api.requests import Using
from app.api.scenarios import ScenarioId
from app.definitions.base import Id
from app.definitions.errors import InvalidInput, parse
from app.definitions.jobs import ACTIVE_STATES, Scope
from app.definitions.scenarios import ScenarioRequest
from app.jobs.submitting import submit_scenario
from app.store import outcomes, scenarios
from app.store.database import reading
from app.store.paging import Window
from app.web import forms
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_INSPECTED, _SHOWN = outcomes.Selection(outcomes=["holds_with_inspections"]), Window(100)


class ScenarioForm(forms.Form):
    name: str | None = None
    route: Id | None = None
    load_scale: float | None = None
    volume_scale: float | None = None
    from_year: float | None = None
    train: Id | None = None
    per_day: float | None = None
    line_speed_kmh: float | None = None

    def request(self) -> ScenarioRequest:
        given = self.model_dump(exclude_none=True, exclude={"route", "train", "per_day"})
        if (self.train is None) != (self.per_day is None):
            raise InvalidInput.at("/per_day" if self.train else "/train", "is required for a new service")
        if self.train:
            given["add_trains"] = [{"train": self.train, "per_day": self.per_day, "direction": "both"}]
        return parse(ScenarioRequest, given | {"scope": Scope(route=self.route)})


@router.post("/scenarios")
def submit(service: Using, form: Posted) -> Response:
    asked = forms.read(ScenarioForm, form).request()
    with service.database.begin() as connection:
        number = submit_scenario(connection, service.settings, asked)
    return see_other(f"/scenarios/{number}")


@router.get("/scenarios/{scenario_id}")
def show_scenario(request: Request, service: Using, scenario_id: ScenarioId) -> Response:
    with reading(service.database) as connection:
        scenario = scenarios.get(connection, scenario_id)
        # The counts of a part would read as those of the whole.
        report = None if scenario["state"] in ACTIVE_STATES else outcomes.report(connection, scenario_id)
        inspected = outcomes.of_bridges(connection, scenario_id, _INSPECTED, _SHOWN).items if report else []
    return render(request, "scenario.html", scenario=scenario, report=report, inspected=inspected)
