"""What a detail holds for the deterministic stages of its assessment."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from app.definitions.base import Date, Definition, refusal

_Effect = Annotated[float, Field(ge=1e-12, le=1e15)]
_Factor = Annotated[float, Field(ge=1e-3, le=100)]

_GammaName = Literal["damage_tolerant_low", "damage_tolerant_high", "safe_life_low", "safe_life_high"]


def _check_gamma(value: object) -> object:
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and 1 <= value <= 3
    if not is_number and value not in get_args(_GammaName):
        raise refusal(f"must be a number from 1 to 3, or one of {', '.join(get_args(_GammaName))}")
    return value


GammaMf = Annotated[Annotated[float, Field(ge=1, le=3)] | _GammaName, BeforeValidator(_check_gamma)]


class Capacity(Definition):
    """The member's load-carrying capacity. All three effects are in one unit of your choice, such as kN or kN·m."""

    resistance: _Effect
    """R, before its factor."""
    action_effect: _Effect
    """S: the whole factored effect, permanent and traffic, in the unit of `resistance`."""
    permanent_effect: Annotated[float, Field(ge=0, le=1e15)] | None = None
    """The part of `action_effect` that does not come from traffic, in the same unit. Left out, it is 0."""
    resistance_factor: Annotated[float, Field(ge=1, le=5)] = 1.2
    """γ_R, by which the resistance is divided."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.permanent_effect or 0) >= self.action_effect:
            raise refusal("must be below action_effect, which includes it", "permanent_effect")
        return self


class CodeCheck(Definition):
    """The fatigue load effect by a code: Δσe is the product of the range and the two factors."""

    reference_range_mpa: Annotated[float, Field(ge=1e-6, le=1e6)]
    """The stress range under the code's fatigue load with its dynamic factor, in MPa."""
    correction_factor: _Factor = 1.0
    """The code's factor from that range to the equivalent one at 2·10⁶ cycles: α, or λ in EN 1993-2."""
    past_traffic_factor: _Factor = 1.0
    """α_N, for the number of trains that have crossed."""
    valid_on: Date | None = None
    """The date for which the factors hold. Left out, it is each assessment's own `as_of`."""
