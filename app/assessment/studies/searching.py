"""The largest factor on the loads that leaves a margin."""

import math
from collections.abc import Callable

import scipy

FACTORS = (0.01, 100.0)
_CLOSE = 1e-6  # in the factor's logarithm
_FIRST_STEP = 0.25  # in it too. Steps double until the margin changes its sign
_FAR = 50.0  # stands for an infinite margin


class _NoAnswer(Exception):
    pass


def largest_log_factor(
    margin: Callable[[float], float], factors: tuple[float, float] = FACTORS, close: float = _CLOSE
) -> float:
    """Of a margin that falls as the factor's logarithm rises, on the side that holds.

    −∞ if it fails even at the least factor, +∞ if it holds at the greatest, and NaN if it is NaN on the way.
    """
    tried: dict[float, float] = {}

    def known(log_factor: float) -> float:
        if log_factor not in tried:
            tried[log_factor] = margin(log_factor)
        if math.isnan(tried[log_factor]):
            raise _NoAnswer
        return min(max(tried[log_factor], -_FAR), _FAR)

    try:
        holds = known(0.0) >= 0
        least, greatest = factors
        end, near, step = math.log(greatest if holds else least), 0.0, _FIRST_STEP
        while True:
            far = min(near + step, end) if holds else max(near - step, end)
            if (known(far) >= 0) != holds:
                break
            if far == end:
                return math.inf if holds else -math.inf
            near, step = far, 2 * step
        root = scipy.optimize.brentq(known, near, far, xtol=close)
    except _NoAnswer:
        return math.nan
    return max(log_factor for log_factor, value in tried.items() if value >= 0 and log_factor <= root + close)
