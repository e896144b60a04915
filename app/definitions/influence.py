"""Influence lines: the stress at a detail under an axle of 1 kN, by where the axle stands."""

from itertools import accumulate
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import WHOLE, Definition, Id, PlainOrObject, check_lengths, refusal
from app.definitions.entries import Sourced, named_by
from app.definitions.references import INFLUENCE_LINE, TRAIN, Reference
from app.definitions.trains import TrainOrId

MAX_POINTS = 5000
LONGEST_LIKELY_LINE_M = 500.0  # a line of 6 m is 600 in cm. Hardly a member feels an axle from so far
_AT_SUPPORT_M = 1e-6

Length = Annotated[float, Field(ge=0.1, le=1000)]
_Area = Annotated[float, Field(ge=1e-6, le=100)]
_Stress = Annotated[float, Field(ge=0.01, le=2000)]
_POINTS = Field(min_length=2, max_length=MAX_POINTS)


class PointsLine(Sourced):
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


class LineEntry(PointsLine):
    """A line by points that is stored for details to name, such as one from a finite-element program."""

    kind: Literal["points"] = "points"
    """The form of the line."""

    @model_validator(mode="before")
    @classmethod
    def _with_kind(cls, given: object) -> object:
        """So that it can stand in place of its id."""
        return {"kind": "points"} | given if isinstance(given, dict) else given


class Sizing(Definition):
    """A member's size without drawings. Give `range_mpa`, or `rating` with `allowable_stress_mpa`."""

    load: TrainOrId = "en1991-2-lm71"
    """The static reference load, or its id under /v1/trains, such as `cooper-e80`."""
    range_mpa: _Stress | None = None
    """The greatest stress less the least under that load, in MPa, without a dynamic factor."""
    rating: Annotated[float, Field(ge=0.05, le=20)] | None = None
    """How many times the member carries that load with Φ₂: at 1 it just carries it."""
    allowable_stress_mpa: _Stress | None = None
    """The stress, in MPa, that the rating allows for the permanent load and the traffic together."""
    permanent_share: Annotated[float, Field(ge=0, le=0.95)] | None = None
    """The share of the allowable stress that the permanent load takes. Left out, it is 0, on the safe side."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.range_mpa is None) == (self.rating is None):
            raise refusal("needs either range_mpa or rating, and not both")
        if self.rating is not None and self.allowable_stress_mpa is None:
            raise refusal("is required with a rating", "allowable_stress_mpa")
        for name in ("allowable_stress_mpa", "permanent_share"):
            if self.rating is None and getattr(self, name) is not None:
                raise refusal("belongs to a rating, and has no meaning beside range_mpa", name)
        return self


class _Member(Definition):
    sized_by: Sizing | None = None
    """In place of the section: the stress under a reference load, or the load rating, to which the line is scaled."""

    def references(self) -> list[Reference]:
        return named_by(TRAIN, self.sized_by.load) if self.sized_by else []

    def _check_size(self, section: str, purpose: str) -> None:
        if getattr(self, section) is None and self.sized_by is None:
            raise refusal(f"is required for a {purpose}, unless the line has sized_by", section)
        if getattr(self, section) is not None and self.sized_by is not None:
            raise refusal(f"cannot stand beside {section}: it takes the place of a section", "sized_by")


class _Section(_Member):
    at_m: Annotated[float, Field(ge=0)]
    """The detail's distance from the member's first support, in m."""
    section_modulus_m3: Annotated[float, Field(ge=1e-7, le=100)] | None = None
    """W, in m³, for a moment: the stress is M / W. Where girders share the track's load, the sum of theirs."""
    area_m2: _Area | None = None
    """A, in m², for a shear or a reaction: the stress is V / A. Where girders share the load, the sum of theirs."""
    tension_under: Literal["positive", "negative"] | None = None
    """The sign of the effect that puts the detail in tension: `positive` (sagging) for a bottom flange.
    Needed for a curve with `compression_factor` or `mean_stress`; otherwise it only turns the stress history over."""

    @property
    def mpa_per_unit(self) -> float:
        """The stress under 1 kN·m or 1 kN. With `sized_by`, it is that of a section of 1 m³ or 1 m²."""
        return (-1e-3 if self.tension_under == "negative" else 1e-3) / (self.section_modulus_m3 or self.area_m2 or 1)

    def _check_section(self, effect: str, length_m: float) -> None:
        needed, other = ("section_modulus_m3", "area_m2")[:: 1 if effect == "moment" else -1]
        self._check_size(needed, effect)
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


class TrussLine(_Member):
    """A member of a simply supported, pin-jointed truss with parallel chords, loaded at its bottom joints L0 … Ln."""

    kind: Literal["truss"]
    """The form of the line."""
    form: Literal["pratt", "warren"]
    """A `pratt` truss has its top joints over L1 … Ln−1, and a `warren` truss over the middle of each panel."""
    span_m: Length
    """The span, in m."""
    panels: Annotated[int, Field(ge=2, le=100), WHOLE]
    """n, the number of equal panels."""
    height_m: Annotated[float, Field(ge=0.1, le=100)]
    """The distance between the chords' axes, in m."""
    member: Literal["bottom_chord", "top_chord", "diagonal", "vertical"]
    """The kind of member. A Pratt truss's end posts are its first and last diagonals."""
    number: Annotated[int, Field(ge=1), WHOLE]
    """Which of them, from the left. A Pratt truss's chords and diagonals have their panel's number."""
    area_m2: _Area | None = None
    """The member's area, in m². Where two trusses share the track's load, the sum of both members'."""

    @property
    def mpa_per_unit(self) -> float:
        """The stress under 1 kN. With `sized_by`, it is that of a section of 1 m²."""
        return 1e-3 / (self.area_m2 or 1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_size("area_m2", "truss")
        n = self.panels
        first, last = {
            "pratt": {"bottom_chord": (1, n), "top_chord": (2, n - 1), "diagonal": (1, n), "vertical": (1, n - 1)},
            "warren": {"bottom_chord": (1, n), "top_chord": (1, n - 1), "diagonal": (1, 2 * n), "vertical": (1, 0)},
        }[self.form][self.member]
        truss = f"a {self.form.title()} truss of {n} panels"
        if last < first:
            raise refusal(f"{truss} has no {self.member}", "member")
        if not first <= self.number <= last:
            raise refusal(f"must be from {first} to {last} for a {self.member} of {truss}", "number")
        return self


InfluenceLine = Annotated[PointsLine | BeamLine | CrossGirderLine | TrussLine, Field(discriminator="kind")]
InfluenceLineOrId = PlainOrObject[Id, InfluenceLine]


def named_by_line(given: InfluenceLine | str) -> list[Reference]:
    return [Reference(INFLUENCE_LINE, given)] if isinstance(given, str) else given.references()
