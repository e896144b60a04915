"""The running sums of `ranges` as power series in the slope, so that a random slope needs no loop over the spectrum.

    Σ share · r^(m + d) = e^(d·c) · Σ_k d^k · [ Σ share · r^m · (ln r − c)^k / k! ]

r is S / S_top, m the mean slope, and c the middle of the span of ln r. The brackets are summed once. While
|d · c| is within `REACH`, the series is good to 10⁻¹⁰. `series` holds them by row of RANGE, by sum, and by k.
"""

import numpy as np

from app.fatigue.compiled import Floats, Structs, allocating, inner, vectorised

REACH = 3.2
ABOVE, BELOW = 0, 1  # the two sums, as in RANGE
_TERMS = 24
_MOST_ROWS = 100_000  # bounds the series to 40 MB


@allocating
def new_series(ranges: Structs, needed: bool) -> Floats:
    return np.zeros((ranges.size if needed and ranges.size <= _MOST_ROWS else 0, 2, _TERMS))


@inner
def _add_row(series: Floats, side: int, row: int, to_row: int, term: float, distance: float) -> None:
    """Carry one of the sums on from a row to its neighbour, with a range whose share · r^m is `term`."""
    for k in range(_TERMS):
        series[to_row, side, k] = series[row, side, k] + term
        term *= distance / (k + 1)


@inner
def fill_series(periods: Structs, ranges: Structs, powers: Floats, series: Floats) -> float:
    """Around the slopes for which `fill_sums` has just filled `powers`. Returns c."""
    centre = 0.0
    for p in range(periods.size):
        centre = min(centre, ranges[periods[p].start].log_range / 2)
    for p in range(periods.size):
        start, end = periods[p].start, periods[p].end
        if p > 0 and start == periods[p - 1].start:  # they share their rows
            continue
        for up in range(start, end):
            down = start + end - 1 - up
            _add_row(series, BELOW, up, up + 1, ranges[up].share * powers[2, up], ranges[up].log_range - centre)
            _add_row(
                series, ABOVE, down + 1, down, ranges[down].share * powers[1, down], ranges[down].log_range - centre
            )
    return centre


@vectorised
def series_sum(series: Floats, row: int, side: int, offset: float) -> float:
    """Without the factor e^(d·c). Even and odd terms are summed apart, which the processor does side by side."""
    terms, square = series[np.uint64(row), np.uint64(side)], offset * offset
    even = odd = 0.0
    for k in range(_TERMS - 2, -1, -2):
        even, odd = even * square + terms[k], odd * square + terms[k + 1]
    return even + odd * offset
