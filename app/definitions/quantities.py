"""A quantity: a number, or a distribution."""

import math
from typing import Annotated, Literal, Self, assert_never

from pydantic import Field, model_validator

from app.definitions.base import Definition, PlainOrObject, refusal
from app.reliability.probability import variables
from app.reliability.probability.variables import Marginal

Positive = Annotated[float, Field(gt=0, le=1e100)]

_BY_MEAN = [("mean", "cov"), ("mean", "sd")]
_FORMS = {
    "normal": _BY_MEAN,
    "lognormal": [*_BY_MEAN, ("median", "sd_ln"), ("median", "sd_log10")],
    "weibull": _BY_MEAN,
    "gumbel": _BY_MEAN,
    "uniform": [("lower", "upper")],
}
_PARAMETERS = ("mean", "median", "lower", "cov", "sd", "sd_ln", "sd_log10", "upper")
_MAX_COV = 100
_LEAST_COV = 1e-9


class Distribution(Definition):
    """A random quantity, in the unit of the field that holds it. A draw at or below zero counts as zero."""

    distribution: Literal["normal", "lognormal", "weibull", "gumbel", "uniform"]
    """The family. Weibull has two parameters and is for minima; Gumbel is for maxima."""
    mean: Positive | None = None
    """The mean, with `cov` or `sd`."""
    cov: Annotated[float, Field(ge=0, le=_MAX_COV)] | None = None
    """The coefficient of variation, sd / mean: 0.3 for 30 %."""
    sd: Annotated[float, Field(ge=0)] | None = None
    """The standard deviation."""
    median: Positive | None = None
    """A lognormal's median, with `sd_ln` or `sd_log10`."""
    sd_ln: Annotated[float, Field(ge=0, le=15)] | None = None
    """The standard deviation of the natural logarithm."""
    sd_log10: Annotated[float, Field(ge=0, le=6.5)] | None = None
    """The standard deviation of the logarithm to base 10."""
    lower: float | None = None
    """A uniform distribution's lower bound."""
    upper: Positive | None = None
    """A uniform distribution's upper bound."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        values = self.__dict__
        given = tuple([name for name in _PARAMETERS if values[name] is not None])
        if given not in _FORMS[self.distribution]:
            forms = ", or ".join(" and ".join(form) for form in _FORMS[self.distribution])
            raise refusal(f"{self.distribution} takes {forms} (got {', '.join(given) or 'none of them'})")
        if self.lower is not None and self.upper is not None and not -self.upper < self.lower < self.upper:
            raise refusal("must be below upper, and the mean of the two above 0", "lower")
        if self.sd is not None and self.mean is not None and self.sd > _MAX_COV * self.mean:
            raise refusal(f"must be at most {_MAX_COV} times the mean", "sd")
        return self

    def marginal(self) -> Marginal:
        mean = self.mean or 0.0
        sd = self.sd if self.sd is not None else mean * (self.cov or 0.0)
        match self.distribution:
            case "lognormal":
                if self.median is None:
                    return variables.lognormal(mean, sd)
                return variables.lognormal_by_median(self.median, self.sd_ln or (self.sd_log10 or 0.0) * math.log(10))
            case "normal":
                return variables.normal(mean, sd)
            case "weibull":
                return variables.weibull(mean, sd)
            case "gumbel":
                return variables.gumbel(mean, sd)
            case "uniform":
                return variables.uniform(self.lower or 0.0, self.upper or 0.0)
            case _:
                assert_never(self.distribution)


Quantity = PlainOrObject[Positive, Distribution]


def fixed_or_random(quantity: float | Distribution) -> float | Marginal:
    """A distribution without scatter is a number."""
    if not isinstance(quantity, Distribution):
        return quantity
    marginal = quantity.marginal()
    return marginal if marginal.sd > _LEAST_COV * marginal.mean else marginal.mean


def mean_of(quantity: float | Distribution) -> float:
    return quantity.marginal().mean if isinstance(quantity, Distribution) else quantity


def is_random(quantity: float | Distribution | None) -> bool:
    return quantity is not None and isinstance(fixed_or_random(quantity), Marginal)
