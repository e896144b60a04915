"""The longest interval that holds, between one that does and one that does not, by a safeguarded secant method.

Intervals are given in whole days, so only those are tried. Each trial is costly, and the margin is nearly straight.
"""

import math
from collections.abc import Callable

_NEAR = 0.2  # a secant through two intervals within this share of each other is trusted to place the root
_SECANT_TRIALS = 6  # after these, every other trial bisects


def whole_days_holding(margin: Callable[[float], float], holding: float, failing: float, share: float) -> float:
    """One whose margin is shown not to be negative, within a day of the longest, or within this share of it."""
    (before, margin_before), (last, margin_last) = (failing, margin(failing)), (holding, margin(holding))
    trials = 0
    while True:
        shortest, longest = math.floor(holding) + 1, math.ceil(failing) - 1
        if shortest > longest or failing <= holding * (1 + share):
            return holding
        fall = margin_before - margin_last
        root = last + margin_last * (last - before) / fall if fall else math.nan
        if not holding <= root <= failing or (trials >= _SECANT_TRIALS and trials % 2 == 0):
            root = (holding + failing) / 2
        elif abs(last - before) <= _NEAR * last and root < max(shortest, holding * (1 + share)):
            return holding
        days = float(min(max(math.floor(root * (1 - share / 4)), shortest), longest))  # it aims to hold
        (before, margin_before), (last, margin_last) = (last, margin_last), (days, margin(days))
        holding, failing = (days, failing) if margin_last >= 0 else (holding, days)
        trials += 1
