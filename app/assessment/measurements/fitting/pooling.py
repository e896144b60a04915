"""One curve from several regressions: apart, as Ravi and Ranganathan's Table 2 does, and jointly."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from app.assessment.measurements.fitting.predictions import TWO_DEVIATIONS, Prediction, correlation_of, curve_fields
from app.definitions.curve_fits import CurveFit, FitOptions, Regression
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats

_FEW_REGRESSIONS = 10
_APART = (
    "This curve averages K and m apart, although they go together, and it is not for decisions. "
    "Use the curve that pools the same regressions jointly."
)
_NO_SCATTER = notice(
    "scatter_left_out",
    "No regression gives its sd_log10_cycles, so the curve holds the differences between them and not the scatter of "
    "specimens. β is too high.",
)


def pool(regressions: Sequence[Regression], options: FitOptions) -> Json:
    """A CurveFit, whose curve is the joint one. Raises InvalidInput, with pointers from the request."""
    slopes, intercepts = np.array([(each.slope, each.intercept) for each in regressions]).T
    between = np.cov(np.log10(intercepts), slopes)
    variances = [each.sd_log10_cycles**2 for each in regressions if each.sd_log10_cycles is not None]
    within = math.fsum(variances) / len(variances) if variances else 0.0
    prediction = Prediction(float(np.log10(intercepts).mean()), float(slopes.mean()), between + np.diag([within, 0]))
    deviations = float(special.ndtri(options.survival_probability or TWO_DEVIATIONS))
    shift = deviations * prediction.sd_at(prediction.log_strength(options.reference_cycles))
    warnings = [] if variances else [_NO_SCATTER]
    if len(regressions) < _FEW_REGRESSIONS:
        warnings.append(notice("few_regressions", f"The scatter between {len(regressions)} regressions is rough."))
    source = f"{len(regressions)} regressions, pooled jointly"
    return {
        **dict.fromkeys(CurveFit.model_fields),
        **curve_fields(prediction, shift, options, source, warnings, "/regressions"),
        "method": "pooled",
        "sd_log10_cycles": math.sqrt(within) if variances else None,
        "slope_intercept_correlation": correlation_of(between),
        "pooled_separately": _separately(slopes, intercepts),
        "pooled_jointly": {
            "slope_mean": prediction.slope,
            "slope_sd": math.sqrt(between[1, 1]),
            "ln_intercept_mean": prediction.log_intercept * math.log(10),
            "ln_intercept_sd": math.sqrt(between[0, 0]) * math.log(10),
            "correlation": correlation_of(between),
        },
    }


def _separately(slopes: Floats, intercepts: Floats) -> Json:
    figures: Json = {}
    curve: Json = {"source": f"{slopes.size} regressions, pooled apart", "caution": _APART}
    for name, values in (("slope", slopes), ("intercept", intercepts)):
        mean, cov = float(values.mean()), float(values.std(ddof=1) / values.mean())
        figures |= {f"{name}_mean": mean, f"{name}_cov": cov}
        curve[name] = {"distribution": "lognormal", "mean": mean, "cov": cov}
    return figures | {"curve": curve}
