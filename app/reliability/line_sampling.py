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
from app.reliability.crossing import crossing
from app.reliability.design_point import assign, dot, normalise, sensitivities_in_u
from app.reliability.estimate import ITERATION_LIMIT, OK, SAMPLE_LIMIT, Estimate, exact
from app.reliability.form import DesignPoints
from app.reliability.limit_state import (
    MOVING,
    Model,
    aim,
    correlated,
    draw_on_line,
    has_steps,
    second_slope,
    set_damage_sensitivities,
)
from app.reliability.lines import REPLICATES, add_lines, needs_scan
from app.reliability.normal import log_cdf, log_density, quantile_of_log
from app.reliability.sobol import sobol_uniforms

_FIRST_LINES = 2 * REPLICATES
_ANNUAL_LINES = 4096  # no more are drawn for the annual index alone
_RECENTRINGS = 3  # but if that leaves it rough, they are drawn again around those that counted
_LEAST_ERROR = 1e-5  # what finding the crossings leaves, even where all lines agree
_STEEP = 20.0  # d ln δ / dc at which the damage limit's onset is as good as a jump


@lru_cache(maxsize=16)
def sobol_normals(seed: int, dimensions: int, lines: int) -> Floats:
    """Row i belongs to replicate i mod REPLICATES. A longer table begins with a shorter one."""
    streams = np.random.default_rng(seed).spawn(REPLICATES)
    sets = [sobol_uniforms(dimensions, lines // REPLICATES, stream) for stream in streams]
    return np.asarray(special.ndtri(np.stack(sets, axis=1).reshape(lines, dimensions)))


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
    """For the relative error of Φ(−β)."""
    return math.hypot(relative_error * math.exp(log_cdf(-beta) - log_density(beta)), _LEAST_ERROR)


@inner
def _unseen_lines(model: Model, points: DesignPoints) -> float:
    """The error, in lines' worth of score, from rare lines past a jump or a bend. Few are met, so scatter hides it."""
    detail = model.detail
    if model.variables.size == 1:
        return 0.0
    if has_steps(detail) or detail.damage_limit:
        return 1.4  # as Agresti and Coull add two cases to a small count
    return 0.2 if points.bends or second_slope(detail, detail.slope) != detail.slope else 0.0


@inner
def _find_corner(model: Model, points: DesignPoints, shift: Floats) -> bool:
    """Set `shift` to the way from a design point on a jump to where the jump no longer decides failure.

    Only lines near that corner can fail within the year. False if it is too near to matter, or is not found.
    """
    if not (points.on_jump or points.gradients[0] > _STEEP):
        return False
    direction, c = points.directions[0], points.radii[0] + 0.02 * points.side
    aim(model, direction)
    draw_on_line(model, c)
    set_damage_sensitivities(model, MOVING)
    sensitivities_in_u(model, c, shift)
    along = dot(shift, direction)
    for i in range(shift.size):
        shift[i] = along * direction[i] - shift[i]
    gradient = normalise(shift)
    if not 1e-9 < gradient < math.inf:
        return False
    aim(model, shift)
    for i in range(shift.size):
        model.variables[i].origin = c * correlated(model, direction, i)
    distance = crossing(model, -1.0, 1.0, gradient, 0.0, 20.0, 1e-3, 0.0)[0]
    assign(shift, shift, distance)
    return 1 < distance < math.inf


@allocating
def _with_shifted(samples: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """Each sample twice, once shifted, with the weights that make the pair count as one plain sample."""
    count = samples.shape[0]
    both, weights = np.empty((2 * count, shift.size)), np.empty(2 * count)
    for line in range(2 * count):
        for i in range(shift.size):
            both[line, i] = samples[line % count, i] + (line >= count) * shift[i]
        weights[line] = 1 / (1 + math.exp(dot(shift, both[line]) - dot(shift, shift) / 2))
    return both, weights


@inner
def _annual(side: float, sums: Floats, log_scale: float, distance: float, least_error: float, work: Floats) -> Estimate:
    """SAMPLE_LIMIT where the probability changes too much in the year for shared lines."""
    total, change = _mean_and_error(sums[0])[0], _mean_and_error(sums[1])[0]
    if not -0.5 * total < change < total:
        return exact(SAMPLE_LIMIT, math.nan)
    log_share = log_scale + math.log(side * change) - log_cdf(side * distance)
    if not -math.inf < log_share < 0:
        return exact(OK if side * change <= 0 else SAMPLE_LIMIT, math.nan)
    survival_gain = -math.exp(log_scale - log_cdf(distance)) if side > 0 else 1 / total
    for r in range(REPLICATES):
        work[r] = sums[1, r] / change - sums[0, r] * survival_gain
    index = -quantile_of_log(log_share)
    return Estimate(OK, index, _error_in_beta(index, math.hypot(_mean_and_error(work)[1], least_error)))


@allocating
def _sample(
    model: Model, points: DesignPoints, samples: Floats, tolerance: float, annual: bool, shift: Floats
) -> tuple[Estimate, Estimate, Floats]:
    """β, on request the annual index, and the mean offset of the lines that fail within the year.

    Unless `shift` is empty, half of the lines are drawn around it.
    """
    side, log_unit = points.side, log_cdf(-points.radii[0])
    sums, work = np.zeros((2 if annual else 1, REPLICATES)), np.zeros(REPLICATES)
    offset, pull, scan = np.zeros(samples.shape[1]), np.zeros(samples.shape[1]), np.zeros(points.found)
    for k in range(points.found):
        aim(model, points.directions[k])
        scan[k] = needs_scan(model, points, k, samples, offset)
    unseen = _unseen_lines(model, points)

    done, lines = 0, 2 * _FIRST_LINES if points.bends or points.found > 1 else _FIRST_LINES
    while True:
        batch, weights = _with_shifted(samples[done:lines], shift) if shift.size else (samples[done:lines], shift)
        for k in range(points.found):
            aim(model, points.directions[k])
            add_lines(model, points, k, batch, weights, scan[k] > 0, sums, offset, pull)
        done, lines = lines, 2 * lines
        total, error = _mean_and_error(sums[0])
        if math.isnan(total):
            return exact(ITERATION_LIMIT, math.nan), exact(ITERATION_LIMIT, math.nan), pull
        log_scale = log_unit - math.log(done / REPLICATES)
        distance = -quantile_of_log(log_scale + math.log(total))
        standard_error = _error_in_beta(distance, math.hypot(error / total, unseen / done))

        yearly = (
            _annual(side, sums, log_scale, distance, unseen / done, work) if annual else exact(SAMPLE_LIMIT, math.nan)
        )
        settled = yearly.status != OK or yearly.standard_error <= tolerance or done >= _ANNUAL_LINES
        enough = standard_error <= tolerance or shift.size > 0
        hopeless = done >= _ANNUAL_LINES and not standard_error * math.sqrt(done / samples.shape[0]) < 8 * tolerance
        if (settled and enough) or hopeless or lines > samples.shape[0]:
            assign(pull, pull, 1 / REPLICATES / _mean_and_error(sums[sums.shape[0] - 1])[0])
            return Estimate(OK if enough else SAMPLE_LIMIT, side * distance, standard_error), yearly, pull


@allocating
def sample_lines(
    model: Model, points: DesignPoints, samples: Floats, tolerance: float, annual: bool
) -> tuple[Estimate, Estimate]:
    """β at the year in hand, and on request the annual index, from the periods' `other_cycles`."""
    shift = np.zeros(model.variables.size)
    at_corner = annual and _find_corner(model, points, shift)
    estimate, yearly, pull = _sample(model, points, samples, tolerance, annual and not at_corner, shift[:0])
    if at_corner:
        _, yearly, pull = _sample(model, points, samples, tolerance, annual, shift)
    for _attempt in range(_RECENTRINGS):
        if not (yearly.standard_error > max(2 * tolerance, 0.02) and dot(pull, pull) < math.inf):
            break
        _, again, pull = _sample(model, points, samples, tolerance, annual, pull)
        if math.isfinite(again.beta):
            yearly = again
    return estimate, yearly
