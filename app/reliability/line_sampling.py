"""Line sampling: Monte Carlo with the direction of the design point integrated exactly.

A line through a sampled point, parallel to that direction, enters the far domain at c and scores
Φ(−c). With several design points, each scores only the cell of space nearest to its own direction.
The points are independently scrambled Sobol' sets, whose scatter gives the standard error.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats, allocating, inner
from app.fatigue.traffic import swap_years
from app.reliability.crossing import crossing
from app.reliability.design_point import dot
from app.reliability.estimate import ITERATION_LIMIT, OK, SAMPLE_LIMIT, Estimate, exact
from app.reliability.form import DesignPoints
from app.reliability.limit_state import Model, aim, correlated, harm, log_life_used_on_line
from app.reliability.normal import annual_index, cdf, log_cdf, log_density, quantile_of_log
from app.reliability.variables import SLOPE

REPLICATES = 32
_FIRST_LINES = 4 * REPLICATES
_PILOT_LINES = 16
_ANNUAL_LINES = 4096  # no more are drawn for the annual index alone
_TOLERANCE = 1e-4
_LEAST_ERROR = 1e-5  # what finding the crossings leaves, even where all lines agree


@lru_cache(maxsize=16)
def sobol_normals(seed: int, dimensions: int, lines: int) -> Floats:
    """Row i belongs to replicate i mod REPLICATES. A longer table begins with a shorter one."""
    from scipy.stats import qmc  # slow to import, and only sampling needs it

    streams = np.random.default_rng(seed).spawn(REPLICATES)
    sets = [qmc.Sobol(dimensions, rng=stream).random(lines // REPLICATES) for stream in streams]
    centred = np.stack(sets, axis=1).reshape(lines, dimensions) + 2.0**-31  # never exactly 0
    return np.asarray(special.ndtri(centred))


@inner
def _tail(c: float, log_unit: float, unit: float) -> float:
    """Φ(−c) in units of the nearest design point's probability."""
    return cdf(-c) / unit if unit > 1e-200 else math.exp(min(log_cdf(-c) - log_unit, 300.0))


@inner
def _is_monotonic(model: Model, side: float) -> bool:
    """Whether every variable moves towards the far domain along the line in hand, which then crosses once."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == SLOPE or side * harm(variable.role) * variable.step < -1e-6:
            return False
    return True


@inner
def _place(model: Model, points: DesignPoints, k: int, sample: Floats, offset: Floats) -> float:
    """Take the line of direction k through `sample`, and return the c at which it enters its cell."""
    direction = points.directions[k]
    along = dot(sample, direction)
    for i in range(offset.size):
        offset[i] = sample[i] - along * direction[i]
    for i in range(offset.size):
        model.variables[i].origin = correlated(model, offset, i)
    entry = -math.inf
    for other in range(points.found):
        if other != k:
            lead = dot(points.directions[other], offset) - points.radii[other] + points.radii[k]
            entry = max(entry, lead / (1 - dot(points.directions[other], direction)))
    return entry


@inner
def _scan(model: Model, side: float, entry: float, radius: float, log_unit: float) -> tuple[float, bool]:
    """The score of a line that may cross several times, and whether it ever leaves the far domain."""
    unit, high = math.exp(log_unit), math.sqrt(radius**2 + 25)
    c = max(entry, -high)
    stride = max(1.0, high / 10)
    inside = side * log_life_used_on_line(model, c) >= 0
    score, leaves = _tail(entry, log_unit, unit) if inside else 0.0, False
    while c < high:
        if inside != (side * log_life_used_on_line(model, c + stride) >= 0):
            way = -side if inside else side
            root = crossing(model, way, c + stride / 2, 1.0, c, c + stride, _TOLERANCE)[0]
            score += (-1 if inside else 1) * _tail(min(max(root, c), c + stride), log_unit, unit)
            leaves, inside = leaves or inside, not inside
        c += stride
    return score, leaves


@inner
def _add_lines(
    model: Model, points: DesignPoints, k: int, samples: Floats, scan: bool, sums: Floats, offset: Floats
) -> None:
    """Add the lines' scores to sums[0], and to sums[1], if there is one, their scores a year later."""
    side, radius, gradient = points.side, points.radii[k], points.gradients[k]
    log_unit = log_cdf(-points.radii[0])
    unit, high, shift = math.exp(log_unit), radius + 7, 0.0
    for line in range(samples.shape[0]):
        entry = _place(model, points, k, samples[line], offset)
        if entry > high:
            continue
        low, replicate = max(entry, -9.0), line % REPLICATES
        c, slope, on_jump = radius, gradient, False
        for later in range(sums.shape[0]):
            if scan:
                score = _scan(model, side, entry, radius, log_unit)[0]
            else:
                guess = c + shift * later * (not on_jump)
                root, slope, stays_on_jump = crossing(model, side, guess, slope, low, high, _TOLERANCE)
                if later and not (on_jump or stays_on_jump) and abs(root - c) < 1:
                    shift = root - c
                if not (on_jump and abs(root - c) < _TOLERANCE / 50):  # the same jump, not a little damage
                    c, on_jump = root, stays_on_jump
                score = _tail(entry if c < entry else c, log_unit, unit)
            sums[later, replicate] += score
            if sums.shape[0] == 2:
                swap_years(model.periods)


@inner
def _mean_and_error(values: Floats) -> tuple[float, float]:
    mean = variance = 0.0
    for value in values:
        mean += value / values.size
    for value in values:
        variance += (value - mean) ** 2 / (values.size - 1)
    return mean, math.sqrt(variance / values.size)


@inner
def _error_in_beta(beta: float, relative_error: float) -> float:
    return math.hypot(relative_error * math.exp(log_cdf(-beta) - log_density(beta)), _LEAST_ERROR)


@allocating
def sample_lines(
    model: Model, points: DesignPoints, samples: Floats, tolerance: float, annual: bool
) -> tuple[Estimate, Estimate]:
    """β at the year in hand, and on request the annual index, from the periods' `other_cycles`.

    The annual index is SAMPLE_LIMIT where the probability changes too much in the year for shared lines.
    """
    side, log_unit = points.side, log_cdf(-points.radii[0])
    sums, changes = np.zeros((2 if annual else 1, REPLICATES)), np.zeros(REPLICATES)
    offset, scan = np.zeros(model.variables.size), np.zeros(points.found)
    for k in range(points.found):
        aim(model, points.directions[k])
        if not _is_monotonic(model, side):
            for line in range(_PILOT_LINES):
                entry = _place(model, points, k, samples[line], offset)
                scan[k] += _scan(model, side, entry, points.radii[k], log_unit)[1]

    done, lines = 0, _FIRST_LINES
    while True:
        for k in range(points.found):
            aim(model, points.directions[k])
            _add_lines(model, points, k, samples[done:lines], scan[k] > 0, sums, offset)
        done, lines = lines, 2 * lines
        total, error = _mean_and_error(sums[0])
        if math.isnan(total):
            return exact(ITERATION_LIMIT, math.nan), exact(ITERATION_LIMIT, math.nan)
        log_scale = log_unit - math.log(done / REPLICATES)
        distance = -quantile_of_log(log_scale + math.log(total))
        standard_error = _error_in_beta(distance, error / total)

        yearly, settled = exact(SAMPLE_LIMIT, math.nan), True
        total_later = _mean_and_error(sums[sums.shape[0] - 1])[0]
        if annual and 0.5 * total < total_later < 2 * total:
            later = -quantile_of_log(log_scale + math.log(total_later))
            index = annual_index(side * distance, side * later)
            for r in range(REPLICATES):
                changes[r] = sums[1, r] - sums[0, r] * (1.0 if side > 0 else total_later / total)
            relative_error = _mean_and_error(changes)[1] / abs(total_later - total)
            yearly = Estimate(OK, index, _error_in_beta(index, relative_error))
            settled = yearly.standard_error <= tolerance or done >= _ANNUAL_LINES
        if standard_error <= tolerance and settled:
            return Estimate(OK, side * distance, standard_error), yearly
        if lines > samples.shape[0]:
            return Estimate(SAMPLE_LIMIT, side * distance, standard_error), yearly
