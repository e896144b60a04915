"""The forms that start a job, a scenario, and the check of a new service."""

from typing import Any

from app.definitions.errors import InvalidInput
from app.definitions.options import Options
from app.definitions.references import TRAIN
from app.definitions.results import Json
from app.web.choices import route_options
from app.web.forms import Choice, Hidden, Number, PageForm, Rows, Text

_HORIZON_YEARS = Options().horizon_years


class JobForm(PageForm):
    which = Choice("Details", {"stale": "Stale and unevaluated", "all": "All"}, to=None)
    route = Choice("Route", route_options, blank="All routes", to="scope/route")
    bridge = Hidden(to=None)
    method = Choice("Method", {"monte_carlo": "Monte Carlo", "form": "FORM", "fosm": "FOSM"})
    horizon_years = Number("Horizon", "years", default=_HORIZON_YEARS)

    def from_form(self, document: Json) -> Any:
        scope = document.get("scope", {}) | {"stale": (self.sent or {}).get("which") == "stale"}
        if bridge_id := self.part("bridge").text:
            scope["bridges"] = [bridge_id]
        return document | {"scope": scope}


class ScenarioForm(PageForm):
    name = Text("Name")
    route = Choice("Route", route_options, blank="All routes", to="scope/route")
    load_scale = Number("Loads", "factor", blank="As they are", hint="1.1 is 10 % heavier")
    volume_scale = Number("Trains", "factor", blank="As they are", hint="1.2 is 20 % more")
    train = Choice("Add a train", TRAIN, blank="None", hint="Half of them run each way", to="add_trains/0/train")
    per_day = Number("Added trains", "a day", hint="On each track", to="add_trains/0/per_day")
    line_speed_kmh = Number("Line speed", "km/h", blank="As it is")
    from_year = Number("From the year", blank="Today")
    horizon_years = Number(
        "Horizon", "years", default=_HORIZON_YEARS, hint="It must reach past the start of the change"
    )

    def from_form(self, document: Json) -> Any:
        if "add_trains" not in document:
            return document
        return document | {"add_trains": [document["add_trains"]["0"] | {"direction": "both"}]}


class AddedTrainForm(PageForm):
    train = Choice("Train", TRAIN, required=True)
    per_day = Number("Trains", "a day", required=True, hint="On each track")
    direction = Choice("Direction", {"both": "Half each way", "forward": "Forward", "reverse": "In reverse"})
    speed_kmh = Number("Speed", "km/h", blank="The train's own")


class NewServiceForm(PageForm):
    name = Text("Name of the service", default="New service")
    route = Choice("Route", route_options, blank="All routes", to="scope/route")
    from_year = Number("From the year", blank="Today")
    horizon_years = Number("Horizon", "years", default=_HORIZON_YEARS, hint="It must reach past the first year")
    add_trains = Rows(AddedTrainForm, "Its trains", "train", least=1)

    def from_form(self, document: Json) -> Any:
        if not document.get("add_trains"):
            raise InvalidInput.at("/add_trains", "must have at least one train")
        return document
