"""Where a line crosses the limit state, which may jump or be infinite on the way.

The *far* domain is the one that does not hold the origin: failure (`side` +1), or survival
(`side` −1) where the median has failed. Working on it keeps small probabilities exact either way.
"""

import math

from app.fatigue.compiled import inner
from app.reliability.limit_state.function import Model, log_life_used_on_line


@inner
def crossing(
    model: Model, side: float, guess: float, gradient: float, low: float, high: float, tolerance: float, leap: float
) -> tuple[float, float, bool]:
    """The c at which the line in hand enters the far domain, the gradient there, and whether on a jump.

    c is +∞ if the line is still near at `high`, and −∞ if it is already far at `low`.
    Secant steps, with bisection, or a step straight to the jump, where they stall. A last step of
    up to `leap` goes unchecked, if no jump is near and the secant's own error is within the tolerance.
    """
    damage = model.damage[0]
    near, far = -math.inf, math.inf
    near_value = far_value = near_threshold = far_threshold = near_edge = far_edge = math.nan
    previous = previous_value = previous_threshold = math.nan
    c, reach, closed, best = min(max(guess, low), high), 0.5, tolerance / 100, math.inf
    secant = gradient
    for attempt in range(200):
        value = side * log_life_used_on_line(model, c)
        if math.isnan(value):
            break
        if value >= 0:
            far, far_value, far_threshold = c, value, damage.threshold
            far_edge = damage.lowest_on if side > 0 else damage.highest_off
        else:
            near, near_value, near_threshold = c, value, damage.threshold
            near_edge = damage.highest_off if side > 0 else damage.lowest_on
        if far - near <= closed:
            return (near + far) / 2, gradient, far_value - near_value > 1e4 * closed

        measured = (value - previous_value) / (c - previous)
        known = 0 < measured < math.inf
        if known:
            secant = measured
        step = -value / secant
        if abs(step) < (tolerance if known else closed) and abs(value) < 10 * tolerance:
            return min(max(c + step, near), far), secant, False
        if known and abs(step) < leap and abs(value) < 3 * leap and abs(step * (c - previous)) < 5 * tolerance:
            ahead = damage.threshold + (damage.threshold - previous_threshold) * step / (c - previous)
            lowest, highest = min(previous_threshold, ahead), max(previous_threshold, ahead)
            if not (lowest < damage.highest_off or highest > damage.lowest_on):
                return min(max(c + step, near), far), secant, False
        previous_threshold = damage.threshold
        stalled = not abs(value) < 0.4 * best
        previous, previous_value, best = c, value, min(best, abs(value))

        if far - near == math.inf:
            if c >= high and value < 0:
                return math.inf, gradient, False
            if c <= low and value >= 0:
                return -math.inf, gradient, False
            length = min(abs(step), 16 * reach)
            if math.isinf(value):
                length, reach = reach, 2 * reach
            elif stalled:
                length, reach = max(length, reach / 16), 2 * reach
            c = min(c + length, high) if value < 0 else max(c - length, low)
        elif not stalled and near < c + step < far:
            c += step
        else:
            c = (near + far) / 2
            if near_edge == far_edge and attempt % 5 != 4:  # just one jump lies between them
                jump = near + (far - near) * (near_edge - near_threshold) / (far_threshold - near_threshold)
                beside = jump + closed / 4 if far - jump > closed / 2 else jump - closed / 4
                if near < beside < far:
                    c = beside
    return math.nan, gradient, False
