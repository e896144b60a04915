"""S-N curves."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import Id, PlainOrObject, Text, refusal
from app.definitions.entries import Sourced
from app.definitions.quantities import Distribution, Positive, Quantity, is_random, mean_of

Cycles = Annotated[float, Field(ge=1, le=1e15)]
Coefficient = Annotated[float, Field(gt=-1, lt=1)]
SLOPES = (0.1, 50.0)


class Curve(Sourced):
    """N = K · S^−m, for a stress range S in MPa. Give `intercept` or `strength_mpa`."""

    slope: Quantity
    """m, as a positive number: 3 for most welded details."""
    intercept: Quantity | None = None
    """K, in cycles · MPa^m. Not its logarithm."""
    strength_mpa: Quantity | None = None
    """The stress range that is endured for `reference_cycles`, in MPa. As a distribution, it is centred on
    the mean curve, not on the design curve."""
    reference_cycles: Cycles = 2e6
    """The cycles at which `strength_mpa` and `characteristic_strength_mpa` hold."""
    knee_cycles: Cycles | None = None
    """The cycles past which the second slope holds. Under `damage_limit`, the fatigue limit's cycles."""
    slope_after_knee: Annotated[float, Field(ge=SLOPES[0], le=SLOPES[1])] | None = None
    """The second slope. Left out, it is m + 2."""
    cutoff_cycles: Cycles | None = None
    """A range that would be endured for more cycles than this does no damage."""
    characteristic_strength_mpa: Positive | None = None
    """The design curve's strength at `reference_cycles`, in MPa. Left out, it is the 2.3 % quantile."""
    slope_intercept_correlation: Coefficient | None = None
    """The correlation of a random slope with the random intercept or strength, as standard normals."""
    compression_factor: Annotated[float, Field(gt=0, le=1)] | None = None
    """The share of a range's compressive part that counts: 0.6 is usual for riveted members. It acts on a traffic
    loading, with its `permanent_stress_mpa`. Never use it for a welded detail."""
    mean_stress: Literal["mild_steel", "wrought_iron"] | None = None
    """For a riveted member whose curve holds at a stress ratio of 0: the material by which each range is corrected for
    its own ratio (Taras and Greiner). It needs a traffic loading, with its `permanent_stress_mpa`."""
    size_effect: bool | None = None
    """False for a plain or riveted member, whose strength does not depend on the detail's `thickness_mm`."""
    caution: Text | None = None
    """A warning that every result on this curve carries."""

    def is_like(self, other: "Curve") -> bool:
        """Whether they give the same lives, whatever they are called."""
        words = {*Sourced.model_fields, "caution", "size_effect", "characteristic_strength_mpa"}
        return all(getattr(self, name) == getattr(other, name) for name in Curve.model_fields.keys() - words)

    @property
    def takes_size_effect(self) -> bool:
        is_riveted = self.mean_stress is not None or self.compression_factor not in (None, 1)
        return not is_riveted if self.size_effect is None else self.size_effect

    @property
    def resistance(self) -> float | Distribution:
        resistance = self.intercept if self.strength_mpa is None else self.strength_mpa
        assert resistance is not None
        return resistance

    @property
    def resistance_name(self) -> str:
        return "intercept" if self.strength_mpa is None else "strength"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.intercept is None) == (self.strength_mpa is None):
            raise refusal("needs either intercept or strength_mpa, and not both")
        if not SLOPES[0] <= mean_of(self.slope) <= SLOPES[1]:
            raise refusal(f"must be from {SLOPES[0]:g} to {SLOPES[1]:g}", "slope")
        if self.slope_after_knee is not None and self.knee_cycles is None:
            raise refusal("needs knee_cycles, to say where it begins", "slope_after_knee")
        if self.cutoff_cycles and self.knee_cycles and self.cutoff_cycles < self.knee_cycles:
            raise refusal("must be at least knee_cycles", "cutoff_cycles")
        if self.mean_stress and self.compression_factor not in (None, 1):
            raise refusal("cannot stand beside compression_factor: both allow for compression", "mean_stress")
        if self.slope_intercept_correlation and not (is_random(self.slope) and is_random(self.resistance)):
            raise refusal("needs a random slope and a random intercept or strength", "slope_intercept_correlation")
        return self


CurveOrId = PlainOrObject[Id, Curve]
