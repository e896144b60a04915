"""Peaks that an amplifier has cut off, so that they all stand at one value."""

import math
from collections.abc import Iterator

import numpy as np

from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers

_FEWEST_SAMPLES = 4
# A rounded peak that a coarse converter flattens stays at its top for at most 2.4 times as long as one step below.
_PILED_UP = 3
# Where no two neighbours are equal, as at a low rate, it takes more, and other peaks that come close.
_FEWEST_APART, _CLOSE = 10, 0.05
_AT_REST = 0.25  # of the whole range: an extreme this near the mean is the unloaded bridge


class _Top:
    """The two highest values, and how many samples have each."""

    def __init__(self) -> None:
        self.value = self.next_value = -math.inf
        self.count = self.next_count = self.first_row = 0
        self.is_flat = False
        self._ended_on = math.nan

    def feed(self, rows: Integers, values: Floats, places: Integers) -> None:
        """`values` are those of a piece that reach `next_value`, and `places` are where they stand among its `rows`."""
        ended_on, self._ended_on = self._ended_on, math.nan
        if not places.size:
            return
        highest = float(values.max())
        at_top = places[values == highest]
        lower = values[values < highest]
        counts = {self.value: self.count, self.next_value: self.next_count, -math.inf: 0}
        counts[highest] = counts.get(highest, 0) + at_top.size
        if lower.size:
            second = float(lower.max())
            counts[second] = counts.get(second, 0) + int(np.count_nonzero(lower == second))
        if highest > self.value:
            self.first_row, self.is_flat = int(rows[at_top[0]]), False
        if highest >= self.value:
            self.is_flat |= bool((np.diff(at_top) == 1).any() or (at_top[0] == 0 and ended_on == highest))
        if at_top[-1] == rows.size - 1:
            self._ended_on = highest
        (self.value, self.count), (self.next_value, self.next_count) = sorted(counts.items(), reverse=True)[:2]

    def is_piled_up(self, span: float) -> bool:
        if self.count <= _PILED_UP * self.next_count:
            return False
        if self.is_flat:
            return self.count >= _FEWEST_SAMPLES
        return self.count >= _FEWEST_APART and self.value - self.next_value < _CLOSE * span


class Clipping:
    def __init__(self) -> None:
        self._top, self._bottom = _Top(), _Top()  # the second sees the stresses with their signs turned
        self._first_mpa, self._sum_mpa, self._samples = 0.0, 0.0, 0

    def feed(self, rows: Integers, stresses_mpa: Floats) -> None:
        if not self._samples:
            self._first_mpa = float(stresses_mpa[0])
        self._sum_mpa += float(stresses_mpa.sum())
        self._samples += rows.size
        high = np.flatnonzero(stresses_mpa >= self._top.next_value)
        self._top.feed(rows, stresses_mpa[high], high)
        low = np.flatnonzero(stresses_mpa <= -self._bottom.next_value)
        self._bottom.feed(rows, -stresses_mpa[low], low)

    def warnings(self) -> Iterator[Json]:
        span_mpa, mean_mpa = self._top.value + self._bottom.value, self._sum_mpa / self._samples
        places = []
        for side, stress_mpa in ((self._top, self._top.value), (self._bottom, -self._bottom.value)):
            is_at_rest = stress_mpa in (0, self._first_mpa) or abs(stress_mpa - mean_mpa) <= _AT_REST * span_mpa
            if side.is_piled_up(span_mpa) and not is_at_rest:
                places.append(
                    f"{side.count:,} samples stand at {stress_mpa:.4g} MPa, the first at row {side.first_row}"
                )
        if places:
            yield notice(
                "record_clipped",
                f"The peaks seem to be clipped: {', and '.join(places)}, and none goes beyond. If the amplifier's "
                "range was too small, the largest cycles are cut short, and β is too high.",
            )
