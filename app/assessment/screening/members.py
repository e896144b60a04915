"""A type's typical member on a bridge of some span: its influence line, its lengths and its number.

The determinant lengths of the floor are EN 1991-2's, Table 6.2, as recalled. A line has no section here. As it is
sized afterwards, only its shape counts, so the floor's width and the truss's height change no stress.
"""

import math
from typing import NamedTuple, assert_never

import numpy as np

from app.definitions.results import Json
from app.definitions.screening import BridgeType, TypicalMember

_CROSS_GIRDER_M = 4.5  # under one track
_STRINGERS_AT_M = (1.5, 3.0)  # under its rails
_STRINGER_EXTRA_M = 3.0  # a simply supported stringer's determinant length is its span and this
_FEWEST_PANELS, _MOST_PANELS = 4, 20  # of a truss; a long one has longer panels, not more
_SPAN_OVER_HEIGHT = 8


class Shape(NamedTuple):
    line: Json  # without its size
    determinant_length_m: float
    permanent_share: float
    locations: int  # for each track


def shape_of(member: TypicalMember, bridge_type: BridgeType, span_m: float) -> Shape:
    # The floor has the type's own panel whatever the span, so that all bridges of a type share its counts of cycles.
    panel_m = min(bridge_type.panel_m, span_m)
    in_floor = member.count * math.ceil(span_m / panel_m)
    of_span, of_panel = _permanent_share(bridge_type, span_m), _permanent_share(bridge_type, panel_m)
    match member.kind:
        case "girder":
            return Shape(_beam(span_m, member.at_share), span_m, of_span, member.count)
        case "stringer":
            return Shape(_beam(panel_m, member.at_share), panel_m + _STRINGER_EXTRA_M, of_panel, in_floor)
        case "cross_girder":
            return Shape(_cross_girder(panel_m, member.at_share), 2 * _CROSS_GIRDER_M, of_panel, in_floor)
        case "bottom_chord" | "diagonal" | "vertical":
            line = _truss(member, span_m, panel_m)
            if member.kind == "vertical" and line["number"] == 1:  # the hanger carries two panels of the floor
                return Shape(line, round(2 * span_m / line["panels"], 3), of_panel, member.count)
            return Shape(line, span_m, of_span, member.count)
        case _:
            assert_never(member.kind)


def _permanent_share(bridge_type: BridgeType, span_m: float) -> float:
    points = bridge_type.permanent_shares
    if not points:
        return 0.0
    return round(float(np.interp(span_m, [each.span_m for each in points], [each.share for each in points])), 3)


def _moment_at(at_m: float) -> Json:
    return {"effect": "moment", "at_m": round(at_m, 6), "tension_under": "positive"}


def _beam(span_m: float, at_share: float) -> Json:
    return {"kind": "beam", "spans_m": [span_m], **_moment_at(at_share * span_m)}


def _cross_girder(panel_m: float, at_share: float) -> Json:
    return {
        "kind": "cross_girder",
        "stringer_spans_m": [panel_m, panel_m],
        "span_m": _CROSS_GIRDER_M,
        "stringer_positions_m": list(_STRINGERS_AT_M),
        **_moment_at(at_share * _CROSS_GIRDER_M),
    }


def _truss(member: TypicalMember, span_m: float, panel_m: float) -> Json:
    panels = min(max(2 * round(span_m / panel_m / 2), _FEWEST_PANELS), _MOST_PANELS)
    number = math.ceil(member.at_share * panels)
    if member.kind == "diagonal":
        number = max(number, 2)  # the first is the end post, which is in compression
    if member.kind == "vertical":
        number = min(number, panels // 2 - 1)  # the one at midspan carries no traffic
    shape = {"form": "pratt", "span_m": span_m, "panels": panels, "height_m": span_m / _SPAN_OVER_HEIGHT}
    return {"kind": "truss", **shape, "member": member.kind, "number": number}
