"""Calibrating a code, as Teng and Zho do: what is asked, and what is answered."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions import examples as example
from app.definitions.base import Answer, Definition, Text, examples, refusal
from app.definitions.curves import Cycles
from app.definitions.details import Detail, Loading, UncertaintyOrId
from app.definitions.entries import named_by
from app.definitions.options import MethodName
from app.definitions.references import CURVE, PRESET, Reference
from app.definitions.results import Notice
from app.definitions.studies import MethodOptions

MAX_SITUATIONS = 200

Criterion = Literal["minimum", "mean", "least_squares"]
_Weight = Annotated[float, Field(ge=1e-9, le=1e9)]
_Cov = Annotated[float, Field(ge=0, le=5)]


class StrengthScatter(Definition):
    """The strength's CoV is √(life_cov² + model_cov²) / m, about the curve's mean strength."""

    life_cov: _Cov
    """V_N: the CoV of the tests' lives about their curve."""
    model_cov: _Cov = 0.4
    """The CoV in life from workmanship and the error of the fatigue model. The paper takes 0.4."""


class DesignedDetail(Detail):
    """A detail as the code would design it."""

    loading: Loading | None = None  # type: ignore[assignment]
    """Its loading. Leave it out with `traffic_levels`."""
    strength_scatter: StrengthScatter | None = None
    """Makes the curve's `strength_mpa`, given as its mean, a lognormal with the CoV that follows from tests."""
    weight: _Weight = 1.0
    """How common it is, for the mean and for least squares."""

    def references(self, findings: object = ()) -> list[Reference]:
        parts = [part.references() for part in (self.loading, self.inspection) if part]
        return [*named_by(CURVE, self.curve), *named_by(PRESET, self.uncertainty), *(n for p in parts for n in p)]


class TrafficLevel(Definition):
    name: Text | None = None
    """What people call it."""
    loading: Loading
    """The loading that it puts on every detail."""
    uncertainty: UncertaintyOrId | None = None
    """The uncertain factors, or a preset's id. Left out, each detail keeps its own."""
    weight: _Weight = 1.0
    """How common it is. It multiplies each detail's weight."""

    def references(self) -> list[Reference]:
        return [*self.loading.references(), *named_by(PRESET, self.uncertainty)]


class CalibrationRequest(MethodOptions):
    model_config = examples(
        {"details": [example.DETAIL, example.DETAIL_UNDER_TRAFFIC], "design_life_years": 100, "target_beta": 3.7}
    )

    details: Annotated[list[DesignedDetail], Field(min_length=1, max_length=MAX_SITUATIONS)]
    """The details, each designed to the code."""
    traffic_levels: Annotated[list[TrafficLevel], Field(max_length=MAX_SITUATIONS)] = Field(default_factory=list)
    """Loadings under each of which every detail is evaluated."""
    cycles: Cycles | None = None
    """The design life, in stress cycles from new."""
    design_life_years: Annotated[float, Field(gt=0, le=1000)] | None = None
    """The design life, in years from the first traffic. With neither this nor `cycles`, β is taken at `as_of`."""
    target_beta: Annotated[float, Field(gt=0, le=10)] | None = None
    """The index to reach. Left out, it is each detail's own target."""
    criterion: Criterion = "minimum"
    """The factor brings every detail to its target, or their weighted mean; or it minimises Σ w·(β − target)²."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cycles is not None and self.design_life_years is not None:
            raise refusal("cannot stand beside cycles", "design_life_years")
        if (count := len(self.details) * len(self.traffic_levels)) > MAX_SITUATIONS:
            raise refusal(f"details × traffic levels is limited to {MAX_SITUATIONS}, and is {count}", "traffic_levels")
        for index, detail in enumerate(self.details):
            if (detail.loading is None) != bool(self.traffic_levels):
                cause = "is required" if detail.loading is None else "cannot stand beside traffic_levels"
                raise refusal(cause, "details", index, "loading")
            for level in self.traffic_levels:
                if level.uncertainty is not None and "uncertainty" in detail.model_fields_set:
                    raise refusal("cannot stand beside a traffic level's own", "details", index, "uncertainty")
        return self

    def references(self) -> list[Reference]:
        named = [name for detail in self.details for name in detail.references()]
        return named + [name for level in self.traffic_levels for name in level.references()]


class CalibratedDetail(Answer):
    detail: int
    """Its position among the `details`, from 0."""
    name: str | None
    """The detail's name."""
    traffic_level: str | None
    """The traffic level's name, or else its position from 0."""
    beta: float | None
    """Its reliability index as designed. Null where failure is impossible or certain: see `failure_probability`."""
    failure_probability: float
    """Its probability of failure as designed."""
    target_beta: float
    """Its target."""
    partial_factor: float | None
    """The factor that brings it alone to its target. Null if none from 0.01 to 100 does."""
    beta_calibrated: float | None
    """Its index under the common factor. Null where failure is then impossible or certain."""
    equivalent_range_mpa: float | None
    """(Σ n·S^m / Σ n)^(1/m) over the design life, in MPa, before any factor of `uncertainty`."""
    strength_cov: float | None
    """The CoV of its strength, to first order. Null with a random slope."""
    stress_cov: float
    """V_e: the root of the sum of its stress factors' squared CoVs."""
    warnings: list[Notice]
    """What an engineer should know before relying on its figures."""


class Spread(Answer):
    least: float | None
    """The lowest β. Null if some detail is certain to fail, or none can."""
    mean: float | None
    """The weighted mean. Null unless every β is finite."""
    greatest: float | None
    """The highest β. Null if some detail cannot fail."""


class Calibration(Answer):
    partial_factor: float
    """The factor by which every stress must be divided, on top of the margin that the designs have. Below 1, the
    code asks for more than the target does."""
    criterion: Criterion
    """What the factor does."""
    beta_range: Spread
    """The indices as designed."""
    beta_range_calibrated: Spread
    """The indices under the factor."""
    items: list[CalibratedDetail]
    """Each detail, under each traffic level in turn."""
    method: MethodName
    """The method used."""
