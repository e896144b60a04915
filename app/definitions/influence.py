"""Influence lines: the stress at a detail under an axle of 1 kN, by where the axle stands."""

from itertools import accumulate
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import Definition, check_lengths, refusal

MAX_POINTS = 5000
_AT_SUPPORT_M = 1e-6

Length = Annotated[float, Field(ge=0.1, le=1000)]
_POINTS = Field(min_length=2, max_length=MAX_POINTS)


class PointsLine(Definition):
    """Straight between its points, and zero outside its ends."""

    kind: Literal["points"]
    """The form of the line."""
    positions_m: Annotated[list[Annotated[float, Field(ge=-10_000, le=10_000)]], _POINTS]
    """Positions along the track, in m, in order. One that stands twice is a jump."""
    stress_mpa_per_kn: Annotated[list[Annotated[float, Field(ge=-1e4, le=1e4)]], _POINTS]
    """The stress under an axle at each position, in MPa for each kN of the whole axle. Tension is positive."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        x, values = self.positions_m, self.stress_mpa_per_kn
        check_lengths("stress_mpa_per_kn", values, "positions_m", x)
        for index in range(1, len(x)):
            if x[index] < x[index - 1]:
                raise refusal(f"is out of order: {x[index]:g} m follows {x[index - 1]:g} m", "positions_m", index)
            if index > 1 and x[index] - x[index - 2] < 2e-6:
                raise refusal("stands three times; a jump has two sides", "positions_m", index)
        if x[-1] - x[0] < 0.001:
            raise refusal("must span at least a millimetre", "positions_m")
        if not any(values):
            raise refusal("must not all be zero", "stress_mpa_per_kn")
        return self


class _Section(Definition):
    at_m: Annotated[float, Field(ge=0)]
    """The detail's distance from the member's first support, in m."""
    section_modulus_m3: Annotated[float, Field(ge=1e-7, le=100)] | None = None
    """W, in m³, for a moment: the stress is M / W. Where girders share the track's load, the sum of theirs."""
    area_m2: Annotated[float, Field(ge=1e-6, le=100)] | None = None
    """A, in m², for a shear or a reaction: the stress is V / A. Where girders share the load, the sum of theirs."""
    tension_under: Literal["positive", "negative"] | None = None
    """The sign of the effect that puts the detail in tension: `positive` (sagging) for a bottom flange.
    Needed for a curve with `compression_factor`; otherwise it only turns the stress history over."""

    @property
    def mpa_per_unit(self) -> float:
        """The stress under 1 kN·m or 1 kN."""
        return (-1e-3 if self.tension_under == "negative" else 1e-3) / (self.section_modulus_m3 or self.area_m2 or 1)

    def _check_section(self, effect: str, length_m: float) -> None:
        needed, other = ("section_modulus_m3", "area_m2")[:: 1 if effect == "moment" else -1]
        if getattr(self, needed) is None:
            raise refusal(f"is required for a {effect}", needed)
        if getattr(self, other) is not None:
            raise refusal(f"has no meaning for a {effect}, which takes {needed}", other)
        if self.at_m > length_m + _AT_SUPPORT_M:
            raise refusal(f"lies beyond the member, which is {length_m:g} m long", "at_m")
        if effect == "moment" and min(self.at_m, length_m - self.at_m) <= _AT_SUPPORT_M:
            raise refusal("is an end support, where there is no moment", "at_m")


class BeamLine(_Section):
    """A simple or continuous beam along the track, of constant stiffness, on rigid supports."""

    kind: Literal["beam"]
    """The form of the line."""
    spans_m: Annotated[list[Length], Field(min_length=1, max_length=20)]
    """The spans, in m. Several are continuous."""
    effect: Literal["moment", "shear", "reaction"]
    """What stresses the detail. For a reaction, `at_m` is the support's position."""
    side: Literal["before", "after"] | None = None
    """For the shear at an inner support: the side of it on which the detail lies."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        supports = [0.0, *accumulate(self.spans_m)]
        self._check_section(self.effect, supports[-1])
        on = [abs(support - self.at_m) <= _AT_SUPPORT_M for support in supports]
        if self.effect == "reaction" and not any(on):
            raise refusal(f"must be a support's position: {', '.join(f'{x:g}' for x in supports)}", "at_m")
        if self.effect == "shear" and any(on[1:-1]) and self.side is None:
            raise refusal("is required: the shear differs on the two sides of an inner support", "side")
        return self


class CrossGirderLine(_Section):
    """A simply supported cross girder, loaded by simply supported stringers that share each axle equally."""

    kind: Literal["cross_girder"]
    """The form of the line."""
    stringer_spans_m: Annotated[list[Annotated[float, Field(ge=0, le=100)]], Field(min_length=2, max_length=2)]
    """The stringers' spans before and after the cross girder, in m; 0 where the bridge ends."""
    span_m: Length
    """The cross girder's span, in m."""
    stringer_positions_m: Annotated[list[Annotated[float, Field(gt=0)]], Field(min_length=1, max_length=10)]
    """Where this track's stringers rest on it, in m from its first support."""
    effect: Literal["moment", "shear"]
    """What stresses the detail."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_section(self.effect, self.span_m)
        if max(self.stringer_spans_m) < 0.1:
            raise refusal("must hold a span of at least 0.1 m", "stringer_spans_m")
        for index, position in enumerate(self.stringer_positions_m):
            if position >= self.span_m:
                raise refusal(f"must lie within span_m ({self.span_m:g})", "stringer_positions_m", index)
        return self


InfluenceLine = Annotated[PointsLine | BeamLine | CrossGirderLine, Field(discriminator="kind")]
