"""What every damage rule is given, and what it reports besides ln δ.

Stresses are logarithms of ratios to S_top, the detail's largest range. B is the product of the stress factors, V the
volume factor and Δ the critical damage.
"""

import math
from typing import NamedTuple

from app.fatigue.compiled import Struct, inlined, struct_type

MOVING = math.nan  # as `exact_threshold`: the cut-off moves with the draw, as it really does
_ON_THE_CUTOFF = 1e-13  # in ln S: a range on the cut-off itself does damage, whatever the rounding


class Draw(NamedTuple):
    """One value of each random variable, reduced to the few numbers that damage depends on."""

    x: float  # ln(B · S_top / S_knee)
    slope: float
    slope_after_knee: float
    log_knee_cycles: float
    log_cutoff_cycles: float  # infinite without a cut-off
    log_volume: float  # ln(V / Δ)
    exact_threshold: float  # MOVING, or a ln(S / S_top) at which to hold the cut-off still for unbinned ranges
    # Both slopes less those of `slope_series`, where a linear rule is to take its sums from there; otherwise NaN.
    slope_offset: float
    offset_after_knee: float


DAMAGE = struct_type(
    # Every rule sets these three. Damage jumps, or sets in, where the threshold passes one of the two ranges.
    threshold=float,  # the ln(S / S_top) below which a range does no damage
    lowest_on=float,  # the nearest unbinned range above it; +∞ if there is none
    highest_off=float,  # the nearest below it; −∞ if there is none
    # A linear rule sets these too. The gradient of any other is taken by differences.
    exponent=float,  # d ln δ / dx
    upper_weight=float,  # see `period_share`
    lower_weight=float,
)


@inlined
def period_share(damage: Struct, period: Struct) -> float:
    """A period's share of the damage under a linear rule: from its ranges above the knee, and from those below."""
    share: float = damage.upper_weight * period.upper_damage + damage.lower_weight * period.lower_damage
    return share


@inlined
def distance_to_jump(damage: Struct) -> float:
    """From the threshold to the nearest range on either side, in ln S."""
    return float(min(damage.lowest_on - damage.threshold, damage.threshold - damage.highest_off))


@inlined
def threshold_for_exact_ranges(damage: Struct, exact_threshold: float) -> float:
    threshold: float = damage.threshold - _ON_THE_CUTOFF if math.isnan(exact_threshold) else exact_threshold
    return threshold
