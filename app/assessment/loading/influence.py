"""An influence line's definition as the kernels take it, and the dynamic factor of a train on it."""

import math
from typing import NamedTuple, assert_never

import numpy as np

from app.assessment.loading.sizing import sized_mpa_per_unit
from app.catalogue import Library
from app.catalogue.looking_up import look_up
from app.definitions.errors import InvalidInput
from app.definitions.influence import BeamLine, CrossGirderLine, InfluenceLine, PointsLine, TrussLine
from app.definitions.references import INFLUENCE_LINE, Reference
from app.definitions.traffic import Dynamics
from app.fatigue.influence import beams, lines
from app.fatigue.influence.lines import Line
from app.fatigue.influence.shapes import ScaledLine, scaled_line
from app.fatigue.influence.sleepers import over_sleepers
from app.fatigue.influence.trusses import Truss
from app.fatigue.passages import dynamics

_NO_EFFECT = 1e-9  # of 1 kN, which is rounding


class Influence(NamedTuple):
    """The section stays apart from the line, so that details which differ only in their section share one count."""

    line: Line
    mpa_per_unit: float
    determinant_length_m: float | None
    sleeper_spacing_m: float | None = None
    section_modulus_m3: float | None = None  # as given, or as its sizing implies
    area_m2: float | None = None

    def met(self, *, in_reverse: bool) -> Line:
        """By a train's axles, through the sleepers."""
        line = over_sleepers(self.line, self.sleeper_spacing_m) if self.sleeper_spacing_m else self.line
        return lines.mirrored(line) if in_reverse else line

    def length_for(self, purpose: str) -> float:
        if self.determinant_length_m is None:
            message = f"is required for {purpose}, unless the line is a beam or a truss"
            raise InvalidInput.at("/determinant_length_m", message)
        return self.determinant_length_m


def influence_of(given: InfluenceLine | str, loading: Dynamics, library: Library, pointer: str) -> Influence:
    if isinstance(given, str):
        given = look_up(PointsLine, Reference(INFLUENCE_LINE, given), library, pointer)
    if isinstance(given, PointsLine):
        line, mpa_per_unit = _stressed(scaled_line(given.positions_m, given.stress_mpa_per_kn), pointer)
        return Influence(line, mpa_per_unit, loading.determinant_length_m, loading.sleeper_spacing_m)
    line, effect = _stressed(_effect_line(given), pointer)
    mpa_per_unit, length_m = effect * given.mpa_per_unit, loading.determinant_length_m or _own_length_m(given)
    in_bending = given.kind != "truss" and given.effect == "moment"
    section = given.area_m2 if given.kind == "truss" else given.section_modulus_m3 or given.area_m2
    if given.sized_by:
        span_m = given.spans_m[0] if given.kind == "beam" else given.span_m
        sized = sized_mpa_per_unit(line, given.sized_by, length_m or span_m, library, f"{pointer}/sized_by")
        section, mpa_per_unit = abs(mpa_per_unit) / sized, math.copysign(sized, mpa_per_unit)
    modulus_m3, area_m2 = (section, None) if in_bending else (None, section)
    return Influence(line, mpa_per_unit, length_m, loading.sleeper_spacing_m, modulus_m3, area_m2)


def _effect_line(given: BeamLine | CrossGirderLine | TrussLine) -> ScaledLine:
    """In kN·m or kN, under 1 kN."""
    if given.kind == "beam":
        return ScaledLine(beams.beam(tuple(given.spans_m), given.effect, given.at_m, given.side == "before"), 1.0)
    if given.kind == "cross_girder":
        effect = beams.cross_girder_effect(given.span_m, given.stringer_positions_m, given.effect, given.at_m)
        return ScaledLine(beams.stringer_reaction(*given.stringer_spans_m), effect if abs(effect) > _NO_EFFECT else 0.0)
    if given.kind == "truss":
        truss = Truss(given.form, given.span_m, given.panels, given.height_m)
        return truss.line(given.member, given.number)
    assert_never(given)


def _own_length_m(given: BeamLine | CrossGirderLine | TrussLine) -> float | None:
    if given.kind == "beam":
        return dynamics.determinant_length_m(given.spans_m)
    if given.kind == "cross_girder":
        return None
    if given.kind == "truss":
        return given.span_m
    assert_never(given)


def _stressed(scaled: ScaledLine, pointer: str) -> ScaledLine:
    if not (scaled.scale and (np.count_nonzero(scaled.line.before) or np.count_nonzero(scaled.line.after))):
        raise InvalidInput.at(pointer, "is zero everywhere, so no train would stress the detail")
    return scaled


def speed_on(given: Dynamics, speed_kmh: float | None) -> float | None:
    return min(speed_kmh, given.line_speed_kmh or speed_kmh) if speed_kmh else given.line_speed_kmh


def dynamic_factor(given: Dynamics, influence: Influence, speed_kmh: float | None, label: str) -> float:
    if not isinstance(given.dynamic_factor, str):
        return given.dynamic_factor
    length_m = influence.length_for("the dynamic factor en1991-2")
    if speed_kmh is None:
        message = f"en1991-2 needs a speed, and '{label}' has none. Give its speed_kmh, or a line_speed_kmh"
        raise InvalidInput.at("/dynamic_factor", message)
    return dynamics.fatigue_factor(speed_kmh, length_m)
