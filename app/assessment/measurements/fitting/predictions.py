"""What a fit predicts for a new specimen, as a curve that the engine takes."""

import math
from typing import NamedTuple

import numpy as np

from app.definitions.curve_fits import FitOptions
from app.definitions.curves import Curve
from app.definitions.errors import InvalidInput, parse
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats

TWO_DEVIATIONS = 0.5 * math.erfc(-math.sqrt(2))  # 0.977
_NEARLY_ONE = 1 - 1e-12
_SKEWED_SD_LOG10 = 0.5

_SLOPE_FIXED = notice(
    "slope_uncertainty_left_out",
    "The slope is too steep or too uncertain for a curve to hold its scatter, so this curve fixes it. Away from its "
    "strength at the reference cycles, β is too high.",
)
_SKEWED = (
    "With an uncertain slope, K's mean lies far above its median, so neither `damage` nor FOSM means much on this "
    "curve. Read `design_damage`, and use monte_carlo."
)


class Prediction(NamedTuple):
    """log₁₀ K and m, as jointly normal. The specimens' own scatter is in log₁₀ K."""

    log_intercept: float
    slope: float
    covariance: Floats

    def log_strength(self, cycles: float) -> float:
        return (self.log_intercept - math.log10(cycles)) / self.slope

    def sd_at(self, log_range: float) -> float:
        """Of log₁₀ N."""
        way = np.array([1.0, -log_range])
        return math.sqrt(max(way @ self.covariance @ way, 0.0))


def correlation_of(covariance: Floats) -> float | None:
    product = math.sqrt(covariance[0, 0] * covariance[1, 1])
    return float(np.clip(covariance[0, 1] / product, -_NEARLY_ONE, _NEARLY_ONE)) if product > 1e-15 else None


def _power(exponent: float) -> float:
    return float(10 ** min(max(exponent, -300), 300))


def _lognormal(log_median: float, sd_log10: float) -> Json:
    return {"distribution": "lognormal", "median": _power(log_median), "sd_log10": sd_log10}


def _forms(prediction: Prediction, reference_cycles: float) -> list[Json]:
    """The first is exact. The second, if there is one, is so only at the reference strength."""
    log_strength, (log_intercept, slope, covariance) = prediction.log_strength(reference_cycles), prediction
    fixed = {"slope": slope, "strength_mpa": _lognormal(log_strength, prediction.sd_at(log_strength) / slope)}
    if math.sqrt(covariance[1, 1]) < 1e-6 * slope:
        return [fixed]
    joint = {
        "slope": {"distribution": "normal", "mean": slope, "sd": math.sqrt(covariance[1, 1])},
        "intercept": _lognormal(log_intercept, math.sqrt(covariance[0, 0])),
        "slope_intercept_correlation": correlation_of(covariance),
    }
    return [joint, fixed]


def curve_fields(
    prediction: Prediction, shift: float, options: FitOptions, source: str, warnings: list[Json], pointer: str
) -> Json:
    """What the fits of tests and of regressions share. The characteristic curve lies `shift` lower in log₁₀ N."""
    log_strength = prediction.log_strength(options.reference_cycles)
    characteristic_mpa = _power(log_strength - shift / prediction.slope)
    common = {name: getattr(options, name) for name in ("name", "reference_cycles", "knee_cycles")}
    common |= {"source": source, "characteristic_strength_mpa": characteristic_mpa}
    for attempt, form in enumerate(_forms(prediction, options.reference_cycles)):
        said = [*warnings, _SLOPE_FIXED] if attempt else list(warnings)
        messages = [warning["message"] for warning in said]  # so that they stay with the curve when it is stored
        if "intercept" in form and form["intercept"]["sd_log10"] > _SKEWED_SD_LOG10:
            messages.append(_SKEWED)
        curve = {name: value for name, value in (common | form | {"caution": " ".join(messages)}).items() if value}
        try:
            parse(Curve, curve)
        except InvalidInput:
            continue
        characteristic = {
            "strength_mpa": characteristic_mpa,
            "log10_intercept": prediction.log_intercept - shift,
            "shift_log10_cycles": shift,
            "survival_probability": options.survival_probability or TWO_DEVIATIONS,
            "confidence": options.confidence,
        }
        line = {"slope": prediction.slope, "log10_intercept": prediction.log_intercept}
        return {
            "curve": curve,
            **line,
            "strength_mpa": _power(log_strength),
            "characteristic": characteristic,
            "warnings": said,
        }
    raise InvalidInput.at(
        pointer, f"these {pointer[1:]} scatter too widely to give a curve. Check their values and units"
    )
