"""The score of a line: the probability, along it, of the rare event within its design point's cell.

    score = Φ(−c) for one root c;    Σ ± Φ(−c_i) where the line enters and leaves the event several times

A design point's cell is the part of space that lies deeper beyond its tangent plane than beyond any other's, so that
nothing is counted twice. Scores are in units of Φ(−|β|) of the nearest design point, so that none underflows.
c is in standard deviations. `samples` has a row of standard normals for each line, and `offset` is working space.
"""

import math
from typing import NamedTuple

from app.fatigue.compiled import Floats, inner
from app.fatigue.traffic import swap_years
from app.reliability.form.search import DesignPoints
from app.reliability.limit_state.function import Model, correlated, load_sign, log_life_used_on_line
from app.reliability.limit_state.root import find_root, follow_root
from app.reliability.limit_state.vectors import dot
from app.reliability.probability.normal import cdf, log_cdf
from app.reliability.probability.variables import SLOPE

REPLICATES = 32  # independent sets of lines, whose scatter gives the standard error
_PILOT_LINES = 16  # are scanned, to see whether all must be
_TOLERANCE, _UNCHECKED_STEP = 1e-4, 1e-2  # of each root
_TRUSTED_SHARE = 0.3  # of an unchecked step: so far, this year's gradient may correct the guess at next year's root
_SAME_JUMP = _TOLERANCE / 50  # two roots on one jump are this close
_LOWEST_C, _REACH = -9.0, 7  # no probability is left below the one, or the other beyond the design point
_SCAN_REACH = 25  # in radius squared beyond the design point, which leaves a few millionths of its probability
_SCAN_STEPS = 10  # from the origin to there, at the most
_GOLDEN, _GOLDEN_SECTIONS = 0.382, 8  # they narrow a search to about a fiftieth
_LEAST_UNIT, _GREATEST_LOG_SCORE = 1e-200, 300.0  # keep a score and its square finite
_ROUNDING = 1e-6  # of a component of a unit vector


class _Scan(NamedTuple):
    score: float
    leaves: bool  # the line leaves the rare event again


@inner
def _tail(c: float, log_unit: float, unit: float) -> float:
    """Φ(−c) in units of the nearest design point's probability."""
    return cdf(-c) / unit if unit > _LEAST_UNIT else math.exp(min(log_cdf(-c) - log_unit, _GREATEST_LOG_SCORE))


@inner
def is_monotonic(model: Model, beta_sign: float) -> bool:
    """Whether every variable moves towards the rare event along the current line, which then crosses once."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == SLOPE or beta_sign * load_sign(variable.role) * variable.step < -_ROUNDING:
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
def _find_between_roots(model: Model, sign_of_event: float, low: float, c: float, value: float, high: float) -> float:
    """Climb from c, by golden sections, to a point where sign_of_event · ln δ ≥ 0. NaN if the peak stays below."""
    for _ in range(_GOLDEN_SECTIONS):
        trial = c + _GOLDEN * (high - c if high - c > c - low else low - c)
        trial_value = sign_of_event * log_life_used_on_line(model, trial)
        if trial_value >= 0:
            return trial
        if trial_value > value:
            c, trial, value = trial, c, trial_value
        low, high = (trial, high) if trial < c else (low, trial)
    return math.nan


@inner
def _tail_from_root(model: Model, sign_of_event: float, low: float, high: float, log_unit: float) -> float:
    root = find_root(model, sign_of_event, (low + high) / 2, 1.0, low, high, _TOLERANCE, 0.0).c
    return _tail(min(max(root, low), high), log_unit, math.exp(log_unit))


@inner
def _scan(model: Model, beta_sign: float, entry: float, radius: float, log_unit: float) -> _Scan:
    """The score of a line that may cross several times."""
    high = math.sqrt(radius**2 + _SCAN_REACH)
    c, step = max(entry, -high), max(1.0, high / _SCAN_STEPS)
    value, previous = beta_sign * log_life_used_on_line(model, c), math.nan
    score, leaves = _tail(entry, log_unit, math.exp(log_unit)) if value >= 0 else 0.0, False
    while c < high:
        following = beta_sign * log_life_used_on_line(model, c + step)
        sign = -1.0 if value >= 0 else 1.0  # what the next root does to the score
        if (following >= 0) != (value >= 0):
            score += sign * _tail_from_root(model, sign * beta_sign, c, c + step, log_unit)
            leaves = leaves or sign < 0
        elif sign * value > max(sign * previous, sign * following) and not math.isnan(previous):
            # The line turns back between two steps, and may have crossed twice on the way.
            low = c - step
            within = _find_between_roots(model, sign * beta_sign, low, c, sign * value, c + step)
            if not math.isnan(within):
                score += sign * _tail_from_root(model, sign * beta_sign, low, within, log_unit)
                score -= sign * _tail_from_root(model, -sign * beta_sign, within, c + step, log_unit)
                leaves = True
        c, previous, value = c + step, value, following
    return _Scan(score, leaves)


@inner
def needs_scan(model: Model, points: DesignPoints, k: int, samples: Floats, offset: Floats) -> bool:
    """Whether lines of direction k, the current one, are seen to leave the rare event again."""
    if not is_monotonic(model, points.beta_sign):
        for line in range(_PILOT_LINES):
            entry = place_line(model, points, k, samples[line], offset)
            if _scan(model, points.beta_sign, entry, points.radii[k], log_cdf(-points.radii[0])).leaves:
                return True
    return False


@inner
def add_lines(
    model: Model, points: DesignPoints, k: int, samples: Floats, scan: bool, sums: Floats, offset: Floats
) -> None:
    """Add the lines' scores to sums[0], and to sums[1], if there is one, their change in the next year.

    `sums` has a column for each replicate.
    """
    beta_sign, radius, gradient = points.beta_sign, points.radii[k], points.gradients[k]
    log_unit = log_cdf(-points.radii[0])
    unit, high, shift = math.exp(log_unit), radius + _REACH, 0.0
    for line in range(samples.shape[0]):
        entry = place_line(model, points, k, samples[line], offset)
        if entry > high:
            continue
        low, replicate = max(entry, _LOWEST_C), line % REPLICATES
        c, slope, on_jump, earlier = radius, gradient, False, 0.0
        unchecked_step = _UNCHECKED_STEP
        if sums.shape[0] == 2:  # a year's change is a small difference of two roots, whose errors must be smaller still
            unchecked_step = min(abs(shift), _UNCHECKED_STEP) if model.detail.is_linear else 0.0
        for later in range(sums.shape[0]):
            if scan:
                score = _scan(model, beta_sign, entry, radius, log_unit).score
            else:
                guess = c + shift if later and not on_jump else c
                trusted_step = _TRUSTED_SHARE * unchecked_step if later and not on_jump else 0.0
                root, slope, stays_on_jump = follow_root(
                    model, beta_sign, guess, slope, low, high, _TOLERANCE, unchecked_step, trusted_step
                )
                if later and not (on_jump or stays_on_jump) and abs(root - c) < 1:
                    shift = root - c
                if not (on_jump and abs(root - c) < _SAME_JUMP):  # the same jump, not a little damage
                    c, on_jump = root, stays_on_jump
                score = _tail(entry if c < entry else c, log_unit, unit)
            sums[later, replicate] += score - earlier
            earlier = score
            if sums.shape[0] == 2:
                swap_years(model.periods)
