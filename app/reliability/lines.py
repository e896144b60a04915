"""The score of a line: the probability, along it, of the far domain within its design point's cell."""

import math

from app.fatigue.compiled import Floats, inner
from app.fatigue.traffic import swap_years
from app.reliability.crossing import crossing
from app.reliability.design_point import dot
from app.reliability.form import DesignPoints
from app.reliability.limit_state import Model, correlated, harm, log_life_used_on_line
from app.reliability.normal import cdf, log_cdf
from app.reliability.variables import SLOPE

REPLICATES = 32
_PILOT_LINES = 16
_TOLERANCE = 1e-4
_LEAP = 1e-2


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
            root = crossing(model, way, c + stride / 2, 1.0, c, c + stride, _TOLERANCE, _LEAP)[0]
            score += (-1 if inside else 1) * _tail(min(max(root, c), c + stride), log_unit, unit)
            leaves, inside = leaves or inside, not inside
        c += stride
    return score, leaves


@inner
def needs_scan(model: Model, points: DesignPoints, k: int, samples: Floats, offset: Floats) -> bool:
    """Whether lines of direction k, which is in hand, are seen to leave the far domain again."""
    if not _is_monotonic(model, points.side):
        for line in range(_PILOT_LINES):
            entry = _place(model, points, k, samples[line], offset)
            if _scan(model, points.side, entry, points.radii[k], log_cdf(-points.radii[0]))[1]:
                return True
    return False


@inner
def add_lines(
    model: Model,
    points: DesignPoints,
    k: int,
    samples: Floats,
    weights: Floats,
    scan: bool,
    sums: Floats,
    offset: Floats,
) -> None:
    """Add the lines' scores to sums[0], and to sums[1], if there is one, their change in the next year."""
    side, radius, gradient = points.side, points.radii[k], points.gradients[k]
    log_unit = log_cdf(-points.radii[0])
    unit, high, shift = math.exp(log_unit), radius + 7, 0.0
    leap = _LEAP if sums.shape[0] == 1 else 0.0  # a year's change is a small difference of two crossings
    for line in range(samples.shape[0]):
        entry = _place(model, points, k, samples[line], offset)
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
            sums[later, replicate] += (score - earlier) * (weights[line] if weights.size else 1.0)
            earlier = score
            if sums.shape[0] == 2:
                swap_years(model.periods)
