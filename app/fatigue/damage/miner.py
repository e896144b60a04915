"""Miner's rule, δ = V / Δ · Σ n / N(S), on a curve of one or two slopes with an optional cut-off.

With x = ln(B · S_top / S_knee), a range lies above the knee where ln(S / S_top) ≥ −x, and

    N_knee · Σ n / N(S) = e^(m·x) · Σ_above n · (S / S_top)^m  +  e^(m₂·x) · Σ_below n · (S / S_top)^m₂

It is the limit state of Imam et al. (2006). It takes no account of the order of the cycles.
"""

import math

from app.fatigue.compiled import Floats, Struct, Structs, inlined
from app.fatigue.damage.draw import Draw, threshold_for_exact_ranges
from app.fatigue.damage.ranges import first_from
from app.fatigue.damage.slope_series import ABOVE, BELOW, series_sum

_GREATEST_LOG_GAIN = 200.0  # of the second slope over the first; it keeps the sum finite


@inlined
def log_life_used(periods: Structs, ranges: Structs, series: Floats, damage: Struct, draw: Draw) -> float:
    damage.threshold = -draw.x - (draw.log_cutoff_cycles - draw.log_knee_cycles) / draw.slope_after_knee
    exact_threshold = threshold_for_exact_ranges(damage, draw.exact_threshold)
    log_sum = _log_sum(periods, ranges, series, damage, draw, exact_threshold)
    return log_sum - draw.log_knee_cycles + draw.log_volume


@inlined
def log_upper_bound(slope: float, slope_after_knee: float) -> float:
    """Small ranges do no more damage than on the first slope, unless the second is the smaller."""
    return math.inf if 0 < slope_after_knee < slope else 0.0


@inlined
def _sum_above(ranges: Structs, series: Floats, row: int, offset: float) -> float:
    return float(ranges[row].above) if math.isnan(offset) else series_sum(series, row, ABOVE, offset)


@inlined
def _sum_below(ranges: Structs, series: Floats, row: int, offset: float) -> float:
    return float(ranges[row].below) if math.isnan(offset) else series_sum(series, row, BELOW, offset)


@inlined
def _log_sum(
    periods: Structs, ranges: Structs, series: Floats, damage: Struct, draw: Draw, exact_threshold: float
) -> float:
    """ln(N_knee · Σ n / N). Binned ranges are cut off at `damage.threshold`, exact ones at `exact_threshold`."""
    x, slope, slope_after_knee = draw.x, draw.slope, draw.slope_after_knee
    # The sums above and below the knee, and their rise with x as more of a bin passes the cut-off.
    upper = lower = upper_edge = lower_edge = 0.0
    damage.lowest_on, damage.highest_off = math.inf, -math.inf
    for p in range(periods.size):
        period = periods[p]
        cycles, start, end = period.drawn_cycles, period.start, period.end
        period.upper_damage = period.lower_damage = 0.0
        if cycles == 0:
            continue
        first, off_share, shift = start, 0.0, period.log_share_of_table
        threshold = damage.threshold - shift  # in the period's rows
        if damage.threshold > -math.inf and period.bin_width > 0:
            # A bin that straddles the cut-off counts in part, so a continuous spectrum has no jumps.
            first = first_from(ranges, start, end, threshold - period.bin_width / 2)
            off_share = max((threshold - ranges[first].log_range) / period.bin_width + 0.5, 0.0)
        elif damage.threshold > -math.inf:
            first = first_from(ranges, start, end, exact_threshold - shift)
            damage.lowest_on = min(damage.lowest_on, ranges[first].log_range + shift)
            if first > start:
                damage.highest_off = max(damage.highest_off, ranges[first - 1].log_range + shift)
        knee = first if slope_after_knee == slope else max(first_from(ranges, start, end, -x - shift), first)
        above = _sum_above(ranges, series, knee, draw.slope_offset) if knee < end else 0.0
        cut_off = _sum_below(ranges, series, first, draw.offset_after_knee) if first > start else 0.0
        below = _sum_below(ranges, series, knee, draw.offset_after_knee) - cut_off
        upper_cycles, lower_cycles = cycles * period.upper_gain, cycles * period.lower_gain
        if off_share > 0 and knee == first:
            straddling = above - _sum_above(ranges, series, first + 1, draw.slope_offset)
            above -= off_share * straddling
            upper_edge += upper_cycles * straddling / period.bin_width
        elif off_share > 0:
            straddling = _sum_below(ranges, series, first + 1, draw.offset_after_knee) - cut_off
            below -= off_share * straddling
            lower_edge += lower_cycles * straddling / period.bin_width
        period.upper_damage, period.lower_damage = upper_cycles * above, lower_cycles * below
        upper += period.upper_damage
        lower += period.lower_damage

    if upper > 0:
        gain = math.exp(min((slope_after_knee - slope) * x, _GREATEST_LOG_GAIN)) if lower > 0 else 0.0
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
