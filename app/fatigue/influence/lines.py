"""Influence lines: straight between their points, and zero outside their ends.

Positions are whole micrometres, so that an axle which meets one jump as another axle meets a second does so at the
same instant, whatever the rounding of their sums.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers
from app.fatigue.memory import remembered

UM_PER_M = 1e6


def micrometres(positions_m: Sequence[float] | Floats) -> Integers:
    return np.asarray(np.rint(np.asarray(positions_m) * UM_PER_M), np.int64)


class Points(NamedTuple):
    positions_m: Floats
    values: Floats


@dataclass(frozen=True, eq=False)  # by identity, which makes it a quick key
class Line:
    positions_um: Integers  # rising
    before: Floats  # the effect of a unit load just before each position
    after: Floats

    @classmethod
    def through(cls, positions_um: Integers, values: Floats) -> "Line":
        """A repeated position is a jump."""
        is_new = positions_um[1:] != positions_um[:-1]
        firsts, lasts = np.concatenate(([True], is_new)), np.concatenate((is_new, [True]))
        before, after = values[firsts], values[lasts]
        before[0] = after[-1] = 0.0
        return cls(positions_um[firsts], before, after)

    def points(self) -> Points:
        """With both sides of each jump."""
        kept = np.column_stack([self.before != self.after, np.ones(self.after.size, bool)]).ravel()
        values = np.column_stack([self.before, self.after]).ravel()
        return Points(np.repeat(self.positions_um / UM_PER_M, 2)[kept], values[kept])


@remembered
def by_points(positions_m: tuple[float, ...], values: tuple[float, ...]) -> Line:
    return Line.through(micrometres(positions_m), np.array(values, float))


@remembered
def mirrored(line: Line) -> Line:
    """As a train meets it that enters at its last position."""
    return Line(-line.positions_um[::-1], line.after[::-1].copy(), line.before[::-1].copy())
