"""Running sums over each period's sorted ranges, so that damage needs no loop over the spectrum.

Powers are of S / S_top, with S_top the detail's largest range, so that none overflows. `ranges` holds rows
of RANGE, ascending within each period, from its `start` up to its `end`.

Periods in a row that differ only by a scale, as where a section corrodes, share their rows. Those hold the largest
scale, and each period has the factors that lead from them to its own ratios and sums.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Struct, Structs, allocating, inlined, inner, struct_type, vectorised

_LEAST_LOG = -700.0  # a smaller power would underflow

RANGE = struct_type(
    log_range=float,  # ln(S / S_top)
    ratio=float,  # S / S_top
    share=float,  # of the period's cycles
    share_above=float,  # Σ share over this row and those after it
    power=float,  # ratio^m
    above=float,  # Σ share · ratio^m over this row and those after it
    below=float,  # Σ share · ratio^m₂ over the rows before it
)


class RangeTable(NamedTuple):
    ranges: Structs
    log_top_mpa: float  # ln S_top


@inlined
def _shares_rows(periods: Structs, p: int) -> bool:
    """With the period before it."""
    return bool(0 < p < periods.size and periods[p].source_start == periods[p - 1].source_start)


@inner
def _log_scale_of_rows(periods: Structs, first: int) -> float:
    """The largest among this period and those that share its rows. It sets each one's share of that."""
    log_scale: float = periods[first].log_load_scale
    end = first + 1
    while _shares_rows(periods, end):
        log_scale, end = max(log_scale, periods[end].log_load_scale), end + 1
    for p in range(first, end):
        periods[p].log_share_of_table = periods[p].log_load_scale - log_scale
        periods[p].share_of_table = math.exp(periods[p].log_share_of_table)
    return log_scale


@inlined
def moment_of(period: Struct, ranges: Structs) -> float:
    """The mean of (S / S_top)^m over a period's cycles."""
    return float(period.upper_gain * ranges[period.start].above)


@allocating
def load_ranges(periods: Structs, ranges_mpa: Floats, weights: Floats) -> RangeTable:
    """For one detail's periods, from the fleet's arrays. Each period's rows end in an empty one."""
    rows, top = 0, 0.0
    for p in range(periods.size):
        period = periods[p]
        if not _shares_rows(periods, p):
            rows += period.source_end - period.source_start + 1
        for i in range(period.source_end - 1, period.source_start - 1, -1):
            if weights[i] > 0:
                top = max(top, ranges_mpa[i] * math.exp(period.log_load_scale))
                break
    ranges = np.zeros(rows, RANGE)
    row = 0
    for p in range(periods.size):
        period = periods[p]
        if _shares_rows(periods, p):
            period.start, period.end = periods[p - 1].start, periods[p - 1].end
            continue
        total = 0.0
        for i in range(period.source_start, period.source_end):
            total += weights[np.uint64(i)]
        scale = math.exp(_log_scale_of_rows(periods, p)) / top
        period.start = row
        for i in range(period.source_start, period.source_end):
            weight, ratio = weights[np.uint64(i)], ranges_mpa[np.uint64(i)] * scale
            if weight > 0 and ratio > 0:
                entry = ranges[np.uint64(row)]
                entry.ratio, entry.log_range, entry.share = ratio, math.log(ratio), weight / total
                row += 1
        period.end = row
        ranges[row].log_range = math.inf
        share_above = 0.0
        for i in range(row - 1, period.start - 1, -1):
            share_above += ranges[np.uint64(i)].share
            ranges[np.uint64(i)].share_above = share_above
        row += 1
    return RangeTable(ranges, math.log(top) if top > 0 else 0.0)


@allocating
def new_powers(ranges: Structs) -> Floats:
    """Working space for `fill_sums`: ln ratio and its two powers, each in a row of its own."""
    powers = np.empty((3, ranges.size))
    for i in range(ranges.size):
        powers[0, i] = min(ranges[i].log_range, 0.0)
    return powers


@vectorised
def _raise(log_ratios: Floats, slope: float, powers: Floats) -> None:
    """e^x as (e^(x/1024))^1024, good to 10⁻¹² above 10⁻³⁰. Unlike math.exp, it compiles to vector instructions."""
    for i in range(powers.size):
        t = max(slope * log_ratios[i], _LEAST_LOG) * (1 / 1024)
        tail = 1 / 24 + t * (1 / 120 + t * (1 / 720 + t * (1 / 5040 + t * (1 / 40320))))
        power = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * tail)))
        for _ in range(10):
            power *= power
        powers[i] = power


@inlined
def set_gains(periods: Structs, slope: float, slope_after_knee: float, upper_gain: float, lower_gain: float) -> None:
    """The factors from the sums of a period's rows to its own, given those that all periods share."""
    for p in range(periods.size):
        period = periods[p]
        period.upper_gain, period.lower_gain = upper_gain, lower_gain
        if period.log_share_of_table < 0:
            period.upper_gain *= math.exp(max(slope * period.log_share_of_table, _LEAST_LOG))
            period.lower_gain *= math.exp(max(slope_after_knee * period.log_share_of_table, _LEAST_LOG))


@inner
def fill_sums(periods: Structs, ranges: Structs, powers: Floats, slope: float, slope_after_knee: float) -> None:
    _raise(powers[0], slope, powers[1])
    _raise(powers[0], slope_after_knee, powers[2])
    set_gains(periods, slope, slope_after_knee, 1.0, 1.0)
    for p in range(periods.size):
        period = periods[p]
        if _shares_rows(periods, p):
            continue
        start, end = period.start, period.end
        above = below = 0.0
        for k in range(end - start):
            up, down = np.uint64(start + k), np.uint64(end - 1 - k)  # unsigned: no test for a negative index
            below += ranges[up].share * powers[2, up]
            ranges[up + np.uint64(1)].below = below
            ranges[down].power = powers[1, down]
            above += ranges[down].share * powers[1, down]
            ranges[down].above = above


@inlined
def first_from(ranges: Structs, start: int, end: int, log_range: float) -> int:
    """The first of rows start to end whose range is at least the one given."""
    count = end - start + 1
    while count > 1:
        half = count >> 1
        # Without a branch, which the processor would guess wrongly half the time, in the hottest loop of all.
        start += half * (ranges[np.uint64(start + half - 1)].log_range < log_range)
        count -= half
    return start
