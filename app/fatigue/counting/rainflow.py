"""Rainflow counting by the four-point rule.

    of four reversals a, b, c, d in a row, b and c close a cycle if |b − c| ≤ |a − b| and |b − c| ≤ |c − d|

With its residue as half cycles it gives the ranges and counts of ASTM E1049, section 5.4.4. The stack holds the
reversals still open and, on top, the latest sample, so a history may come in pieces of any size.
"""

from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, kernel

_ROUNDING = 1e-9  # of the history's whole range: a cycle below this is the arithmetic's, not the train's


class Cycles(NamedTuple):
    lows: Floats
    highs: Floats


@allocating
def _reversals(samples: Floats, last: float, direction: int) -> Floats:
    """From `last` on, and ending in the latest sample. Without branches, which noise would defeat."""
    reversals = np.empty(samples.size + 1)
    reversals[0], count = last, np.uint64(0)
    for sample in samples:
        step = np.int64(sample > last) - np.int64(sample < last)
        count += np.uint64((step != 0) & (step != direction))
        direction = int(step) if step != 0 else direction
        reversals[count] = last = sample
    return reversals[: np.int64(count) + 1]


@kernel
def close_cycles(samples: Floats, stack: Floats, size: int) -> tuple[int, Floats, Floats]:
    """Go on from a stack of at least one point, with room for the samples. Its new size, and the parts of Cycles."""
    direction = 0 if size == 1 else 1 if stack[size - 1] > stack[size - 2] else -1
    reversals = _reversals(samples, stack[size - 1], direction)
    room = (size + reversals.size) // 2
    lows, highs = np.empty(room), np.empty(room)
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)  # unsigned: no test for a negative index
    top, count = np.uint64(size - 1), np.uint64(0)
    for d in reversals:
        while top >= three:
            a, b, c = stack[top - three], stack[top - two], stack[top - one]
            inside = abs(b - c)
            if (inside > abs(a - b)) | (inside > abs(c - d)):
                break
            lows[count], highs[count] = min(b, c), max(b, c)
            count += one
            top -= two
        stack[top] = d
        top += one
    return int(np.int64(top)), lows[: np.int64(count)], highs[: np.int64(count)]


@kernel
def close_repeated(history: Floats) -> tuple[Floats, Floats]:
    """The parts of Cycles."""
    peak, low = 0, history[0]
    for i in range(history.size):
        peak, low = i if history[i] > history[peak] else peak, min(low, history[i])
    stack = np.empty(history.size + 2)
    stack[0] = history[peak]
    size, first_lows, first_highs = close_cycles(history[peak:], stack, np.int64(1))  # type: ignore[arg-type]
    size, more_lows, more_highs = close_cycles(history[: peak + 1], stack, size)
    least = _ROUNDING * (history[peak] - low)
    lows, highs, count = np.empty(history.size), np.empty(history.size), 0
    # What stays on the stack is the largest cycle: from the peak to the lowest point and back.
    left = stack[1 : size - 1 : 2].copy(), stack[2:size:2].copy()
    for some_lows, some_highs in ((first_lows, first_highs), (more_lows, more_highs), left):
        for i in range(some_lows.size):
            lows[count], highs[count] = some_lows[i], some_highs[i]
            if some_highs[i] - some_lows[i] > least:
                count += 1
    return lows[:count].copy(), highs[:count].copy()


def repeated_cycles(history: Floats) -> Cycles:
    """The whole cycles of a history that repeats, counted from its highest peak (ASTM E1049, section 5.4.5)."""
    return Cycles(*close_repeated(history))
