"""An influence line's definition as the kernels take it, and the dynamic factor of a train on it."""

from typing import NamedTuple, assert_never

from app.definitions.errors import InvalidInput
from app.definitions.influence import BeamLine, InfluenceLine, PointsLine
from app.definitions.traffic import Dynamics
from app.fatigue.influence import beams, lines
from app.fatigue.influence.lines import Line
from app.fatigue.passages import dynamics

_NO_EFFECT = 1e-9  # of 1 kN, which is rounding


class Influence(NamedTuple):
    """The section stays apart from the line, so that details which differ only in their section share one count."""

    line: Line
    mpa_per_unit: float
    determinant_length_m: float | None

    def met(self, *, in_reverse: bool) -> Line:
        return lines.mirrored(self.line) if in_reverse else self.line

    def length_for(self, purpose: str) -> float:
        if self.determinant_length_m is None:
            raise InvalidInput.at("/determinant_length_m", f"is required for {purpose}, unless the line is a beam")
        return self.determinant_length_m


def influence_of(given: InfluenceLine, determinant_length_m: float | None, pointer: str) -> Influence:
    if isinstance(given, BeamLine):
        line = beams.beam(tuple(given.spans_m), given.effect, given.at_m, given.side == "before")
        return Influence(line, given.mpa_per_unit, determinant_length_m or dynamics.determinant_length_m(given.spans_m))
    if isinstance(given, PointsLine):
        line, mpa_per_unit = lines.by_points(tuple(given.positions_m), tuple(given.stress_mpa_per_kn)), 1.0
        stressed = bool(line.before.any() or line.after.any())
    elif given.kind == "cross_girder":
        effect = beams.cross_girder_effect(given.span_m, given.stringer_positions_m, given.effect, given.at_m)
        line, mpa_per_unit = beams.stringer_reaction(*given.stringer_spans_m), effect * given.mpa_per_unit
        stressed = abs(effect) > _NO_EFFECT
    else:
        assert_never(given)
    if not stressed:
        raise InvalidInput.at(pointer, "is zero everywhere, so no train would stress the detail")
    return Influence(line, mpa_per_unit, determinant_length_m)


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
