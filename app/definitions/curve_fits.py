"""Fitting an S-N curve to fatigue tests, or pooling regressions: what is asked, and what is answered."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.definitions import examples as example
from app.definitions.base import Answer, Definition, Text, examples, refusal
from app.definitions.curves import SLOPES, Curve, Cycles
from app.definitions.results import Notice
from app.definitions.tables import TableOptions

MAX_TESTS = 10_000
MAX_REGRESSIONS = 1000

FitMethod = Literal["maximum_likelihood", "least_squares"]
_Slope = Annotated[float, Field(ge=SLOPES[0], le=SLOPES[1])]


class FatigueTest(Definition):
    """One specimen under a constant range."""

    range_mpa: Annotated[float, Field(ge=1e-3, le=1e12)]
    """The stress range, in MPa: peak to trough, not the amplitude."""
    cycles: Cycles
    """The cycles to failure, or those at which the test was stopped."""
    runout: bool = False
    """Whether it was stopped unbroken."""


class Regression(Definition):
    """N = K · S^−m, as fitted to one series of tests."""

    name: Text | None = None
    """What people call it."""
    slope: _Slope
    """m, as a positive number."""
    intercept: Annotated[float, Field(ge=1000, le=1e100)]
    """K, in cycles · MPa^m. Not its logarithm."""
    sd_log10_cycles: Annotated[float, Field(ge=0, le=3)] | None = None
    """The deviation of log₁₀ N about it, if that is known."""


class FitOptions(Definition):
    name: Text | None = None
    """A name for the curve."""
    method: FitMethod = "maximum_likelihood"
    """`maximum_likelihood` counts a run-out as a life of at least its cycles. `least_squares` leaves run-outs out."""
    slope: _Slope | None = None
    """m, to hold it fixed: 3 for most welded details. Left out, it is fitted."""
    reference_cycles: Cycles = 2e6
    """The cycles at which the strengths are given."""
    survival_probability: Annotated[float, Field(ge=0.5, le=0.9999)] | None = None
    """The share of specimens that outlive the characteristic curve. Left out, 0.977: two deviations."""
    confidence: Annotated[float, Field(ge=0.5, le=0.999)] | None = None
    """Makes the characteristic curve a tolerance limit with this confidence. Left out, it is a prediction limit."""
    knee_cycles: Cycles | None = None
    """A knee to give the curve, in cycles. It plays no part in the fit."""


class CurveFitRequest(FitOptions):
    """Give `tests` or `regressions`."""

    model_config = examples({"name": "Our riveted joints (made up)", "tests": example.TESTS})

    tests: Annotated[list[FatigueTest], Field(max_length=MAX_TESTS)] | None = None
    """The tests to fit."""
    regressions: Annotated[list[Regression], Field(min_length=3, max_length=MAX_REGRESSIONS)] | None = None
    """Fitted curves to pool."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.tests is None) == (self.regressions is None):
            raise refusal("is required, or else regressions; not both", "tests")
        for name in ("method", "slope", "confidence") if self.regressions else ():
            if getattr(self, name) != FitOptions.model_fields[name].default:
                raise refusal("counts only for tests, not for regressions", name)
        return self


class FitTableOptions(FitOptions, TableOptions):
    """For a table as the body. JSON holds its options itself."""

    model_config = ConfigDict(strict=False)

    range_column: Text | None = None
    """The header or number of the column of stress ranges. Left out, it is found by its name."""
    cycles_column: Text | None = None
    """The same for the cycles."""
    runout_column: Text | None = None
    """The same for the column that marks run-outs, with words or with 1 for a run-out. `none` says that none does."""
    runout_value: Text | None = None
    """What stands for a run-out in that column, such as `0`. The column's one other value then means a failure."""
    runout_cycles: Cycles | None = None
    """For a table that marks none: a test that reached these cycles is a run-out."""
    range_scale: Annotated[float, Field(ge=1e-9, le=1e9)] | None = None
    """A factor that turns the column's values into ranges in MPa: 2 for amplitudes, 6.895 for ksi."""
    cycles_scale: Annotated[float, Field(ge=1e-9, le=1e9)] | None = None
    """A factor that turns the column's values into cycles: 1000 for thousands, 0.5 for half cycles."""


class CharacteristicCurve(Answer):
    """Parallel to the fitted line."""

    strength_mpa: float
    """Its range at `reference_cycles`, in MPa."""
    log10_intercept: float
    """Its log₁₀ K."""
    shift_log10_cycles: float
    """How far it lies below the fitted line, in log₁₀ N."""
    survival_probability: float
    """The share of specimens that outlive it."""
    confidence: float | None
    """The confidence of a tolerance limit; null for a prediction limit."""


class PooledSeparately(Answer):
    """K and m averaged apart, as in Ravi and Ranganathan's Table 2. It is not for decisions."""

    slope_mean: float
    """The mean of m."""
    slope_cov: float
    """The CoV of m."""
    intercept_mean: float
    """The mean of K, in cycles · MPa^m."""
    intercept_cov: float
    """The CoV of K."""
    curve: Curve
    """Two independent lognormals with these figures."""


class PooledJointly(Answer):
    """m and ln K as one normal distribution. The answer's `curve` is this one."""

    slope_mean: float
    """The mean of m."""
    slope_sd: float
    """The standard deviation of m."""
    ln_intercept_mean: float
    """The mean of ln K."""
    ln_intercept_sd: float
    """The standard deviation of ln K."""
    correlation: float | None
    """The correlation of the two; null if either does not vary."""


class CurveFit(Answer):
    """log₁₀ N = `log10_intercept` − `slope` · log₁₀ S, for a range S in MPa."""

    curve: Curve
    """Ready for PUT /v1/curves/{id} or for a detail. It holds the scatter and the uncertainty of the fit."""
    method: FitMethod | Literal["pooled"]
    """How it was fitted."""
    slope: float
    """m."""
    log10_intercept: float
    """log₁₀ K of the median line."""
    sd_log10_cycles: float | None
    """The deviation of log₁₀ N about the line. Least squares divides by the degrees of freedom; maximum likelihood does
    not. Null for regressions that give none."""
    strength_mpa: float
    """The median line's range at `reference_cycles`, in MPa."""
    slope_standard_error: float | None
    """The standard error of m; null if it was fixed, and for regressions."""
    log10_intercept_standard_error: float | None
    """The standard error of log₁₀ K; null for regressions."""
    sd_log10_cycles_standard_error: float | None
    """The standard error of the deviation; null for regressions."""
    slope_intercept_correlation: float | None
    """The correlation of m and log₁₀ K; null with a fixed slope."""
    characteristic: CharacteristicCurve
    """The design curve."""
    failures: int | None
    """The number of tests that failed."""
    runouts: int | None
    """The number of run-outs."""
    pooled_separately: PooledSeparately | None
    """For regressions: as the paper pools them."""
    pooled_jointly: PooledJointly | None
    """For regressions: with their correlation."""
    warnings: list[Notice]
    """What an engineer should know before using the curve."""
