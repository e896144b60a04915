"""A curve from fatigue tests."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from app.assessment.measurements.fitting.predictions import TWO_DEVIATIONS, Prediction, correlation_of, curve_fields
from app.assessment.measurements.fitting.regression import Line, Sample, least_squares, maximum_likelihood
from app.definitions.curve_fits import CurveFit, FatigueTest, FitOptions
from app.definitions.curves import SLOPES
from app.definitions.errors import InvalidInput
from app.definitions.results import Json, notice

LEAST_FAILURES = 3
_FEW_FAILURES = 10
_ONE_LEVEL = math.log10(1.01)  # ranges within 1 % are one level
_USUAL_SLOPES = (2.0, 10.0)
_ROUGH_SLOPE = 0.2  # its standard error over its value
_LEAST_USUAL_SD = 0.05
_USUAL_RANGES_MPA = (5.0, 2000.0)


def fit_tests(tests: Sequence[FatigueTest], options: FitOptions) -> Json:
    """A CurveFit. Raises InvalidInput, with pointers from the request."""
    sample = Sample(
        np.log10([test.range_mpa for test in tests]),
        np.log10([test.cycles for test in tests]),
        np.array([test.runout for test in tests], bool),
    )
    failures, by_likelihood = int((~sample.runouts).sum()), options.method == "maximum_likelihood"
    _check(sample, failures, options)
    line = (maximum_likelihood if by_likelihood else least_squares)(sample, options.slope)
    if not SLOPES[0] <= line.slope <= SLOPES[1]:
        raise InvalidInput.at(
            "/tests",
            f"these tests give a slope of {line.slope:.3g}, where a curve needs {SLOPES[0]:g} to {SLOPES[1]:g}. "
            "Check that the ranges and the cycles are not swapped, or give a fixed slope",
        )
    freedom = failures - (2 if options.slope is None else 1)
    unbiased = failures / freedom if by_likelihood else 1.0
    new_specimen = Prediction(line.log_intercept, line.slope, unbiased * (line.covariance + np.diag([line.sd**2, 0])))
    shift = _shift(new_specimen, line.sd * math.sqrt(unbiased), freedom, options)
    # A curve's variables are normal, so they are widened until their 2.3 % quantile is Student's.
    widening = float(special.stdtrit(freedom, TWO_DEVIATIONS)) / 2
    widened = new_specimen._replace(covariance=new_specimen.covariance * widening**2)
    low, high = 10 ** sample.log_ranges.min(), 10 ** sample.log_ranges.max()
    source = f"Fitted by {options.method.replace('_', ' ')} to {len(tests)} tests from {low:.4g} to {high:.4g} MPa"
    return {
        **dict.fromkeys(CurveFit.model_fields),
        **curve_fields(widened, shift, options, source, list(_warnings(sample, line, failures, options)), "/tests"),
        "method": options.method,
        "sd_log10_cycles": line.sd,
        "slope_standard_error": None if options.slope else math.sqrt(line.covariance[1, 1]),
        "log10_intercept_standard_error": math.sqrt(line.covariance[0, 0]),
        "sd_log10_cycles_standard_error": float(line.sd_error),
        "slope_intercept_correlation": correlation_of(line.covariance),
        "failures": failures,
        "runouts": len(tests) - failures,
    }


def _check(sample: Sample, failures: int, options: FitOptions) -> None:
    if failures < LEAST_FAILURES:
        message = f"a fit needs at least {LEAST_FAILURES} tests that failed, and there are {failures}"
        raise InvalidInput.at("/tests", message)
    if options.slope is None and np.ptp(sample.log_ranges[~sample.runouts]) < _ONE_LEVEL:
        level_mpa = 10 ** sample.log_ranges[~sample.runouts][0]
        raise InvalidInput.at(
            "/tests",
            f"all of the tests that failed are at one level, {level_mpa:.4g} MPa, which gives no slope. "
            "Add tests at another level, or give a fixed slope",
        )


def _shift(new_specimen: Prediction, sd: float, freedom: int, options: FitOptions) -> float:
    """In log₁₀ N, at the reference strength. Both limits are exact without run-outs."""
    survival = options.survival_probability or TWO_DEVIATIONS
    total = new_specimen.sd_at(new_specimen.log_strength(options.reference_cycles))
    if options.confidence is None or sd == 0:
        return float(special.stdtrit(freedom, survival)) * total
    of_line = math.sqrt(total**2 - sd**2)
    return float(special.nctdtrit(freedom, special.ndtri(survival) * sd / of_line, options.confidence)) * of_line


def _warnings(sample: Sample, line: Line, failures: int, options: FitOptions) -> Iterator[Json]:
    lives, slope_error = sample.log_cycles[~sample.runouts], math.sqrt(line.covariance[1, 1])
    if failures < _FEW_FAILURES:
        yield notice("few_tests", f"Only {failures} tests failed, so the curve is wide and its scatter is rough.")
    if options.method == "least_squares" and sample.runouts.any():
        yield notice("runouts_left_out", "Least squares leaves the run-outs out, which biases the slope and the lives.")
    if (repeats := int((lives == sample.log_cycles.max()).sum())) > 1 and not sample.runouts.any():
        yield notice("runouts_unmarked", f"{repeats} failures share the longest life. If they are run-outs, mark them.")
    if options.slope is None and not _USUAL_SLOPES[0] <= line.slope <= _USUAL_SLOPES[1]:
        yield notice(
            "slope_unusual",
            f"A slope of {line.slope:.3g} is unlike a bridge detail's. Tests near the fatigue limit raise it, and the "
            "curve is then unsafe for the small ranges of a spectrum.",
        )
    if slope_error > _ROUGH_SLOPE * line.slope:
        yield notice("slope_rough", f"The slope has a standard error of {slope_error:.2g}. Consider a fixed slope.")
    if line.sd < _LEAST_USUAL_SD:
        message = f"The lives scatter by {line.sd:.2g} in log₁₀ N, where about 0.2 is usual. β may be far too high."
        yield notice("scatter_small", message)
    if not _USUAL_RANGES_MPA[0] <= 10 ** sample.log_ranges.max() <= _USUAL_RANGES_MPA[1]:
        yield notice(
            "ranges_implausible", f"The ranges reach {10 ** sample.log_ranges.max():.4g}. They must be in MPa."
        )
