"""Lines along which every variable gets worse. Each crosses the limit state once, however far out it lies."""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.fatigue.traffic import swap_years
from app.reliability.form.design_point import dot, normalise
from app.reliability.form.search import DesignPoints
from app.reliability.limit_state.function import (
    Model,
    correlated,
    decorrelate,
    draw_on_line,
    harm,
    log_life_used_on_line,
)
from app.reliability.limit_state.root import crossing
from app.reliability.probability.normal import log_cdf, log_density, log_probability_between
from app.reliability.probability.variables import PERIOD_VOLUME, SLOPE, log_flattening

FARTHEST_DRAW = 40.0  # in standard deviations; the probability beyond it is less than the smallest float
_LEAST_STEP = 0.15  # so that the lines also meet ways to fail in which other variables lead
_TOLERANCE = 1e-4
_ANNUAL_TOLERANCE = 1e-8
_THIN = 1e-6  # two crossings closer than this are not told apart by searching for both


class MonotonicLines(NamedTuple):
    direction: Floats  # a unit vector in u, towards failure; NaN if only the slope is random
    side: float
    annual: bool  # a line scores failure between the periods' two years, not the far domain


@allocating
def monotonic_lines(model: Model, points: DesignPoints, annual: bool) -> MonotonicLines:
    """As near to the direction of the design point as such lines can be. The slope stays as drawn."""
    direction = np.zeros(model.variables.size)
    for i in range(direction.size):
        role = model.variables[i].role
        if role != SLOPE:
            step = points.side * harm(role) * correlated(model, points.directions[0], i)
            least = _LEAST_STEP / model.periods.size if role == PERIOD_VOLUME else _LEAST_STEP
            direction[i] = harm(role) * max(step, least)
    decorrelate(model, direction)
    normalise(direction)
    return MonotonicLines(direction, points.side, annual)


@inner
def project(vector: Floats, direction: Floats) -> float:
    """Take out the part along the unit vector `direction`, and return that part."""
    along = dot(vector, direction)
    for i in range(vector.size):
        vector[i] -= along * direction[i]
    return along


@inner
def _root(model: Model, guess: float, tolerance: float) -> float:
    root = crossing(model, 1.0, guess, 1.0, -FARTHEST_DRAW, FARTHEST_DRAW, tolerance, 0.0)[0]
    return math.copysign(FARTHEST_DRAW, root) if math.isinf(root) else root


@inner
def _log_within_year(model: Model, root: float) -> tuple[float, float]:
    """ln of the probability that the line in hand survives one year and fails by the other, and the likeliest c."""
    c = root - _THIN
    used = log_life_used_on_line(model, c)
    swap_years(model.periods)
    used_later = log_life_used_on_line(model, c)
    later_root = _root(model, c, _ANNUAL_TOLERANCE) if used_later >= 0 else root
    swap_years(model.periods)
    if used_later >= 0:
        return log_probability_between(later_root, root), min(max(later_root, 0.0), root)
    if not used_later > used:
        return -math.inf, root
    rise = used - log_life_used_on_line(model, c - _THIN)
    if not -used < 2 * rise < math.inf:  # the line fails on a jump, which time does not move
        return -math.inf, root
    return log_density(root) + math.log(_THIN * (used_later - used) / rise), root


@inner
def log_score(model: Model, lines: MonotonicLines, offset: Floats, guess: float) -> tuple[float, float]:
    """ln of the probability along the line through `offset`, and the c at which most of it lies."""
    for i in range(offset.size):
        model.variables[i].origin = correlated(model, offset, i)
        model.variables[i].step = correlated(model, lines.direction, i)
    root = _root(model, guess, _ANNUAL_TOLERANCE if lines.annual else _TOLERANCE)
    if math.isnan(root):
        return math.nan, guess
    if lines.annual:
        score, c = _log_within_year(model, root)
        draw_on_line(model, root)
        for i in range(offset.size):
            if harm(model.variables[i].role) < 0:  # next to zero, far fewer fail in a year than the floor lets
                score += log_flattening(model.variables[i])
        return score, c
    depth = lines.side * root
    return log_cdf(-depth) if depth < FARTHEST_DRAW else -math.inf, lines.side * max(depth, 0.0)
