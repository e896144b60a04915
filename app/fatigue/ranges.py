"""Running sums over each period's sorted ranges, so that damage needs no loop over the spectrum.

Powers are of S / S_top, with S_top the detail's largest range, so that none overflows.
"""

import math

import numpy as np

from app.fatigue.compiled import Floats, Records, allocating, inlined, inner, record_type

RANGE = record_type(
    log_range=float,  # ln(S / S_top)
    ratio=float,  # S / S_top
    share=float,  # of the period's cycles
    share_above=float,  # Σ share over this row and those after it
    power=float,  # ratio^m
    above=float,  # Σ share · ratio^m over this row and those after it
    below=float,  # Σ share · ratio^m₂ over the rows before it
)


@allocating
def load_ranges(periods: Records, ranges_mpa: Floats, weights: Floats) -> tuple[Records, float]:
    """The table of one detail's ranges, and ln S_top. Each period's rows end in an empty one."""
    rows, top = 0, 0.0
    for p in range(periods.size):
        period = periods[p]
        rows += period.source_end - period.source_start + 1
        for i in range(period.source_end - 1, period.source_start - 1, -1):
            if weights[i] > 0:
                top = max(top, ranges_mpa[i] * math.exp(period.log_load_scale))
                break
    ranges = np.zeros(rows, RANGE)
    row = 0
    for p in range(periods.size):
        period = periods[p]
        total = 0.0
        for i in range(period.source_start, period.source_end):
            total += weights[i]
        scale = math.exp(period.log_load_scale) / top
        period.start = row
        for i in range(period.source_start, period.source_end):
            if weights[i] > 0 and ranges_mpa[i] * scale > 0:
                ranges[row].ratio = ranges_mpa[i] * scale
                ranges[row].log_range = math.log(ranges[row].ratio)
                ranges[row].share = weights[i] / total
                row += 1
        period.end = row
        ranges[row].log_range = math.inf
        for i in range(row - 1, period.start - 1, -1):
            ranges[i].share_above = ranges[i + 1].share_above + ranges[i].share
        row += 1
    return ranges, math.log(top) if top > 0 else 0.0


@inner
def fill_sums(periods: Records, ranges: Records, slope: float, slope_after_knee: float) -> None:
    usual = abs(slope_after_knee - slope - 2) < 1e-12
    for p in range(periods.size):
        start, end = periods[p].start, periods[p].end
        below = 0.0
        for i in range(start, end):
            row = ranges[i]
            row.power = lower_power = math.exp(slope * row.log_range)
            if usual:
                lower_power *= row.ratio * row.ratio
            elif slope_after_knee != slope:
                lower_power = math.exp(slope_after_knee * row.log_range)
            below += row.share * lower_power
            ranges[i + 1].below = below
        above = 0.0
        for i in range(end - 1, start - 1, -1):
            above += ranges[i].share * ranges[i].power
            ranges[i].above = above


@inlined
def first_from(ranges: Records, start: int, end: int, log_range: float) -> int:
    """The first of rows start to end whose range is at least the one given."""
    count = end - start + 1
    while count > 1:
        half = count >> 1
        start += half * (ranges[np.uint64(start + half - 1)].log_range < log_range)  # branch-free
        count -= half
    return start
