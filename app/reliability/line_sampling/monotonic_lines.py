"""Lines along which every variable gets worse. Each has one root c, however far out it lies.

    score = Φ(−beta_sign · c) for β;    Φ(c) − Φ(c_next year) for the annual index

Scores are logarithms here, and c is in standard deviations. A line passes through its `offset`, a point in u.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.fatigue.traffic import swap_years
from app.reliability.form.search import DesignPoints
from app.reliability.limit_state.function import (
    Model,
    correlated,
    decorrelate,
    draw_on_line,
    load_sign,
    log_life_used_on_line,
)
from app.reliability.limit_state.root import Root, find_root
from app.reliability.limit_state.vectors import dot, normalise
from app.reliability.probability.normal import log_cdf, log_density, log_probability_between
from app.reliability.probability.variables import PERIOD_VOLUME, SLOPE, log_floor_correction

FARTHEST_DRAW = 40.0  # in standard deviations; the probability beyond it is less than the smallest float
_LEAST_STEP = 0.15  # so that the lines also meet failure modes in which other variables govern
_TOLERANCE = 1e-4  # of a root
_ANNUAL_TOLERANCE = 1e-8  # a year's score is a small difference of two roots
_LONGEST_GUESS = 1.0  # at the distance from one root to the other, where the gradient is slight
_THIN = 1e-6  # two roots closer than this are not told apart by searching for both


class MonotonicLines(NamedTuple):
    direction: Floats  # a unit vector in u, towards failure; NaN if only the slope is random
    beta_sign: float
    annual: bool  # a line scores failure between the periods' two years, not the rare event


class LineScore(NamedTuple):
    log_score: float  # ln of the probability along the line; NaN if the search for its root broke down
    c: float  # where most of that probability lies


@allocating
def monotonic_lines(model: Model, points: DesignPoints, annual: bool) -> MonotonicLines:
    """As near to the direction of the design point as such lines can be. The slope stays as drawn."""
    direction = np.zeros(model.variables.size)
    for i in range(direction.size):
        role = model.variables[i].role
        if role != SLOPE:
            step = points.beta_sign * load_sign(role) * correlated(model, points.directions[0], i)
            least = _LEAST_STEP / model.periods.size if role == PERIOD_VOLUME else _LEAST_STEP
            direction[i] = load_sign(role) * max(step, least)
    decorrelate(model, direction)
    normalise(direction)
    return MonotonicLines(direction, points.beta_sign, annual)


@inner
def project(vector: Floats, direction: Floats) -> float:
    """Take out the part along the unit vector `direction`, and return that part."""
    along = dot(vector, direction)
    for i in range(vector.size):
        vector[i] -= along * direction[i]
    return along


@inner
def _root(model: Model, guess: float, gradient: float, tolerance: float) -> Root:
    c, gradient, on_jump = find_root(model, 1.0, guess, gradient, -FARTHEST_DRAW, FARTHEST_DRAW, tolerance, 0.0)
    return Root(math.copysign(FARTHEST_DRAW, c) if math.isinf(c) else c, gradient, on_jump)


@inner
def _score_within_year(model: Model, root: float, gradient: float) -> LineScore:
    """Of surviving one year and failing by the other, on the current line."""
    c = root - _THIN
    used = log_life_used_on_line(model, c)
    swap_years(model.periods)
    used_later = log_life_used_on_line(model, c)
    guess = c - min(used_later / gradient, _LONGEST_GUESS)
    later_root = _root(model, guess, gradient, _ANNUAL_TOLERANCE).c if used_later >= 0 else root
    swap_years(model.periods)
    if used_later >= 0:
        return LineScore(log_probability_between(later_root, root), min(max(later_root, 0.0), root))
    if not used_later > used:
        return LineScore(-math.inf, root)
    rise = used - log_life_used_on_line(model, c - _THIN)
    if not -used < 2 * rise < math.inf:  # the line fails on a jump, which time does not move
        return LineScore(-math.inf, root)
    return LineScore(log_density(root) + math.log(_THIN * (used_later - used) / rise), root)


@inner
def score_line(model: Model, lines: MonotonicLines, offset: Floats, guess: float) -> LineScore:
    """Make the line through `offset` the current one, and score it. `guess` is at its root."""
    for i in range(offset.size):
        model.variables[i].origin = correlated(model, offset, i)
        model.variables[i].step = correlated(model, lines.direction, i)
    root, gradient, _ = _root(model, guess, 1.0, _ANNUAL_TOLERANCE if lines.annual else _TOLERANCE)
    if math.isnan(root):
        return LineScore(math.nan, guess)
    if lines.annual:
        score, c = _score_within_year(model, root, gradient)
        draw_on_line(model, root)
        for i in range(offset.size):
            if load_sign(model.variables[i].role) < 0:  # next to zero, far fewer fail in a year than the floor lets
                score += log_floor_correction(model.variables[i])
        return LineScore(score, c)
    depth = lines.beta_sign * root
    return LineScore(log_cdf(-depth) if depth < FARTHEST_DRAW else -math.inf, lines.beta_sign * max(depth, 0.0))
