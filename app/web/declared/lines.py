"""A member as its drawing shows it, from which its influence line follows."""

from typing import Any

from app.definitions.references import INFLUENCE_LINE, TRAIN
from app.definitions.results import Json
from app.web.forms import Choice, Columns, Group, Number, Numbers, PageForm

_FORCES = {"moment": "Bending moment", "shear": "Shear"}
_SIGNS = {"positive": "A positive effect (sagging: a bottom flange)", "negative": "A negative effect (hogging)"}
_SHARED = "Where members share the track's load, the sum of theirs."


def _size_of(line: Json) -> str:
    sizing = line.get("sized_by")
    if sizing is None:
        return "section"
    return "range" if sizing.get("rating") is None else "rating"


class _Size(PageForm):
    size = Choice(
        "Size",
        {"section": "By its section", "range": "By its stress range under a load", "rating": "By its load rating"},
        to=None,
        reads=_size_of,
    )
    load = Choice("Reference load", TRAIN, blank="Load model 71", to="sized_by/*", when=("size", "range", "rating"))
    range_mpa = Number("Range under that load", "MPa", required=True, to="sized_by/*", when=("size", "range"))
    rating = Number(
        "Load rating", required=True, to="sized_by/*", when=("size", "rating"), hint="At 1 it just carries that load."
    )
    allowable_stress_mpa = Number("Allowable stress", "MPa", required=True, to="sized_by/*", when=("size", "rating"))
    permanent_share = Number("Taken by permanent load", "%", blank="0", to="sized_by/*", when=("size", "rating"))


class _InBending(_Size):
    section_modulus_m3 = Number(
        "Section modulus", "m³", required=True, when=("size", "section"), hint=f"Or type “4200 cm3”. {_SHARED}"
    )


class _ByArea(_Size):
    area_m2 = Number("Area", "m²", required=True, when=("size", "section"), hint=f"Or type “85 cm2”. {_SHARED}")


class _Beam(PageForm):
    spans_m = Numbers("Spans", "m", required=True, hint="Several are continuous: 6; 8; 6.")
    at_m = Number("Position of the detail", "m", required=True, hint="From the first support.")
    effect = Choice("Effect", _FORCES | {"reaction": "Support reaction"})
    side = Choice(
        "Side of an inner support", {"before": "Before", "after": "After"}, blank="Not at one", when=("effect", "shear")
    )
    bending = Group(_InBending, to="", when=("effect", "moment"))
    force = Group(_ByArea, to="", when=("effect", "shear", "reaction"))
    tension_under = Choice("In tension under", _SIGNS, blank="Not given", hint="A riveted member's curve may need it.")


class _CrossGirder(PageForm):
    span_m = Number("Span of the cross girder", "m", required=True)
    stringer_positions_m = Numbers(
        "Where the stringers rest", "m", required=True, hint="From its first support: 1.5; 3.3."
    )
    stringer_spans_m = Numbers(
        "Spans of the stringers", "m", required=True, hint="Before and after it: 4; 4. At the bridge's end, one is 0."
    )
    at_m = Number("Position of the detail", "m", required=True, hint="From its first support.")
    effect = Choice("Effect", _FORCES)
    bending = Group(_InBending, to="", when=("effect", "moment"))
    force = Group(_ByArea, to="", when=("effect", "shear"))
    tension_under = Choice("In tension under", _SIGNS, blank="Not given", hint="A riveted member's curve may need it.")


class _Truss(PageForm):
    layout = Choice("Truss", {"pratt": "Pratt", "warren": "Warren"}, to="form")
    span_m = Number("Span", "m", required=True)
    panels = Number("Panels", whole=True, required=True)
    height_m = Number("Height", "m", required=True, hint="Between the chords' axes.")
    member = Choice(
        "Member",
        {"bottom_chord": "Bottom chord", "top_chord": "Top chord", "diagonal": "Diagonal", "vertical": "Vertical"},
    )
    number = Number("Number from the left", whole=True, required=True, hint="The sketch marks it.")
    force = Group(_ByArea, to="")


class PointsForm(PageForm):
    points = Columns(
        "Points",
        {"positions_m": "position (m)", "stress_mpa_per_kn": "stress (MPa for each kN of the axle)"},
        required=True,
        hint="Tension is positive. A position that stands twice is a jump.",
    )


class LineForm(PageForm):
    kind = Choice(
        "Kind of member",
        {
            "beam": "Beam or stringer",
            "cross_girder": "Cross girder",
            "truss": "Member of a truss",
            "points": "Any other: a line by its points",
            "stored": "A line from the catalogue",
        },
    )
    beam = Group(_Beam, to="", when=("kind", "beam"))
    cross_girder = Group(_CrossGirder, to="", when=("kind", "cross_girder"))
    truss = Group(_Truss, to="", when=("kind", "truss"))
    by_points = Group(PointsForm, to="", when=("kind", "points"))
    line = Choice("Influence line", INFLUENCE_LINE, required=True, when=("kind", "stored"))

    def to_form(self, stored: Any) -> Any:
        return {"kind": "stored", "line": stored} if isinstance(stored, str) else stored

    def from_form(self, document: Json) -> Any:
        return document.get("line") if document.get("kind") == "stored" else document
