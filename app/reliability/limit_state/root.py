"""The root of the limit state along a line: the c at which g(offset + c · direction) = 0, in standard deviations.

g may jump or be infinite on the way, so the secant method is safeguarded by bisection.

The *rare event* is the outcome that does not hold the origin: failure where β is positive (`beta_sign` +1), and
survival where the median has failed (`beta_sign` −1). Working with it keeps small probabilities exact.
"""

import math
from typing import NamedTuple

from app.fatigue.compiled import inner
from app.fatigue.damage.draw import distance_to_jump
from app.reliability.limit_state.function import Model, log_life_used_on_line

_MOST_STEPS = 200  # several times what bisection alone needs
_CLOSED_BRACKET = 100  # a bracket this many times narrower than the tolerance has closed
_JUMP_GRADIENT = 1e4  # ln δ rises more steeply than this across a closed bracket only if it jumps
_USUAL_GRADIENT, _GENTLE_GRADIENT = 10, 3  # a short step is trusted only if ln δ is as near zero as these imply
_SECANT_ERROR = 5  # the secant's error is taken as the product of its last two steps over this
_LEAST_PROGRESS = 0.4  # a step that leaves more of the best |ln δ| so far has stalled
_FIRST_REACH, _REACH_RANGE = 0.5, 16  # until a bracket is found, steps stay within this factor of a reach that doubles
_BISECT_EVERY = 5  # steps, in case the aim at a jump keeps missing


class Root(NamedTuple):
    c: float  # +∞ or −∞ if it lies past an end of the search; NaN if the search broke down
    gradient: float  # of beta_sign · ln δ along the line
    on_jump: bool


@inner
def find_root(
    model: Model,
    beta_sign: float,
    guess: float,
    gradient: float,
    low: float,
    high: float,
    tolerance: float,
    unchecked_step: float,
) -> Root:
    """Where the current line enters the rare event, between `low` and `high`. `gradient` is a first guess too.

    A last step of up to `unchecked_step` is not evaluated, if no jump is close and the secant's own error is within
    the tolerance.
    """
    return follow_root(model, beta_sign, guess, gradient, low, high, tolerance, unchecked_step, 0.0)


@inner
def follow_root(
    model: Model,
    beta_sign: float,
    guess: float,
    gradient: float,
    low: float,
    high: float,
    tolerance: float,
    unchecked_step: float,
    trusted_step: float,
) -> Root:
    """As `find_root`, where `gradient` was measured close by: a first step of up to `trusted_step` ends the search."""
    damage = model.damage[0]
    near, far = -math.inf, math.inf  # the bracket: outside the rare event, and inside it
    # At each end: the value, the cut-off's threshold, and the next range that the threshold would pass.
    near_value = far_value = near_threshold = far_threshold = near_edge = far_edge = math.nan
    previous = previous_value = previous_threshold = math.nan
    c, reach, closed, best = min(max(guess, low), high), _FIRST_REACH, tolerance / _CLOSED_BRACKET, math.inf
    secant = gradient
    for attempt in range(_MOST_STEPS):
        value = beta_sign * log_life_used_on_line(model, c)
        if math.isnan(value):
            break
        if value >= 0:
            far, far_value, far_threshold = c, value, damage.threshold
            far_edge = damage.lowest_on if beta_sign > 0 else damage.highest_off
        else:
            near, near_value, near_threshold = c, value, damage.threshold
            near_edge = damage.highest_off if beta_sign > 0 else damage.lowest_on
        if far - near <= closed:
            return Root((near + far) / 2, gradient, far_value - near_value > _JUMP_GRADIENT * closed)

        measured = (value - previous_value) / (c - previous)
        known = 0 < measured < math.inf
        if known:
            secant = measured
        step = -value / secant
        if abs(step) < (tolerance if known else closed) and abs(value) < _USUAL_GRADIENT * tolerance:
            return Root(min(max(c + step, near), far), secant, False)
        if attempt == 0 and abs(step) < trusted_step and abs(value) < _GENTLE_GRADIENT * trusted_step:
            is_clear = abs(value) < distance_to_jump(damage)  # the threshold moves by less than ln δ does
            if is_clear and low < c + step < high:
                return Root(c + step, secant, False)
        is_short = abs(step) < unchecked_step and abs(value) < _GENTLE_GRADIENT * unchecked_step
        if known and is_short and abs(step * (c - previous)) < _SECANT_ERROR * tolerance:
            ahead = damage.threshold + (damage.threshold - previous_threshold) * step / (c - previous)
            lowest, highest = min(previous_threshold, ahead), max(previous_threshold, ahead)
            if not (lowest < damage.highest_off or highest > damage.lowest_on):
                return Root(min(max(c + step, near), far), secant, False)
        previous_threshold = damage.threshold
        stalled = not abs(value) < _LEAST_PROGRESS * best
        previous, previous_value, best = c, value, min(best, abs(value))

        if far - near == math.inf:  # no bracket yet
            if c >= high and value < 0:
                return Root(math.inf, gradient, False)
            if c <= low and value >= 0:
                return Root(-math.inf, gradient, False)
            length = min(abs(step), _REACH_RANGE * reach)
            if math.isinf(value):
                length, reach = reach, 2 * reach
            elif stalled:
                length, reach = max(length, reach / _REACH_RANGE), 2 * reach
            c = min(c + length, high) if value < 0 else max(c - length, low)
        elif not stalled and near < c + step < far:
            c += step
        else:
            c = (near + far) / 2
            if near_edge == far_edge and (attempt + 1) % _BISECT_EVERY != 0:  # just one jump lies between them
                jump = near + (far - near) * (near_edge - near_threshold) / (far_threshold - near_threshold)
                beside = jump + closed / 4 if far - jump > closed / 2 else jump - closed / 4
                if near < beside < far:
                    c = beside
    return Root(math.nan, gradient, False)
