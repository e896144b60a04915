"""The score of a line: the probability, along it, of the far domain within its design point's cell."""

import math

from app.fatigue.compiled import Floats, inner
from app.fatigue.traffic import swap_years
from app.reliability.form.design_point import dot
from app.reliability.form.search import DesignPoints
from app.reliability.limit_state.function import Model, correlated, harm, log_life_used_on_line
from app.reliability.limit_state.root import crossing
from app.reliability.probability.normal import cdf, log_cdf
from app.reliability.probability.variables import SLOPE

REPLICATES = 32
_PILOT_LINES = 16
_TOLERANCE = 1e-4
_LEAP = 1e-2
_GOLDEN = 0.382


@inner
def _tail(c: float, log_unit: float, unit: float) -> float:
    """Φ(−c) in units of the nearest design point's probability."""
    return cdf(-c) / unit if unit > 1e-200 else math.exp(min(log_cdf(-c) - log_unit, 300.0))


@inner
def is_monotonic(model: Model, side: float) -> bool:
    """Whether every variable moves towards the far domain along the line in hand, which then crosses once."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == SLOPE or side * harm(variable.role) * variable.step < -1e-6:
            return False
    return True


@inner
def place_line(model: Model, points: DesignPoints, k: int, sample: Floats, offset: Floats) -> float:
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
def _find_window(model: Model, way: float, low: float, c: float, value: float, high: float) -> float:
    """Climb from c, by golden sections, to a point where way · ln δ ≥ 0. NaN if the peak stays below."""
    for _ in range(8):
        trial = c + _GOLDEN * (high - c if high - c > c - low else low - c)
        trial_value = way * log_life_used_on_line(model, trial)
        if trial_value >= 0:
            return trial
        if trial_value > value:
            c, trial, value = trial, c, trial_value
        low, high = (trial, high) if trial < c else (low, trial)
    return math.nan


@inner
def _tail_from_crossing(model: Model, way: float, low: float, high: float, log_unit: float) -> float:
    root = crossing(model, way, (low + high) / 2, 1.0, low, high, _TOLERANCE, 0.0)[0]
    return _tail(min(max(root, low), high), log_unit, math.exp(log_unit))


@inner
def _scan(model: Model, side: float, entry: float, radius: float, log_unit: float) -> tuple[float, bool]:
    """The score of a line that may cross several times, and whether it ever leaves the far domain."""
    high = math.sqrt(radius**2 + 25)
    c, stride = max(entry, -high), max(1.0, high / 10)
    value, previous = side * log_life_used_on_line(model, c), math.nan
    score, leaves = _tail(entry, log_unit, math.exp(log_unit)) if value >= 0 else 0.0, False
    while c < high:
        following = side * log_life_used_on_line(model, c + stride)
        sign = -1.0 if value >= 0 else 1.0  # what the next crossing does to the score
        if (following >= 0) != (value >= 0):
            score += sign * _tail_from_crossing(model, sign * side, c, c + stride, log_unit)
            leaves = leaves or sign < 0
        elif sign * value > max(sign * previous, sign * following) and not math.isnan(previous):
            # The line turns back between two steps, and may have crossed twice on the way.
            low = c - stride
            within = _find_window(model, sign * side, low, c, sign * value, c + stride)
            if not math.isnan(within):
                score += sign * _tail_from_crossing(model, sign * side, low, within, log_unit)
                score -= sign * _tail_from_crossing(model, -sign * side, within, c + stride, log_unit)
                leaves = True
        c, previous, value = c + stride, value, following
    return score, leaves


@inner
def needs_scan(model: Model, points: DesignPoints, k: int, samples: Floats, offset: Floats) -> bool:
    """Whether lines of direction k, which is in hand, are seen to leave the far domain again."""
    if not is_monotonic(model, points.side):
        for line in range(_PILOT_LINES):
            entry = place_line(model, points, k, samples[line], offset)
            if _scan(model, points.side, entry, points.radii[k], log_cdf(-points.radii[0]))[1]:
                return True
    return False


@inner
def add_lines(
    model: Model, points: DesignPoints, k: int, samples: Floats, scan: bool, sums: Floats, offset: Floats
) -> None:
    """Add the lines' scores to sums[0], and to sums[1], if there is one, their change in the next year."""
    side, radius, gradient = points.side, points.radii[k], points.gradients[k]
    log_unit = log_cdf(-points.radii[0])
    unit, high, shift = math.exp(log_unit), radius + 7, 0.0
    leap = _LEAP if sums.shape[0] == 1 else 0.0  # a year's change is a small difference of two crossings
    for line in range(samples.shape[0]):
        entry = place_line(model, points, k, samples[line], offset)
        if entry > high:
            continue
        low, replicate = max(entry, -9.0), line % REPLICATES
        c, slope, on_jump, earlier = radius, gradient, False, 0.0
        for later in range(sums.shape[0]):
            if scan:
                score = _scan(model, side, entry, radius, log_unit)[0]
            else:
                guess = c + shift * later * (not on_jump)
                root, slope, stays_on_jump = crossing(model, side, guess, slope, low, high, _TOLERANCE, leap)
                if later and not (on_jump or stays_on_jump) and abs(root - c) < 1:
                    shift = root - c
                if not (on_jump and abs(root - c) < _TOLERANCE / 50):  # the same jump, not a little damage
                    c, on_jump = root, stays_on_jump
                score = _tail(entry if c < entry else c, log_unit, unit)
            sums[later, replicate] += score - earlier
            earlier = score
            if sums.shape[0] == 2:
                swap_years(model.periods)
