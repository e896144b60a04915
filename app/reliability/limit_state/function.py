"""The limit state g = −ln δ, with δ the share of the fatigue life used. Kernels work with ln δ.

u is a point of independent standard normals, and z = L·u the correlated ones.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Struct, Structs, inlined, inner, pasted
from app.fatigue.damage import rules
from app.fatigue.damage.draw import DAMAGE, MOVING, Draw, period_share, threshold_for_exact_ranges
from app.fatigue.damage.ranges import load_ranges, new_powers
from app.reliability.fleet import Fleet
from app.reliability.probability.variables import (
    CRITICAL_DAMAGE,
    PERIOD_VOLUME,
    RESISTANCE,
    SLOPE,
    STRESS,
    VOLUME,
    log_value_at,
)

_LOG_SLOPES = (math.log(1e-6), math.log(1e3))
_DIFFERENCE = 1e-7


class Model(NamedTuple):
    """One detail of a fleet, with its tables and working space."""

    detail: Struct
    periods: Structs
    variables: Structs
    ranges: Structs
    powers: Floats
    nodes: Structs
    damage: Structs  # of one row
    cholesky: Floats  # flat; empty for independent variables


@pasted
def model_of(fleet: Fleet, index: int) -> Model:
    detail = fleet.details[index]
    periods = fleet.periods[detail.period_start : detail.period_end]
    ranges, detail.log_top_mpa = load_ranges(periods, fleet.ranges_mpa, fleet.weights)
    detail.table_slope = math.nan
    return Model(
        detail,
        periods,
        fleet.variables[detail.variable_start : detail.variable_end],
        ranges,
        new_powers(ranges),
        rules.new_nodes(detail.rule_code),
        np.zeros(1, DAMAGE),
        fleet.cholesky[detail.cholesky_start : detail.cholesky_end],
    )


@inlined
def second_slope(detail: Struct, slope: float) -> float:
    second: float = detail.slope_after_knee if detail.slope_after_knee > 0 else slope + detail.slope_increase
    return second


@inlined
def has_steps(detail: Struct) -> bool:
    """Whether a cut-off makes damage jump."""
    return bool(detail.log_cutoff_cycles < math.inf)


@inlined
def _log_knee_mpa(detail: Struct, log_resistance: float, slope: float) -> float:
    if detail.by_strength:
        return float(log_resistance + (detail.log_reference_cycles - detail.log_knee_cycles) / slope)
    return float((log_resistance - detail.log_knee_cycles) / slope)


@inlined
def gather(model: Model) -> None:
    """Reduce the variables' `log_value` to the few numbers that damage depends on."""
    detail, periods = model.detail, model.periods
    log_stress, log_resistance = detail.log_stress_factor + detail.log_top_mpa, detail.log_resistance
    slope, log_volume = detail.slope, detail.log_volume
    for p in range(periods.size):
        periods[p].drawn_cycles = periods[p].cycles
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == PERIOD_VOLUME:
            periods[variable.period].drawn_cycles *= math.exp(min(variable.log_value, 100.0))
        elif variable.role == STRESS:
            log_stress += variable.log_value
        elif variable.role == RESISTANCE:
            log_resistance += variable.log_value
        elif variable.role == CRITICAL_DAMAGE:
            log_volume -= variable.log_value
        elif variable.role == VOLUME:
            log_volume += variable.log_value
        else:
            slope = math.exp(min(max(variable.log_value, _LOG_SLOPES[0]), _LOG_SLOPES[1]))
    detail.x = log_stress - _log_knee_mpa(detail, log_resistance, slope)
    detail.drawn_slope, detail.drawn_log_volume = slope, log_volume
    detail.drawn_log_resistance = log_resistance


@inlined
def log_life_used(model: Model, exact_threshold: float) -> float:
    """ln δ for the draw in hand. An `exact_threshold` other than MOVING holds the cut-off still."""
    detail, slope = model.detail, model.detail.drawn_slope
    draw = Draw(
        detail.x,
        slope,
        second_slope(detail, slope),
        detail.log_knee_cycles,
        detail.log_cutoff_cycles,
        detail.drawn_log_volume,
        exact_threshold,
    )
    if slope != detail.table_slope:
        rules.fill_tables(model.periods, model.ranges, model.powers, model.nodes, draw)
        detail.table_slope = slope
    return rules.log_life_used(detail.rule_code, model.periods, model.ranges, model.nodes, model.damage[0], draw)


@inner
def log_life_used_again(model: Model, exact_threshold: float) -> float:
    """The same, not inlined: one copy of the code for all callers outside the hot loops."""
    return log_life_used(model, exact_threshold)


@inlined
def draw_on_line(model: Model, c: float) -> None:
    for i in range(model.variables.size):
        variable = model.variables[i]
        variable.log_value = log_value_at(variable, variable.origin + c * variable.step)
    gather(model)


@inner
def log_life_used_on_line(model: Model, c: float) -> float:
    draw_on_line(model, c)
    return log_life_used(model, MOVING)


@inner
def log_life_used_at_means(model: Model) -> float:
    for i in range(model.variables.size):
        model.variables[i].log_value = math.log(model.variables[i].mean)
    gather(model)
    return log_life_used_again(model, MOVING)


@inlined
def correlated(model: Model, u: Floats, i: int) -> float:
    """z_i for the point u."""
    z: float = u[i]
    if model.cholesky.size:
        z = 0.0
        for j in range(i + 1):
            z += model.cholesky[i * u.size + j] * u[j]
    return z


@inner
def decorrelate(model: Model, point: Floats) -> None:
    """Turn z into u."""
    for i in range(point.size if model.cholesky.size else 0):
        for j in range(i):
            point[i] -= model.cholesky[i * point.size + j] * point[j]
        point[i] /= model.cholesky[i * point.size + i]


@inner
def aim(model: Model, direction: Floats) -> None:
    """Take the line from the origin along `direction`."""
    for i in range(direction.size):
        model.variables[i].origin = 0.0
        model.variables[i].step = correlated(model, direction, i)


@inner
def harm(role: int) -> float:
    """+1 where a larger value uses more life, −1 where less. The slope can do either."""
    return -1.0 if role in (RESISTANCE, CRITICAL_DAMAGE) else 1.0


@inner
def _chain(model: Model, by_x: float, by_volume: float, by_log_slope: float) -> None:
    detail = model.detail
    slope = detail.drawn_slope
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == STRESS:
            variable.sensitivity = by_x
        elif variable.role == RESISTANCE:
            variable.sensitivity = -by_x if detail.by_strength else -by_x / slope
        elif variable.role != SLOPE:
            variable.sensitivity = harm(variable.role) * by_volume
        elif _LOG_SLOPES[0] < variable.log_value < _LOG_SLOPES[1]:
            # The knee's stress moves with the slope, and x with it.
            fixed_point = detail.log_reference_cycles if detail.by_strength else detail.drawn_log_resistance
            variable.sensitivity = by_log_slope + by_x * (fixed_point - detail.log_knee_cycles) / slope
        else:
            variable.sensitivity = 0.0


@inner
def set_damage_sensitivities(model: Model, exact_threshold: float) -> float:
    """Set each `sensitivity` to d ln δ / d log_value between the jumps, and return ln δ."""
    detail, damage, periods = model.detail, model.damage[0], model.periods
    base = log_life_used_again(model, exact_threshold)
    exact_threshold = threshold_for_exact_ranges(damage, exact_threshold)
    by_x, by_volume, by_log_slope = damage.exponent, 1.0, 0.0
    for i in range(model.variables.size):
        if model.variables[i].role == SLOPE:
            slope = detail.drawn_slope
            detail.drawn_slope = slope * (1 + _DIFFERENCE)
            by_log_slope = (log_life_used_again(model, exact_threshold) - base) / _DIFFERENCE
            detail.drawn_slope = slope
            log_life_used_again(model, exact_threshold)
    if not detail.is_linear:
        x, log_volume = detail.x, detail.drawn_log_volume
        detail.x = x + _DIFFERENCE
        by_x = (log_life_used_again(model, exact_threshold) - base) / _DIFFERENCE
        detail.x, detail.drawn_log_volume = x, log_volume + _DIFFERENCE
        by_volume = (log_life_used_again(model, exact_threshold) - base) / _DIFFERENCE
        detail.drawn_log_volume = log_volume
    _chain(model, by_x, by_volume, by_log_slope)
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role != PERIOD_VOLUME:
            continue
        period = periods[variable.period]
        if detail.is_linear:
            variable.sensitivity = period_share(damage, period)
        else:
            cycles = period.drawn_cycles
            period.drawn_cycles = cycles * (1 + _DIFFERENCE)
            variable.sensitivity = (log_life_used_again(model, exact_threshold) - base) / _DIFFERENCE
            period.drawn_cycles = cycles
    return base


@inner
def set_threshold_sensitivities(model: Model) -> None:
    """Set each `sensitivity` to −d threshold / d log_value: the way across a jump, towards damage."""
    detail = model.detail
    by_log_slope = 0.0
    if has_steps(detail) and detail.slope_after_knee == 0:
        slope_after_knee = second_slope(detail, detail.drawn_slope)
        by_log_slope = -(detail.log_cutoff_cycles - detail.log_knee_cycles) * detail.drawn_slope
        by_log_slope /= slope_after_knee**2
    _chain(model, 1.0, 0.0, by_log_slope)
