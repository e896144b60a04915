"""How δ has grown in the details that fail within a time step, and in those that survive the last step.

    δ(t) = H(D(t) / D(T))    for a detail that fails at T

D is the linear damage: each period's cycles, summed at that draw's rate of damage. H is the damage curve. It is the
identity where damage adds linearly, and is tabulated where it does not. Given T, histories differ little, so a few
groups of them stand for all. The draws lie on lines through the design points, at a distance c from the origin.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats, allocating, inner, large_kernel
from app.fatigue.damage.draw import period_share
from app.fatigue.damage.ranges import moment_of
from app.fatigue.traffic import set_year, total_by, total_by_each, year_reaching
from app.reliability.fleet import Fleet
from app.reliability.form.search import DesignPoints, find_design_points
from app.reliability.limit_state.function import Model, correlated, log_life_used_on_line, model_of, set_line_direction
from app.reliability.limit_state.root import find_root
from app.reliability.limit_state.vectors import dot
from app.reliability.line_sampling.lines import place_line
from app.reliability.probability.normal import log_cdf, quantile_of_log
from app.reliability.probability.sobol import sobol_uniforms
from app.reliability.probability.variables import CRITICAL_DAMAGE, PERIOD_VOLUME, RESISTANCE, SLOPE, STRESS, VOLUME

CURVE_CELLS = 12  # H is tabulated at 1 − D(t) / D(T) = (j / CURVE_CELLS)²
_NEAR_FAILURE = 4  # the node of H that gives a history's speed: a ninth of D before failure
# Groups end at these shares of the probability. They are small among the fast histories, which escape inspection.
_GROUP_ENDS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 1.1)
_ALIKE = 1.08  # histories within this ratio of speed share a group
_LINES, _LINES_A_BATCH = 1024, 32
_MOST_DRAWS = 256
_ENOUGH_DRAWS = 56.0  # as an effective number; half of it where each needs a damage curve
_LOWEST_C, _REACH = (
    -9.0,
    7.0,
)  # along a line, no probability is left below the one, or the other beyond the design point
_ROOT_TOLERANCE, _ON_ONE_JUMP = 1e-4, 1e-5  # in c
_MEDIAN_EXCESS = 0.7  # ln 2: half of a normal tail beyond c lies within this / c of it
_JUST_FAILED = 1e-3  # in c, past the design point
_SECANT_STEPS, _AT_FAILURE = 4, 2e-3  # to find the D at which δ is within this of 1
_GREATEST_LOG = 300.0  # keeps δ finite
_EXACT_YEARS = 16  # where damage is not linear, δ is computed at about this many years, and interpolated between


class FailureHistories(NamedTuple):
    """Each array has a row for each time step, and a column for each group."""

    shares: Floats  # of the step's failures
    rates: Floats  # for each period, D per cycle, so that D is 1 at the step's end
    damage_curves: Floats  # 1 − H at each node; empty where damage is linear
    log_loads: Floats  # the mean of ln(B^m · V) over the random factors, with Paris' m, and the mean of its square


class Survivors(NamedTuple):
    """Each array has a row for each draw."""

    weights: Floats  # 0 for a draw that has failed by the last year
    used: Floats  # δ at each year asked for
    log_loads: Floats  # ln(B^m · V)


@lru_cache(maxsize=16)
def normals(seed: int, dimensions: int) -> Floats:
    return np.asarray(special.ndtri(sobol_uniforms(dimensions, _LINES, seed)))


@inner
def _log_used(model: Model, c: float, year: float) -> float:
    set_year(model.periods, year)
    return log_life_used_on_line(model, c)


@inner
def _log_load(model: Model, exponent: float, year: float) -> float:
    """What the current draw multiplies Paris' pace by, just before this year, as a logarithm."""
    total = 0.0
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == STRESS:
            total += exponent * variable.log_value
        elif variable.role == VOLUME:
            total += variable.log_value
        elif variable.role == PERIOD_VOLUME:
            first, last = model.periods[variable.period], model.periods[variable.period + variable.period_count - 1]
            if first.from_year < year <= last.to_year:
                total += variable.log_value
        elif variable.role not in (RESISTANCE, SLOPE, CRITICAL_DAMAGE):  # those belong to the S-N model alone
            raise ValueError("this role has no place in Paris' law")
    return total


@inner
def _root_at(model: Model, points: DesignPoints, k: int, year: float, guess: float, low: float) -> float:
    set_year(model.periods, year)
    high = points.radii[k] + _REACH
    root = find_root(model, points.beta_sign, guess, points.gradients[k], low, high, _ROOT_TOLERANCE, 0.0)
    return min(max(root.c, low), high)


@inner
def _used_at(model: Model, c: float, rates: Floats, summed: float) -> float:
    return math.exp(_log_used(model, c, year_reaching(model.periods, rates, summed))) if summed > 0 else 0.0


@inner
def _set_rates(model: Model, rates: Floats) -> tuple[float, int]:
    """Each period's damage per cycle in the draw last evaluated. Returns their total, and the last period."""
    damage, total, current = model.damage[0], 0.0, 0
    for p in range(rates.size):
        period, rates[p] = model.periods[p], 0.0
        if period.cycles > 0:
            if model.detail.is_linear:
                share = period_share(damage, period)
            else:
                share = period.drawn_cycles * moment_of(period, model.ranges)
            rates[p], total, current = share / period.cycles, total + share, p
    return total, current


@inner
def _describe(model: Model, c: float, start: float, end: float, rates: Floats, damage_curve: Floats) -> float:
    """Set the history of the draw at c, and return its speed near failure. NaN if it does no damage."""
    used = math.exp(_log_used(model, c, end))
    total, current = _set_rates(model, rates)
    if not (total > 0 and 0 < used < math.inf):
        return math.nan
    for p in range(rates.size):
        rates[p] /= total
    if damage_curve.size == 0:
        return float(rates[current])

    low, high = total_by(model.periods, rates, start), 1.0
    used_low, used_high, failure = _used_at(model, c, rates, low), used, 1.0
    for _ in range(_SECANT_STEPS):
        if not used_low < 1 < used_high or abs(used - 1) < _AT_FAILURE:
            break
        failure = low + (high - low) * (1 - used_low) / (used_high - used_low)
        used = _used_at(model, c, rates, failure)
        if used < 1:
            low, used_low = failure, used
        else:
            high, used_high = failure, used
    if not used > 0:
        return math.nan
    damage_curve[0] = 0.0
    for j in range(1, damage_curve.size):
        damage_curve[j] = 1 - _used_at(model, c, rates, failure * (1 - (j / CURVE_CELLS) ** 2)) / used
    return float(rates[current] * damage_curve[_NEAR_FAILURE])


@allocating
def _draw_failing(
    model: Model, start: float, end: float, exponent: float, samples: Floats, drawn: FailureHistories, speeds: Floats
) -> int:
    """Draws that fail from `start` to `end`, one on each line that has any, into the first step of `drawn`."""
    weights, rates, damage_curve = drawn.shares[0], drawn.rates[0], drawn.damage_curves[0]
    set_year(model.periods, end)
    points = find_design_points(model, True)
    if points.found == 0:
        set_year(model.periods, start)
        points = find_design_points(model, True)
    offset, log_unit = np.zeros(samples.shape[1]), log_cdf(-points.radii[0])
    count, total, squares = 0, 0.0, 0.0
    for line in range(samples.shape[0] if points.found else 0):
        if line % _LINES_A_BATCH == 0 and total**2 > squares * _ENOUGH_DRAWS / (2 if damage_curve.shape[1] else 1):
            break
        for k in range(points.found):
            set_line_direction(model, points.directions[k])
            low = max(place_line(model, points, k, samples[line], offset), _LOWEST_C)
            if low > points.radii[k] + _REACH or count == _MOST_DRAWS:
                continue
            at_end = _root_at(model, points, k, end, points.radii[k], low)
            at_start = _root_at(model, points, k, start, at_end, low)
            near, far = min(at_start, at_end), max(at_start, at_end)
            if far - near > _ON_ONE_JUMP:  # otherwise both lie on one jump
                c = near + min((far - near) / 2, _MEDIAN_EXCESS / max(near, 1.0))
                weight = math.exp(log_cdf(-near) - log_unit) * -math.expm1(log_cdf(-far) - log_cdf(-near))
                speeds[count] = _describe(model, c, start, end, rates[count], damage_curve[count])
                drawn.log_loads[0, count, 0] = _log_load(model, exponent, end)
                if weight > 0 and not math.isnan(speeds[count]):
                    weights[count], count, total, squares = weight, count + 1, total + weight, squares + weight**2
    if count == 0:  # failures here are too rare to meet; they resemble the likeliest of all
        set_line_direction(model, points.directions[0])
        weights[0], speeds[0] = (
            1.0,
            _describe(model, points.radii[0] + _JUST_FAILED * points.beta_sign, start, end, rates[0], damage_curve[0]),
        )
        drawn.log_loads[0, 0, 0] = _log_load(model, exponent, end)
        count = 0 if math.isnan(speeds[0]) else 1
    return count


@inner
def _group(drawn: FailureHistories, speeds: Floats, count: int, grouped: FailureHistories, step: int) -> None:
    """Average the first `count` draws into this step's groups, from the slowest up. It uses up `speeds`."""
    weights, total = drawn.shares[0], 0.0
    for i in range(count):
        total += weights[i]
    group, reached, slowest = 0, 0.0, math.nan
    for _ in range(count):
        i = 0
        for other in range(count):
            i = other if speeds[other] < speeds[i] else i
        if reached >= _GROUP_ENDS[group] and speeds[i] > slowest * _ALIKE:
            group, slowest = group + 1, math.nan
        slowest = speeds[i] if math.isnan(slowest) else slowest
        share, speeds[i] = weights[i] / total, math.inf
        reached += share
        grouped.shares[step, group] += share
        fraction = share / grouped.shares[step, group]  # a running mean
        for p in range(drawn.rates.shape[2]):
            grouped.rates[step, group, p] += fraction * (drawn.rates[0, i, p] - grouped.rates[step, group, p])
        for j in range(drawn.damage_curves.shape[2]):
            grouped.damage_curves[step, group, j] += fraction * (
                drawn.damage_curves[0, i, j] - grouped.damage_curves[step, group, j]
            )
        log_load, moments = drawn.log_loads[0, i, 0], grouped.log_loads[step, group]
        moments[0] += fraction * (log_load - moments[0])
        moments[1] += fraction * (log_load**2 - moments[1])


@allocating
def _new_histories(model: Model, steps: int, groups: int) -> FailureHistories:
    rates = np.zeros((steps, groups, model.periods.size))
    damage_curve = np.zeros((steps, groups, 0 if model.detail.is_linear else CURVE_CELLS + 1))
    return FailureHistories(np.zeros((steps, groups)), rates, damage_curve, np.zeros((steps, groups, 2)))


@inner
def _trace_survivor(model: Model, c: float, traced_years: Floats, rates: Floats, sums: Floats, used: Floats) -> None:
    """Set δ at each of these ascending years, at most 1. Under a linear rule it is in proportion to D."""
    last = traced_years.size - 1
    at_last = math.exp(min(_log_used(model, c, traced_years[last]), _GREATEST_LOG))
    _set_rates(model, rates)
    total_by_each(model.periods, rates, traced_years, sums)
    stride = traced_years.size if model.detail.is_linear else traced_years.size // _EXACT_YEARS + 1
    done, summed, before = -1, 0.0, 0.0
    while done < last:
        node = min(done + stride, last)
        if not model.detail.is_linear and done < last - 2 < node:
            node = last - 2  # the last three give the recent past, and the pace at which the draw goes on
        elif not model.detail.is_linear and done >= last - 2:
            node = done + 1
        reached = at_last if node == last else math.exp(min(_log_used(model, c, traced_years[node]), _GREATEST_LOG))
        for n in range(done + 1, node + 1):
            share = (sums[n] - summed) / (sums[node] - summed) if sums[node] > summed else 1.0
            used[n] = min(before + share * (reached - before), 1.0)
        done, summed, before = node, sums[node], reached


@allocating
def _draw_surviving(
    model: Model, year: float, exponent: float, traced_years: Floats, samples: Floats, drawn: Survivors
) -> None:
    weights, rates, sums = drawn.weights, np.zeros(model.periods.size), np.zeros(traced_years.size)
    set_year(model.periods, year)
    points, offset = find_design_points(model, True), np.zeros(samples.shape[1])
    for line in range(samples.shape[0]):
        c, weights[line] = 0.0, 1.0
        if points.beta_sign > 0 or points.found == 0:
            for i in range(offset.size):
                model.variables[i].origin, model.variables[i].step = correlated(model, samples[line], i), 0.0
        else:  # survivors are the rarer: draw from beyond the surface
            k = line % points.found
            set_line_direction(model, points.directions[k])
            low = max(place_line(model, points, k, samples[line], offset), _LOWEST_C)
            log_tail = log_cdf(-max(_root_at(model, points, k, year, points.radii[k], low), low))
            c = -quantile_of_log(log_tail + log_cdf(dot(samples[line], points.directions[k])))
            weights[line] = math.exp(log_tail - log_cdf(-points.radii[0]))
        if not _log_used(model, c, year) < 0:
            weights[line] = 0.0
        drawn.log_loads[line] = _log_load(model, exponent, year)
        if weights[line] > 0:
            _trace_survivor(model, c, traced_years, rates, sums, drawn.used[line])


@large_kernel
def damage_histories(
    fleet: Fleet, detail_index: int, years: Floats, exponent: float, traced_years: Floats, samples: Floats
) -> tuple[FailureHistories, Survivors]:
    """The failures between each of `years` and the next, and the survivors at the last, with δ at each traced year.

    `exponent` is Paris' m. `samples` has a row of standard normals for each line, and a column for each variable.
    One kernel for both, because each kernel compiles the whole search again.
    """
    model = model_of(fleet, detail_index)
    grouped, drawn = _new_histories(model, years.size - 1, len(_GROUP_ENDS)), _new_histories(model, 1, _MOST_DRAWS + 1)
    speeds = np.zeros(_MOST_DRAWS + 1)
    for step in range(years.size - 1):
        count = _draw_failing(model, years[step], years[step + 1], exponent, samples, drawn, speeds)
        _group(drawn, speeds, count, grouped, step)
    draws = samples.shape[0] if traced_years.size else 0
    survivors = Survivors(np.zeros(draws), np.zeros((draws, traced_years.size)), np.zeros(draws))
    if draws:
        _draw_surviving(model, years[-1], exponent, traced_years, samples, survivors)
    return grouped, survivors
