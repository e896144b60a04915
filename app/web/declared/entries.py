"""Each kind of entry in the catalogue, and the owner's defaults."""

from functools import cache
from typing import Any

from app.catalogue import catalogue
from app.definitions import references as kind
from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.web.catalogue import words
from app.web.declared.curves import CurveForm, TargetForm, UncertaintyForm
from app.web.declared.inspection import InspectionForm
from app.web.declared.lines import PointsForm
from app.web.declared.traffic import TrafficForm
from app.web.forms import Check, Choice, Columns, Group, Names, Number, Numbers, PageForm, Rows, Text

_LM71 = "Load model 71"


def _in_catalogue(kind_name: str) -> dict[str, str]:
    return {name.id: f"{name.id}: {entry.name}" for name, entry in catalogue().items() if name.kind == kind_name}


class _Curve(CurveForm):
    caution = Text("Caution", lines=2, wide=True, hint="A warning that every result on this curve carries.")
    only_for_checks = Check("Change the characteristic strength alone, and leave β as it is", to=None, wide=True)

    def from_form(self, document: Json) -> Json:
        """Whoever types another category into a copy expects β to follow it."""
        stored = self.stored or {}
        before, now = stored.get("characteristic_strength_mpa"), document.get("characteristic_strength_mpa")
        is_same_curve = all(stored.get(name) == document.get(name) for name in ("strength_mpa", "intercept"))
        if stored and now and now != before and is_same_curve and not self.only_for_checks.text:
            how = f" For another category, multiply the strength by {now / before:.4g} too." if before else ""
            message = f"was changed alone, so β would stay as it is.{how} To keep β, tick the box below"
            raise InvalidInput.at("/characteristic_strength_mpa", message)
        return document


class _Preset(UncertaintyForm):
    preset = Choice(
        "Start from",
        _in_catalogue(kind.PRESET),
        blank="Nothing",
        hint="The fields below add to it or override it.",
    )


class _Technique(PageForm):
    measures = Choice("Size is", words.MEASURES, left_out="length")
    half_mm = Number("Size for half", "mm", required=True, hint="It is found half as often as a very long crack.")
    exponent = Number("Steepness", required=True, hint="The exponent: about 1 for a visual inspection.")
    max = Number("Probability for a very long crack", blank="1")
    min_length_mm = Number("Shortest length that is found", "mm", blank="0")
    blind_share = Number("Cracks that it never sees", "%", blank="0", hint="However often it looks.")
    depth_over_length = Number("Depth over length", blank="0.62", when=("measures", "depth"))


class _Vehicle(PageForm):
    axle_loads_kn = Numbers("Axle loads", "kN", required=True, wide=True, hint="From the front: 225; 225; 225; 225.")
    spacings_m = Numbers(
        "Spacings",
        "m",
        required=True,
        wide=True,
        hint="From the front buffer to the first axle, from axle to axle, and to the rear buffer: 2; 1.8; 9; 1.8; 2.",
    )
    empty_axle_load_kn = Number("Axle load when empty", "kN", hint="These four are for your information.")
    max_speed_kmh = Number("Top speed", "km/h")
    from_year = Number("Ran from year")
    to_year = Number("Ran until year")


class _Coupled(PageForm):
    vehicle = Choice("Vehicle", kind.VEHICLE, required=True)
    count = Number("Number", whole=True, blank="1")
    axle_load_kn = Number("Axle load", "kN", blank="Its own", hint="For wagons that run empty or part loaded.")
    reversed = Check("Rear end first")


class _LoadModel(PageForm):
    distributed_kn_per_m = Number("Distributed load", "kN/m")
    clearance_m = Number("Clear of the outer axles", "m", blank="0")
    distributed_behind_only = Check("Only behind the axles")


class _Train(PageForm):
    speed_kmh = Number("Speed", "km/h", blank="The line speed")
    layout = Choice(
        "Given by",
        {"axles": "Its axles", "vehicles": "Its vehicles"},
        to=None,
        reads=lambda train: "axles" if train.get("vehicles") is None else "vehicles",
    )
    axles = Columns(
        "Axles",
        {"axle_positions_m": "distance from the first axle (m)", "axle_loads_kn": "load (kN)"},
        required=True,
        when=("layout", "axles"),
    )
    vehicles = Rows(
        _Coupled, "Vehicles, from the front", "vehicle", least=1, required=True, when=("layout", "vehicles")
    )
    load_model = Group(
        _LoadModel, "As a load model", to="", folded=True, hint="With a distributed load it cannot run as traffic."
    )


class _Member(PageForm):
    id = Text("Id of its screening detail", required=True)
    name = Text("Name")
    member = Choice("Kind", words.MEMBERS, to="kind", required=True)
    at_share = Number("Position", "% of the span", blank="50")
    count = Number("Like locations", whole=True, blank="1", hint="For each track; in the floor, for each panel.")
    group = Text("Group of like details", blank="Its id")
    consequence = Choice("Its failure means", words.CONSEQUENCES, left_out="collapse")
    sleeper_spacing_m = Number("Sleeper spacing", "m", blank="Axles are not spread")
    curve = Choice("S-N curve", kind.CURVE, required=True)
    riveted = Choice("Curve if riveted", kind.CURVE, blank="The same", to="curves/*")
    welded = Choice("Curve if welded", kind.CURVE, blank="The same", to="curves/*")
    bolted = Choice("Curve if bolted", kind.CURVE, blank="The same", to="curves/*")
    wrought_iron = Choice("Curve for wrought iron", kind.CURVE, blank="By its joints", to="curves/*")


class _PermanentShare(PageForm):
    span_m = Number("Span", "m", required=True)
    share = Number("Share of the allowable stress", "%", required=True)


class _BridgeType(PageForm):
    aliases = Names("Codes in your register", hint="One on each line. Case, spaces and hyphens do not count.")
    layout = Choice(
        "Its members",
        {"based": "Those of a catalogue type", "own": "As listed here", "none": "None: it is out of scope"},
    )
    based_on = Choice("That type", _in_catalogue(kind.BRIDGE_TYPE), required=True, when=("layout", "based"))
    panel_m = Number("Distance between cross girders", "m", blank="4", when=("layout", "own"))
    members = Rows(_Member, "Members that usually govern", "member", least=1, required=True, when=("layout", "own"))
    permanent_shares = Rows(
        _PermanentShare,
        "What the permanent load takes",
        "span",
        when=("layout", "own"),
        hint="By rising span. With none, the traffic takes all of the stress.",
    )

    def to_form(self, stored: Any) -> Any:
        layout = "none" if stored.get("out_of_scope") else "based" if stored.get("based_on") else "own"
        return {name: value for name, value in stored.items() if name != "out_of_scope"} | {"layout": layout}

    def from_form(self, document: Json) -> Any:
        return document | {"out_of_scope": True} if document.pop("layout", None) == "none" else document


class _DesignPeriod(PageForm):
    from_year = Number("Built from year", required=True)
    material = Choice("Usual material", words.MATERIALS, required=True)
    joints = Choice("Usual joints", words.JOINTS, required=True)
    load = Choice("Design load", kind.TRAIN, blank=_LM71)
    load_factor = Number("Factor on that load", blank="1")
    steel = Number("Allowed in steel", "MPa", required=True, to="allowable_stress_mpa/*")
    wrought_iron = Number("Allowed in wrought iron", "MPa", required=True, to="allowable_stress_mpa/*")
    impact_added = Check("Impact was added", left_out=True)


class _DesignRules(PageForm):
    rating_load = Choice("Ratings refer to", kind.TRAIN, blank=_LM71)
    steel = Number("A rating allows in steel", "MPa", required=True, to="rating_allowable_stress_mpa/*")
    wrought_iron = Number("A rating allows in iron", "MPa", required=True, to="rating_allowable_stress_mpa/*")
    line_speed_kmh = Number("Line speed, if not given", "km/h", blank="160")
    cov_with_rating = Number("CoV of stresses, if rated", blank="0.15")
    cov_without_rating = Number("CoV of stresses, if not", blank="0.25")
    periods = Rows(
        _DesignPeriod,
        "Rules by year",
        "period",
        least=1,
        required=True,
        hint="The first also covers all earlier years.",
    )


class _HistoryPeriod(PageForm):
    from_year = Number("From year", required=True)
    mix = Choice("Mix of trains", kind.TRAFFIC, required=True)
    tonnage_share = Number("Tonnage over today's", required=True, hint="0.5 for half as much.")
    growth_per_year = Number("Growth in volume", "% a year", blank="0")
    load_scale = Number("Factor on the loads", blank="1")


class _History(PageForm):
    periods = Rows(
        _HistoryPeriod,
        "Periods",
        "period",
        least=1,
        required=True,
        hint="Each lasts until the next, and the first also covers all earlier years.",
    )


class _Source(PageForm):
    source = Text("Source", lines=2, wide=True, hint="Where its figures come from. Reports quote it.")
    evidence = Text("How sure it is", lines=2, wide=True, hint="What was checked, and what is assumed.")


_FIGURES: dict[str, type[PageForm]] = {
    kind.CURVE: _Curve,
    kind.PRESET: _Preset,
    kind.TARGET: TargetForm,
    kind.TECHNIQUE: _Technique,
    kind.TRAFFIC: TrafficForm,
    kind.TRAIN: _Train,
    kind.VEHICLE: _Vehicle,
    kind.INFLUENCE_LINE: PointsForm,
    kind.BRIDGE_TYPE: _BridgeType,
    kind.DESIGN_RULES: _DesignRules,
    kind.TRAFFIC_HISTORY: _History,
}


@cache
def entry_form(kind_name: str, *, is_new: bool) -> type[PageForm]:
    """Its id if it is new, its name, its figures, and their source."""
    fields: dict[str, Any] = {}
    if is_new:
        fields["id"] = Text("Id", required=True, leading=True, hint="Your own. Details and tables name it by this.")
    fields |= {"name": Text("Name", leading=True), "source": None, "about": Group(_Source, "Its source", to="")}
    return type(f"{kind_name}_form", (_FIGURES[kind_name],), fields)


class DefaultsForm(PageForm):
    target = Choice("Target", kind.TARGET, blank="β 3.7, from new")
    uncertainty = Choice("Uncertainty", kind.PRESET, blank="The preset standard")
    inspection = Group(InspectionForm, "Inspections")
