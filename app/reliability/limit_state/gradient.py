"""The gradient of the limit state at the current draw, by the chain rule.

    ∂ ln δ / ∂u = Lᵀ · (∂ ln δ / ∂ ln X) · (d ln X / dz)    for the variables X

The middle factor is a variable's `sensitivity`. It is exact under a linear damage rule with a fixed slope, and is
otherwise a forward difference. On a discontinuity, the gradient of the cut-off's threshold gives the surface's normal.
"""

from app.fatigue.compiled import Floats, inner
from app.fatigue.damage.draw import MOVING, period_share, threshold_for_exact_ranges
from app.reliability.limit_state.function import (
    GREATEST_LOG_SLOPE,
    LEAST_LOG_SLOPE,
    Model,
    has_discontinuities,
    log_life_used_not_inlined,
    second_slope,
)
from app.reliability.probability.variables import (
    CRITICAL_DAMAGE,
    PERIOD_VOLUME,
    RESISTANCE,
    SLOPE,
    STRESS,
    VOLUME,
    log_value_gradient,
)

_DIFFERENCE = 1e-7  # in a logarithm; near the root of a float's precision, where rounding and curvature balance


@inner
def _apply_chain_rule(model: Model, by_x: float, by_volume: float, by_log_slope: float) -> None:
    """Set each `sensitivity` from the derivatives by x, by ln(V / Δ) and by ln m, as `Draw` defines them."""
    detail = model.detail
    slope = detail.drawn_slope
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == STRESS:
            variable.sensitivity = by_x
        elif variable.role == RESISTANCE:
            variable.sensitivity = -by_x if detail.by_strength else -by_x / slope
        elif variable.role in (VOLUME, PERIOD_VOLUME):
            variable.sensitivity = by_volume
        elif variable.role == CRITICAL_DAMAGE:
            variable.sensitivity = -by_volume
        elif variable.role == SLOPE:
            variable.sensitivity = 0.0
            if LEAST_LOG_SLOPE < variable.log_value < GREATEST_LOG_SLOPE:
                # The knee's stress moves with the slope, and x with it.
                fixed_point = detail.log_reference_cycles if detail.by_strength else detail.drawn_log_resistance
                variable.sensitivity = by_log_slope + by_x * (fixed_point - detail.log_knee_cycles) / slope
        else:
            raise ValueError("this role has no sensitivity")


@inner
def _response(model: Model, exact_threshold: float, of_threshold: bool) -> float:
    """ln δ, or minus the threshold."""
    value = log_life_used_not_inlined(model, exact_threshold)
    return -float(model.damage[0].threshold) if of_threshold else value


@inner
def _set_sensitivities(model: Model, exact_threshold: float, of_threshold: bool) -> float:
    """Those of `_response`, which it returns."""
    detail, damage, periods = model.detail, model.damage[0], model.periods
    base = _response(model, exact_threshold, of_threshold)
    exact_threshold = threshold_for_exact_ranges(damage, exact_threshold)
    by_x, by_volume, by_log_slope = damage.exponent, 1.0, 0.0
    for i in range(model.variables.size):
        if model.variables[i].role == SLOPE:
            slope = detail.drawn_slope
            detail.drawn_slope = slope * (1 + _DIFFERENCE)
            by_log_slope = (_response(model, exact_threshold, of_threshold) - base) / _DIFFERENCE
            detail.drawn_slope = slope
            _response(model, exact_threshold, of_threshold)
    if not detail.is_linear:
        x, log_volume = detail.x, detail.drawn_log_volume
        detail.x = x + _DIFFERENCE
        by_x = (_response(model, exact_threshold, of_threshold) - base) / _DIFFERENCE
        detail.x, detail.drawn_log_volume = x, log_volume + _DIFFERENCE
        by_volume = (_response(model, exact_threshold, of_threshold) - base) / _DIFFERENCE
        detail.drawn_log_volume = log_volume
    _apply_chain_rule(model, by_x, by_volume, by_log_slope)
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role != PERIOD_VOLUME:
            continue
        first, end = variable.period, variable.period + variable.period_count
        if detail.is_linear:
            variable.sensitivity = 0.0
            for p in range(first, end):
                variable.sensitivity += period_share(damage, periods[p])
        else:
            for p in range(first, end):
                periods[p].drawn_cycles *= 1 + _DIFFERENCE
            variable.sensitivity = (_response(model, exact_threshold, of_threshold) - base) / _DIFFERENCE
            for p in range(first, end):
                periods[p].drawn_cycles /= 1 + _DIFFERENCE
    return base


@inner
def set_damage_sensitivities(model: Model, exact_threshold: float) -> float:
    """Set each `sensitivity` to d ln δ / d log_value between the jumps, and return ln δ."""
    return _set_sensitivities(model, exact_threshold, False)


@inner
def set_threshold_sensitivities(model: Model) -> None:
    """Set each `sensitivity` to −d threshold / d log_value: the way across a jump, towards damage.

    Of a threshold that falls as damage grows, it is the new detail's.
    """
    detail = model.detail
    by_log_slope = 0.0
    if has_discontinuities(detail) and detail.slope_after_knee == 0:
        slope_after_knee = second_slope(detail, detail.drawn_slope)
        by_log_slope = -(detail.log_cutoff_cycles - detail.log_knee_cycles) * detail.drawn_slope
        by_log_slope /= slope_after_knee**2
    _apply_chain_rule(model, 1.0, 0.0, by_log_slope)


@inner
def set_jump_sensitivities(model: Model) -> None:
    """The same for the threshold of the current draw, which earlier damage may have lowered."""
    if model.detail.is_linear:
        set_threshold_sensitivities(model)
    else:
        _set_sensitivities(model, MOVING, True)


@inner
def sensitivities_in_u(model: Model, c: float, gradient: Floats) -> None:
    """Turn the variables' `sensitivity`, at c on the current line, into a gradient in u."""
    size = gradient.size
    for i in range(size):
        variable = model.variables[i]
        gradient[i] = variable.sensitivity * log_value_gradient(variable, variable.origin + c * variable.step)
    if model.cholesky.size:
        for j in range(size):
            total = 0.0
            for i in range(j, size):
                total += model.cholesky[i * size + j] * gradient[i]
            gradient[j] = total
