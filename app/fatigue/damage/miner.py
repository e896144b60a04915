"""Miner's sum, D = Σ n / N(S), on a curve of one or two slopes with an optional cut-off.

With x = ln(B · S_top / S_knee), a range lies above the knee where ln(S / S_top) ≥ −x, and

    D · N_knee = e^(m·x) · Σ_above n · (S / S_top)^m  +  e^(m₂·x) · Σ_below n · (S / S_top)^m₂
"""

import math

from app.fatigue.compiled import Struct, Structs, inlined, struct_type
from app.fatigue.damage.ranges import first_from

DAMAGE = struct_type(
    threshold=float,  # the ln(S / S_top) below which a range does no damage
    lowest_on=float,  # the exact ranges next to it: damage jumps where the threshold passes one
    highest_off=float,
    exponent=float,  # d ln D / dx
    upper_weight=float,  # a period's share of D is upper_weight · upper_damage + lower_weight · lower_damage
    lower_weight=float,
)


@inlined
def log_miner_sum(
    periods: Structs,
    ranges: Structs,
    damage: Struct,
    x: float,
    slope: float,
    slope_after_knee: float,
    exact_threshold: float,
) -> float:
    """ln(D · N_knee). Binned ranges are cut off at `damage.threshold`, exact ones at `exact_threshold`."""
    upper = lower = upper_edge = lower_edge = 0.0
    damage.lowest_on, damage.highest_off = math.inf, -math.inf
    for p in range(periods.size):
        period = periods[p]
        cycles, start, end = period.drawn_cycles, period.start, period.end
        period.upper_damage = period.lower_damage = 0.0
        if cycles == 0:
            continue
        first, off_share = start, 0.0
        if damage.threshold > -math.inf and period.bin_width > 0:
            # A bin that straddles the cut-off counts in part, so a continuous spectrum has no jumps.
            first = first_from(ranges, start, end, damage.threshold - period.bin_width / 2)
            off_share = max((damage.threshold - ranges[first].log_range) / period.bin_width + 0.5, 0.0)
        elif damage.threshold > -math.inf:
            first = first_from(ranges, start, end, exact_threshold)
            damage.lowest_on = min(damage.lowest_on, ranges[first].log_range)
            if first > start:
                damage.highest_off = max(damage.highest_off, ranges[first - 1].log_range)
        knee = first if slope_after_knee == slope else max(first_from(ranges, start, end, -x), first)
        above, below = ranges[knee].above, ranges[knee].below - ranges[first].below
        if off_share > 0 and knee == first:
            straddling = ranges[first].share * ranges[first].power
            above -= off_share * straddling
            upper_edge += cycles * straddling / period.bin_width
        elif off_share > 0:
            straddling = ranges[first + 1].below - ranges[first].below
            below -= off_share * straddling
            lower_edge += cycles * straddling / period.bin_width
        period.upper_damage, period.lower_damage = cycles * above, cycles * below
        upper += period.upper_damage
        lower += period.lower_damage

    if upper > 0:
        gain = math.exp(min((slope_after_knee - slope) * x, 200.0)) if lower > 0 else 0.0
        total, log_scale = upper + gain * lower, slope * x
        damage.upper_weight, damage.lower_weight = 1 / total, gain / total
    elif lower > 0:
        total, log_scale = lower, slope_after_knee * x
        damage.upper_weight, damage.lower_weight = 0.0, 1 / total
    else:
        damage.upper_weight = damage.lower_weight = damage.exponent = 0.0
        return -math.inf
    damage.exponent = damage.upper_weight * (slope * upper + upper_edge)
    damage.exponent += damage.lower_weight * (slope_after_knee * lower + lower_edge)
    return log_scale + math.log(total)
