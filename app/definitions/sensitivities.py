"""The distribution of a detail's life, and what moves it: what is asked, and what is answered."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.definitions import examples as example
from app.definitions.base import Answer, Definition, Text, examples, refusal
from app.definitions.options import MethodName
from app.definitions.results import LifeStatus, Notice, Status, Verdict
from app.definitions.studies import DetailStudy, StudyOptions
from app.definitions.targets import Basis

MAX_CHANGES = 100
MAX_QUANTILES = 50
PROBABILITIES = (0.001, 0.023, 0.05, 0.1, 0.5, 0.9, 0.95)

Parameter = Literal[
    "stress_range",
    "detail_class",
    "fatigue_limit",
    "year_built",
    "trains_per_day",
    "influence_length",
    "model_uncertainty",
    "dynamic_factor",
    "critical_damage",
]


class Change(Definition):
    """Give `value` or `factor`."""

    # The log of changes has a Change too, and a generator of clients drops the routes of the second with a title.
    model_config = ConfigDict(title="SensitivityChange")

    pointer: Annotated[Text, Field(min_length=1)]
    """A JSON pointer into the detail, such as /curve/slope. It may lead on into a curve, a preset or a traffic model
    that the detail names by id."""
    value: Any = None
    """What to put there, in that field's unit. Null removes the field."""
    factor: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    """A factor on the number, the list of numbers or the distribution that is there."""
    name: Text | None = None
    """What to call the change."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if ("value" in self.model_fields_set and self.factor is None) or (self.factor and self.value is None):
            return self
        raise refusal("needs either value or factor, and not both")


class SensitivityOptions(StudyOptions):
    model_config = examples({"changes": [{"pointer": "/curve", "value": "bs5400-d-riveted"}]})

    changes: Annotated[list[Change], Field(max_length=MAX_CHANGES)] = Field(default_factory=list)
    """The changes, each made alone. Left out, the papers' own."""
    probabilities: Annotated[
        list[Annotated[float, Field(ge=1e-8, le=0.999)]], Field(min_length=1, max_length=MAX_QUANTILES)
    ] = Field(default=list(PROBABILITIES))
    """The probabilities of failure for which to give the remaining life. Imam's is 0.023."""


class SensitivityRequest(DetailStudy, SensitivityOptions):
    model_config = examples({"detail": example.DETAIL})


class Quantile(Answer):
    probability: float
    """A probability of failure."""
    years: float | None
    """Years from `as_of` until it is reached: 0 if it has been, null if it never is."""


class DensityPoint(Answer):
    years: float
    """Years from `as_of`."""
    failure_probability: float
    """The probability of failure by then."""
    density_per_year: float
    """Its rise in a year."""


class LifeDistribution(Answer):
    """The years from `as_of` to failure, with no credit for inspections. One that has failed by then counts as 0."""

    status: Literal["ok", "unknown"]
    """With `unknown`, no figure has a value, and a null does not mean a long life."""
    basis: Literal["damage", "crack_growth"]
    """The S-N model, or the growth of the crack on record."""
    mean_years: float | None
    """The mean of the lives that end. Null if most never do."""
    cov: float | None
    """Their coefficient of variation."""
    median_years: float | None
    """The median; null if most lives never end."""
    probability_failed: float | None
    """The probability of failure by `as_of`."""
    probability_endless: float | None
    """The probability of lasting a million years: below a cut-off or a fatigue limit, or as the traffic ends."""
    quantiles: list[Quantile]
    """The remaining life at each of `probabilities`."""
    density: list[DensityPoint]
    """The distribution, at points that lie closer where it changes faster."""


class Standing(Answer):
    verdict: Verdict
    """The answer in one word. Read this, never a null."""
    beta_governing: float | None = None
    """The index that the verdict and the remaining life follow."""
    governing_basis: Basis = "from_new"
    """The years over which it counts failure."""
    beta_governing_horizon: float | None = None
    """The lowest that it gets up to the horizon."""
    status: Status
    """`ok`, or why `beta` is null."""
    beta: float | None
    """The reliability index from new to `as_of`."""
    beta_horizon: float | None
    """The reliability index at the horizon."""
    remaining_life_years: float | None
    """Years until the governing index falls to the target: 0 if it has, null past 10,000 years or if unknown."""
    remaining_life_status: LifeStatus
    """Tells a life past 10,000 years from an unknown one."""


class Variant(Standing):
    name: str
    """The change, in words."""
    beta_governing_change: float | None = None
    """`beta_governing` less the unchanged detail's."""
    beta_change: float | None
    """The same for `beta`."""
    beta_horizon_change: float | None
    """The same at the horizon."""
    remaining_life_change_years: float | None
    """The same for the remaining life, in years."""
    remaining_life_ratio: float | None
    """The remaining life over the unchanged detail's."""
    common_random_numbers: bool
    """Whether both took the same draws. They cannot where the change adds or removes a random variable."""
    warnings: list[Notice]
    """The warnings that the change adds."""


class ChangeEffect(Variant):
    pointer: str | None
    """Where a change of your own was made."""
    parameter: Parameter | None
    """Which of the papers' parameters was changed."""


class Outlook(Variant):
    life: LifeDistribution
    """The distribution of the remaining life in this scenario."""


class MeasurementWorth(Variant):
    """The figures if it halved its variables' scatter, and confirmed their centre."""

    measurement: Literal["stresses", "strength", "critical_damage", "traffic"]
    """What is measured."""
    variables: list[str]
    """The variables that it narrows."""
    importance: float | None
    """Their share of the variance of the limit state, at `as_of`."""


class LeftOut(Answer):
    parameter: Parameter
    """One of the papers' parameters."""
    reason: str
    """Why it was not changed."""


class Sensitivity(Answer):
    base: Standing
    """The detail as it is."""
    life: LifeDistribution
    """The distribution of its remaining life."""
    scenarios: list[Outlook]
    """Imam's pessimistic, base and optimistic steps, about the detail's own model."""
    items: list[ChangeEffect]
    """Each change, in the order given."""
    left_out: list[LeftOut]
    """Those of the papers' changes that this detail does not allow."""
    measurements: list[MeasurementWorth]
    """What could be measured, with the one that moves β most first."""
    advice: str
    """Which measurement would be worth most, in plain words."""
    target_beta: float
    """The figure that the unchanged detail's governing index must reach."""
    target_basis: Basis = "from_new"
    """The basis of its target."""
    method: MethodName
    """The method used."""
    as_of: date
    """The date of the evaluations."""
    horizon_years: float
    """The horizon, in years after `as_of`."""
    warnings: list[Notice]
    """What an engineer should know before relying on the figures."""
