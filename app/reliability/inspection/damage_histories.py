"""How δ has grown in the details that fail within a stretch of time, and in those that have survived.

A history that ends in failure at T is δ(t) = H(D(t) / D(T)). D counts each period's cycles at that draw's rate
of damage. H is the identity under Miner's rule, and is tabulated under the damage limit. Given T, histories
differ little, so a few groups of them stand for all.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats, allocating, inner, kernel
from app.fatigue.traffic import set_year, total_by, total_by_each, year_reaching
from app.reliability.fleet import Fleet
from app.reliability.form.design_point import dot
from app.reliability.form.search import DesignPoints, find_design_points
from app.reliability.limit_state.function import Model, aim, correlated, log_life_used_on_line, model_of
from app.reliability.limit_state.root import crossing
from app.reliability.line_sampling.lines import place_line
from app.reliability.probability.normal import log_cdf, quantile_of_log
from app.reliability.probability.sobol import sobol_uniforms
from app.reliability.probability.variables import PERIOD_VOLUME, STRESS, VOLUME

BEND_CELLS = 12  # H is tabulated at 1 − D(t) / D(T) = (j / BEND_CELLS)²
# Groups end at these shares of the probability. They are small among the fast histories, which escape inspection.
_GROUP_ENDS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 1.1)
_ALIKE = 1.08  # in speed
_LINES = 1024
_MOST_DRAWS = 256
_ENOUGH_DRAWS = 56.0
_GREATEST_LOG = 300.0  # keeps δ finite
_EXACT_LOOKS = 16  # under the damage limit, δ is computed at about this many looks, and interpolated between


class Histories(NamedTuple):
    """For each stretch of time, and each group."""

    shares: Floats
    rates: Floats  # for each period, so that D is 1 at the stretch's end
    bends: Floats  # 1 − H at each node; none under Miner's rule
    log_loads: Floats  # the mean of ln(B^m · V) over the random factors, with Paris' m, and the mean of its square


class Survivors(NamedTuple):
    """For each draw that has not failed by the last year."""

    weights: Floats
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
    """What the draw in hand multiplies Paris' pace by, just before this year, as a logarithm."""
    total = 0.0
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == STRESS:
            total += exponent * variable.log_value
        elif variable.role == VOLUME:
            total += variable.log_value
        elif variable.role == PERIOD_VOLUME:
            period = model.periods[variable.period]
            if period.from_year < year <= period.to_year:
                total += variable.log_value
    return total


@inner
def _crossing_at(model: Model, points: DesignPoints, k: int, year: float, guess: float, low: float) -> float:
    set_year(model.periods, year)
    high = points.radii[k] + 7
    return min(max(crossing(model, points.side, guess, points.gradients[k], low, high, 1e-4, 0.0)[0], low), high)


@inner
def _used_at(model: Model, c: float, rates: Floats, clock: float) -> float:
    return math.exp(_log_used(model, c, year_reaching(model.periods, rates, clock))) if clock > 0 else 0.0


@inner
def _set_rates(model: Model, rates: Floats) -> tuple[float, int]:
    """Each period's damage per cycle in the draw last evaluated. Returns their total, and the last period."""
    damage, total, current = model.damage[0], 0.0, 0
    for p in range(rates.size):
        period, rates[p] = model.periods[p], 0.0
        if period.cycles > 0:
            share = damage.upper_weight * period.upper_damage + damage.lower_weight * period.lower_damage
            if model.detail.damage_limit:
                share = period.drawn_cycles * model.ranges[period.start].above
            rates[p], total, current = share / period.cycles, total + share, p
    return total, current


@inner
def _describe(model: Model, c: float, start: float, end: float, rates: Floats, bends: Floats) -> float:
    """Set the history of the draw at c, and return its speed near failure. NaN if it does no damage."""
    used = math.exp(_log_used(model, c, end))
    total, current = _set_rates(model, rates)
    if not (total > 0 and 0 < used < math.inf):
        return math.nan
    for p in range(rates.size):
        rates[p] /= total
    if bends.size == 0:
        return float(rates[current])

    low, high = total_by(model.periods, rates, start), 1.0
    used_low, used_high, failure = _used_at(model, c, rates, low), used, 1.0
    for _ in range(4):
        if not used_low < 1 < used_high or abs(used - 1) < 2e-3:
            break
        failure = low + (high - low) * (1 - used_low) / (used_high - used_low)
        used = _used_at(model, c, rates, failure)
        if used < 1:
            low, used_low = failure, used
        else:
            high, used_high = failure, used
    if not used > 0:
        return math.nan
    bends[0] = 0.0
    for j in range(1, bends.size):
        bends[j] = 1 - _used_at(model, c, rates, failure * (1 - (j / BEND_CELLS) ** 2)) / used
    return float(rates[current] * bends[4])


@allocating
def _draw_failing(
    model: Model, start: float, end: float, exponent: float, samples: Floats, drawn: Histories, speeds: Floats
) -> int:
    """Draws that fail from `start` to `end`, one on each line that has any, into the first stretch of `drawn`."""
    weights, rates, bends = drawn.shares[0], drawn.rates[0], drawn.bends[0]
    set_year(model.periods, end)
    points = find_design_points(model, True)
    if points.found == 0:
        set_year(model.periods, start)
        points = find_design_points(model, True)
    offset, log_unit = np.zeros(samples.shape[1]), log_cdf(-points.radii[0])
    count, total, squares = 0, 0.0, 0.0
    for line in range(samples.shape[0] if points.found else 0):
        if line % 32 == 0 and total**2 > squares * _ENOUGH_DRAWS / (2 if bends.shape[1] else 1):
            break
        for k in range(points.found):
            aim(model, points.directions[k])
            low = max(place_line(model, points, k, samples[line], offset), -9.0)
            if low > points.radii[k] + 7 or count == _MOST_DRAWS:
                continue
            at_end = _crossing_at(model, points, k, end, points.radii[k], low)
            at_start = _crossing_at(model, points, k, start, at_end, low)
            near, far = min(at_start, at_end), max(at_start, at_end)
            if far - near > 1e-5:  # otherwise both lie on one jump
                c = near + min((far - near) / 2, 0.7 / max(near, 1.0))
                weight = math.exp(log_cdf(-near) - log_unit) * -math.expm1(log_cdf(-far) - log_cdf(-near))
                speeds[count] = _describe(model, c, start, end, rates[count], bends[count])
                drawn.log_loads[0, count, 0] = _log_load(model, exponent, end)
                if weight > 0 and not math.isnan(speeds[count]):
                    weights[count], count, total, squares = weight, count + 1, total + weight, squares + weight**2
    if count == 0:  # failures here are too rare to meet; they resemble the likeliest of all
        aim(model, points.directions[0])
        weights[0], speeds[0] = (
            1.0,
            _describe(model, points.radii[0] + 1e-3 * points.side, start, end, rates[0], bends[0]),
        )
        drawn.log_loads[0, 0, 0] = _log_load(model, exponent, end)
        count = int(not math.isnan(speeds[0]))
    return count


@inner
def _group(drawn: Histories, speeds: Floats, count: int, grouped: Histories, stretch: int) -> None:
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
        grouped.shares[stretch, group] += share
        pull = share / grouped.shares[stretch, group]  # a running mean
        for p in range(drawn.rates.shape[2]):
            grouped.rates[stretch, group, p] += pull * (drawn.rates[0, i, p] - grouped.rates[stretch, group, p])
        for j in range(drawn.bends.shape[2]):
            grouped.bends[stretch, group, j] += pull * (drawn.bends[0, i, j] - grouped.bends[stretch, group, j])
        log_load, moments = drawn.log_loads[0, i, 0], grouped.log_loads[stretch, group]
        moments[0] += pull * (log_load - moments[0])
        moments[1] += pull * (log_load**2 - moments[1])


@allocating
def _new_histories(model: Model, stretches: int, groups: int) -> Histories:
    rates = np.zeros((stretches, groups, model.periods.size))
    bends = np.zeros((stretches, groups, BEND_CELLS + 1 if model.detail.damage_limit else 0))
    return Histories(np.zeros((stretches, groups)), rates, bends, np.zeros((stretches, groups, 2)))


@inner
def _trace_survivor(model: Model, c: float, looks: Floats, rates: Floats, clocks: Floats, used: Floats) -> None:
    """Set δ at each of these ascending years, at most 1. Under Miner's rule it is in proportion to the clock."""
    last = looks.size - 1
    at_last = math.exp(min(_log_used(model, c, looks[last]), _GREATEST_LOG))
    _set_rates(model, rates)
    total_by_each(model.periods, rates, looks, clocks)
    stride = looks.size // _EXACT_LOOKS + 1 if model.detail.damage_limit else looks.size
    done, clock, before = -1, 0.0, 0.0
    while done < last:
        node = min(done + stride, last)
        if model.detail.damage_limit and done < last - 2 < node:
            node = last - 2  # the last three give the recent past, and the pace at which the draw goes on
        elif model.detail.damage_limit and done >= last - 2:
            node = done + 1
        reached = at_last if node == last else math.exp(min(_log_used(model, c, looks[node]), _GREATEST_LOG))
        for look in range(done + 1, node + 1):
            share = (clocks[look] - clock) / (clocks[node] - clock) if clocks[node] > clock else 1.0
            used[look] = min(before + share * (reached - before), 1.0)
        done, clock, before = node, clocks[node], reached


@allocating
def _draw_surviving(
    model: Model, year: float, exponent: float, looks: Floats, samples: Floats, drawn: Survivors
) -> None:
    weights, rates, clocks = drawn.weights, np.zeros(model.periods.size), np.zeros(looks.size)
    set_year(model.periods, year)
    points, offset = find_design_points(model, True), np.zeros(samples.shape[1])
    for line in range(samples.shape[0]):
        c, weights[line] = 0.0, 1.0
        if points.side > 0 or points.found == 0:
            for i in range(offset.size):
                model.variables[i].origin, model.variables[i].step = correlated(model, samples[line], i), 0.0
        else:  # survivors are the rarer: draw from beyond the surface
            k = line % points.found
            aim(model, points.directions[k])
            low = max(place_line(model, points, k, samples[line], offset), -9.0)
            log_tail = log_cdf(-max(_crossing_at(model, points, k, year, points.radii[k], low), low))
            c = -quantile_of_log(log_tail + log_cdf(dot(samples[line], points.directions[k])))
            weights[line] = math.exp(log_tail - log_cdf(-points.radii[0]))
        if not _log_used(model, c, year) < 0:
            weights[line] = 0.0
        drawn.log_loads[line] = _log_load(model, exponent, year)
        if weights[line] > 0:
            _trace_survivor(model, c, looks, rates, clocks, drawn.used[line])


@kernel
def histories(
    fleet: Fleet, index: int, years: Floats, exponent: float, looks: Floats, samples: Floats
) -> tuple[Histories, Survivors]:
    """Of the failures between each of `years` and the next. Then weighted survivors at the last, with δ at each look.

    One kernel for both, because each kernel compiles the whole search again.
    """
    model = model_of(fleet, index)
    grouped, drawn = _new_histories(model, years.size - 1, len(_GROUP_ENDS)), _new_histories(model, 1, _MOST_DRAWS + 1)
    speeds = np.zeros(_MOST_DRAWS + 1)
    for stretch in range(years.size - 1):
        count = _draw_failing(model, years[stretch], years[stretch + 1], exponent, samples, drawn, speeds)
        _group(drawn, speeds, count, grouped, stretch)
    draws = samples.shape[0] if looks.size else 0
    survivors = Survivors(np.zeros(draws), np.zeros((draws, looks.size)), np.zeros(draws))
    if draws:
        _draw_surviving(model, years[-1], exponent, looks, samples, survivors)
    return grouped, survivors
