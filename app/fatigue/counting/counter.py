"""Counting a record of any length in flat memory. Pieces give exactly what the whole gives.

Ranges are kept as they are while few of them differ. Past that they fall into bins at most 0.1 % wide, each at the
mean of its ranges, which keeps damage within 0.001 % on a slope of 5. The sums are integers, so order cannot matter.
"""

from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, kernel
from app.fatigue.counting.rainflow import close_cycles, repeated_cycles

MAX_EXACT_RANGES = 2**14
MAX_RESIDUE = 2**22
LARGEST_SAMPLE = 5e11

_ROUNDING = 1e-12
_PIECE = 2**15  # stays in the processor's cache
_SLOTS = 4 * MAX_EXACT_RANGES
# A positive float's bits rise with its value. Ten of its fraction pick the bin, and the next twenty a place in it.
_BIN_SHIFT, _PLACE_SHIFT = 42, 22
_LOWEST_BITS, _HIGHEST_BITS = (int(bits) for bits in np.array([2.0**-30, 2.0**41]).view(np.int64))


class CountedRanges(NamedTuple):
    ranges: Floats  # ascending, in the samples' unit
    counts: Floats


class ResidueTooLong(ValueError):
    pass


@kernel
def _tally(bits: Integers, halves: int, gate_bits: int, bins: Integers, exact: Integers, distinct: int) -> int:
    """Add ranges, given by their bits, to the bins and to a hash table. Returns how many differ, up to the limit.

    A row of `bins` holds its half cycles, and the sum of their places in the bin. A row of `exact` holds a range's
    bits, and its half cycles.
    """
    for value in bits:
        if value < gate_bits:
            continue
        above = max(value - _LOWEST_BITS, 0)
        row = np.uint64(above >> _BIN_SHIFT)
        bins[row, 0] += halves
        bins[row, 1] += halves * ((above & (2**_BIN_SHIFT - 1)) >> _PLACE_SHIFT)
        if distinct <= MAX_EXACT_RANGES:
            slot = ((value ^ (value >> 31)) * 0x2545F4914F6CDD1D >> 40) & (_SLOTS - 1)
            while exact[slot, 0] != value and exact[slot, 0] != 0:
                slot = (slot + 1) & (_SLOTS - 1)
            if exact[slot, 0] == 0:
                distinct += 1
            exact[slot, 0] = value
            exact[slot, 1] += halves
    return distinct


class Counter:
    def __init__(self, gate: float = 0.0) -> None:
        """Cycles with a range below the gate are left out."""
        # A range that equals the gate but for rounding counts.
        self._gate_bits = max(int(np.float64(gate * (1 - _ROUNDING)).view(np.int64)), 1)
        self._stack, self._size = np.empty(2 * _PIECE), 0
        self._bins = np.zeros(((_HIGHEST_BITS - _LOWEST_BITS) >> _BIN_SHIFT, 2), np.int64)
        self._exact, self._distinct = np.zeros((_SLOTS, 2), np.int64), 0

    @property
    def is_binned(self) -> bool:
        return self._distinct > MAX_EXACT_RANGES

    @property
    def residue(self) -> Floats:
        """The reversals that have closed no cycle so far."""
        return self._stack[: self._size].copy()

    def feed(self, samples: Floats) -> None:
        """The next samples: finite, and within ±LARGEST_SAMPLE."""
        samples = np.require(samples, float, ["C", "W"])
        if samples.size and not self._size:
            self._stack[0], self._size = samples[0], 1
        for start in range(0, samples.size, _PIECE):
            if self._size > MAX_RESIDUE:
                raise ResidueTooLong
            if self._size + _PIECE > self._stack.size:
                self._stack = np.resize(self._stack, 2 * self._stack.size)
            self._size, lows, highs = close_cycles(samples[start : start + _PIECE], self._stack, self._size)
            self._add(highs - lows, halves=2)

    def finish(self, *, repeated: bool = False) -> CountedRanges:
        """The residue counts as half cycles, or as if the record repeated."""
        residue, self._size = self._stack[: self._size], 0
        if repeated and residue.size:
            lows, highs = repeated_cycles(residue)
            self._add(highs - lows, halves=2)
        else:
            self._add(np.abs(np.diff(residue)), halves=1)
        if self.is_binned:
            rows = np.flatnonzero(self._bins[:, 0])
            halves, places = self._bins[rows].T
            bits = _LOWEST_BITS + (rows << _BIN_SHIFT) + (places // halves << _PLACE_SHIFT)
        else:
            bits, halves = self._exact[self._exact[:, 1] > 0].T
        # Without the last digits, in which 0.3 − 0.1 differs from 0.2.
        digits = 7 if self.is_binned else 12
        rounded = [float(f"{value:.{digits}g}") for value in bits.copy().view(float).tolist()]
        ranges, which = np.unique(np.array(rounded), return_inverse=True)
        return CountedRanges(ranges, np.bincount(which, halves, ranges.size) / 2)

    def _add(self, ranges: Floats, *, halves: int) -> None:
        if ranges.size and not ranges.max() <= 2 * LARGEST_SAMPLE:  # the kernel would write outside its bins
            raise ValueError("a sample is too large to count")
        self._distinct = _tally(ranges.view(np.int64), halves, self._gate_bits, self._bins, self._exact, self._distinct)
