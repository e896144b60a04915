"""The limit state g = −ln δ, with δ the share of the fatigue life used by the current year. Kernels work with ln δ.

    δ = V / Δ · Σ_periods V_p · Σ_ranges n / N(B · S)    under Miner's rule; `fatigue/damage/rules.py` has them all

B is the product of the stress factors, V and V_p are factors on the traffic, and Δ is the critical damage. The S-N
curve N has a resistance R or K, and a slope m. Any of them may be random, as in Ravi and Ranganathan (1993) and Imam
et al. (2006). g jumps where a range passes a cut-off, and is infinite where no range does damage.

u is a point of independent standard normals, and z = L · u the correlated ones (a normal copula). Every method
evaluates g along a line u = offset + c · direction. The model holds the current line, and the current draw on it.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Struct, Structs, allocating, inlined, inner, pasted
from app.fatigue.damage import rules, slope_series
from app.fatigue.damage.draw import DAMAGE, MOVING, Draw
from app.fatigue.damage.ranges import fill_sums, load_ranges, new_powers, set_gains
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

LEAST_LOG_SLOPE, GREATEST_LOG_SLOPE = math.log(1e-6), math.log(1e3)  # a drawn slope stays above zero, and finite
_GREATEST_LOG_VOLUME = 100.0  # keeps a period's cycles finite


class Model(NamedTuple):
    """One detail of a fleet, with its tables and working space."""

    detail: Struct  # a row of DETAIL
    periods: Structs  # PERIOD, in order of time
    variables: Structs  # VARIABLE, one for each dimension of u
    ranges: Structs  # RANGE: the running sums over each period's spectrum
    powers: Floats  # working space for those sums
    series: Floats  # the same sums as series in the slope; empty unless that is random
    nodes: Structs  # the damage rule's integration nodes, if it has any
    damage: Structs  # one row of DAMAGE: what the rule reported for the last draw
    cholesky: Floats  # L, row by row; empty for independent variables


@allocating
def _series_of(detail: Struct, periods: Structs, variables: Structs, ranges: Structs, powers: Floats) -> Floats:
    has_random_slope = False
    for i in range(variables.size):
        has_random_slope = has_random_slope or variables[i].role == SLOPE
    series = slope_series.new_series(ranges, has_random_slope and detail.is_linear)
    detail.series_centre = math.nan
    if series.size:
        fill_sums(periods, ranges, powers, detail.slope, second_slope(detail, detail.slope))
        detail.series_centre = slope_series.fill_series(periods, ranges, powers, series)
    return series


@pasted
def model_of(fleet: Fleet, index: int) -> Model:
    detail = fleet.details[index]
    periods = fleet.periods[detail.period_start : detail.period_end]
    ranges, detail.log_top_mpa = load_ranges(periods, fleet.ranges_mpa, fleet.weights)
    variables, powers = fleet.variables[detail.variable_start : detail.variable_end], new_powers(ranges)
    detail.table_slope = math.nan
    return Model(
        detail,
        periods,
        variables,
        ranges,
        powers,
        _series_of(detail, periods, variables, ranges, powers),
        rules.new_nodes(detail.rule_code),
        np.zeros(1, DAMAGE),
        fleet.cholesky[detail.cholesky_start : detail.cholesky_end],
    )


@inlined
def second_slope(detail: Struct, slope: float) -> float:
    second: float = detail.slope_after_knee if detail.slope_after_knee > 0 else slope + detail.slope_increase
    return second


@inlined
def has_discontinuities(detail: Struct) -> bool:
    """Whether damage jumps, as a range passes a cut-off."""
    return bool(detail.log_cutoff_cycles < math.inf)


@inlined
def _log_knee_mpa(detail: Struct, log_resistance: float, slope: float) -> float:
    if detail.by_strength:
        return float(log_resistance + (detail.log_reference_cycles - detail.log_knee_cycles) / slope)
    return float((log_resistance - detail.log_knee_cycles) / slope)


@inlined
def reduce_draw(model: Model) -> None:
    """Reduce the variables' `log_value` to the few numbers that damage depends on."""
    detail, periods = model.detail, model.periods
    log_stress, log_resistance = detail.log_stress_factor + detail.log_top_mpa, detail.log_resistance
    slope, log_volume = detail.slope, detail.log_volume
    for p in range(periods.size):
        periods[p].drawn_cycles = periods[p].cycles
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == PERIOD_VOLUME:
            volume = math.exp(min(variable.log_value, _GREATEST_LOG_VOLUME))
            for p in range(variable.period, variable.period + variable.period_count):
                periods[p].drawn_cycles *= volume
        elif variable.role == STRESS:
            log_stress += variable.log_value
        elif variable.role == RESISTANCE:
            log_resistance += variable.log_value
        elif variable.role == CRITICAL_DAMAGE:
            log_volume -= variable.log_value
        elif variable.role == VOLUME:
            log_volume += variable.log_value
        elif variable.role == SLOPE:
            slope = math.exp(min(max(variable.log_value, LEAST_LOG_SLOPE), GREATEST_LOG_SLOPE))
        else:
            raise ValueError("this role has no place in the limit state")
    detail.x = log_stress - _log_knee_mpa(detail, log_resistance, slope)
    detail.drawn_slope, detail.drawn_log_volume = slope, log_volume
    detail.drawn_log_resistance = log_resistance


@inner
def _fill_tables(model: Model) -> None:
    detail, slope = model.detail, model.detail.drawn_slope
    rules.fill_tables(model.periods, model.ranges, model.powers, model.nodes, slope, second_slope(detail, slope))
    detail.table_slope = slope


@inlined
def log_life_used(model: Model, exact_threshold: float) -> float:
    """ln δ for the current draw. An `exact_threshold` other than MOVING holds the cut-off still."""
    detail, slope = model.detail, model.detail.drawn_slope
    slope_after_knee, offset, offset_after_knee = second_slope(detail, slope), math.nan, math.nan
    if slope != detail.table_slope:
        if abs((slope - detail.slope) * detail.series_centre) <= slope_series.REACH:
            offset, offset_after_knee = slope - detail.slope, slope_after_knee - second_slope(detail, detail.slope)
            gain = math.exp(offset * detail.series_centre)
            set_gains(model.periods, slope, slope_after_knee, gain, 1.0 if detail.slope_after_knee > 0 else gain)
            detail.table_slope = math.nan
        else:
            _fill_tables(model)
    draw = Draw(
        detail.x,
        slope,
        slope_after_knee,
        detail.log_knee_cycles,
        detail.log_cutoff_cycles,
        detail.drawn_log_volume,
        exact_threshold,
        offset,
        offset_after_knee,
    )
    periods, damage = model.periods, model.damage[0]
    return rules.log_life_used(detail.rule_code, periods, model.ranges, model.series, model.nodes, damage, draw)


@inner
def log_life_used_not_inlined(model: Model, exact_threshold: float) -> float:
    """The same, in one copy of the code for all callers outside the hot loops."""
    return log_life_used(model, exact_threshold)


@inlined
def draw_on_line(model: Model, c: float) -> None:
    """Make the point at c on the current line the current draw."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        variable.log_value = log_value_at(variable, variable.origin + c * variable.step)
    reduce_draw(model)


@inner
def log_life_used_on_line(model: Model, c: float) -> float:
    draw_on_line(model, c)
    return log_life_used(model, MOVING)


@inner
def log_life_used_at_means(model: Model) -> float:
    """It leaves the sums over the ranges at the mean slope."""
    for i in range(model.variables.size):
        model.variables[i].log_value = math.log(model.variables[i].mean)
    reduce_draw(model)
    _fill_tables(model)
    return log_life_used_not_inlined(model, MOVING)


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
def set_line_direction(model: Model, direction: Floats) -> None:
    """Take the line from the origin along `direction`."""
    for i in range(direction.size):
        model.variables[i].origin = 0.0
        model.variables[i].step = correlated(model, direction, i)


@inner
def load_sign(role: int) -> float:
    """+1 for a load, of which more uses more life, and −1 for a resistance. The slope can act as either."""
    if role in (STRESS, VOLUME, PERIOD_VOLUME, SLOPE):
        return 1.0
    if role in (RESISTANCE, CRITICAL_DAMAGE):
        return -1.0
    raise ValueError("this role is neither a load nor a resistance")
