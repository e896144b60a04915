"""A bridge, with its structure and its costs."""

from app.definitions.references import BRIDGE_TYPE, DESIGN_RULES, TECHNIQUE, TRAFFIC, TRAFFIC_HISTORY
from app.web.forms import Choice, Group, Names, Number, PageForm, Rows, Text

_FROM_YEAR = "As was usual in its year"
_MONEY = "your currency"


class StructureForm(PageForm):
    type = Choice("Type", BRIDGE_TYPE, blank="Not known")
    span_m = Number("Span", "m", hint="One span, between its bearings.")
    tracks = Number("Tracks", whole=True)
    line_speed_kmh = Number("Line speed", "km/h")
    traffic = Choice("Traffic", TRAFFIC, blank="From the tonnage", hint="Of one track, past and future.")
    million_tonnes_per_year = Number("Or tonnage", "Mt a year", hint="Million tonnes today, on the busiest track.")
    joints = Choice("Joints", {"riveted": "Riveted", "welded": "Welded", "bolted": "Bolted"}, blank=_FROM_YEAR)
    material = Choice("Material", {"wrought_iron": "Wrought iron", "steel": "Steel"}, blank=_FROM_YEAR)
    rating = Number("Load rating", blank="By its design rules", hint="At 1 it just carries load model 71 with Φ₂.")
    design_rules = Choice("Design rules", DESIGN_RULES, blank="The default")
    traffic_history = Choice("History of the tonnage", TRAFFIC_HISTORY, blank="The default")


class InspectionCost(PageForm):
    key = Choice("Technique", TECHNIQUE, required=True)
    value = Number("Cost of one location", _MONEY, large=True, required=True)


class Strengthening(PageForm):
    stress_scale = Number("Factor on the stresses", required=True, hint="0.7 for 30 % less.")
    cost = Number("Cost of one location", _MONEY, large=True, required=True)


class CostsForm(PageForm):
    renewal = Number("Renewal", _MONEY, large=True, hint="Of one location, like for like.")
    collapse = Number("A collapse", _MONEY, large=True, to="failure/collapse")
    local = Number("A local failure", _MONEY, large=True, to="failure/local")
    inspection = Rows(InspectionCost, "Inspections", "inspection cost", keyed=True)
    strengthening = Rows(Strengthening, "Heavier sections that may be chosen", "strengthening")


class BridgeCostsForm(CostsForm):
    visit = Number("A visit", _MONEY, large=True, leading=True, hint="Access and possession, paid once for each date.")


class BridgeForm(PageForm):
    name = Text("Name")
    route = Text("Route", hint="The line that it carries.")
    year_built = Number("Year built", whole=True, hint="No trains count before it.")
    latitude = Number("Latitude", "degrees north", hint="WGS 84. South is negative.")
    longitude = Number("Longitude", "degrees east", hint="West is negative.")
    tags = Names("Tags", hint="Labels of your own, one on each line.")
    structure = Group(
        StructureForm,
        "Structure",
        hint="From the type, the span, the traffic or tonnage, and the year built, Spanlife makes screening details, "
        "which rank a bridge without its drawings. Leave all of it blank if you enter the details yourself.",
    )
    costs = Group(
        BridgeCostsForm, "Costs", folded=True, hint="For a programme of work. What is blank is the programme's."
    )


class NewBridgeForm(BridgeForm):
    id = Text("Id", required=True, leading=True, hint="As your asset system spells it. It cannot be changed later.")
