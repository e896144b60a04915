"""The exact history of a train's passage over an influence line.

    effect(x) = Σ over the axles of load · line(x − distance behind the first axle)    in kN times the line's unit

It is static, for up to 4,096 axles and 16,384 points of the line.
The history is straight between the instants at which an axle meets a point of the line. Those corners are sorted, and
one sweep carries the value and its slope from each to the next. There is no step size.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, kernel
from app.fatigue.counting.rainflow import Cycles, repeated_cycles
from app.fatigue.influence.lines import UM_PER_M, Line, micrometres
from app.fatigue.memory import remembered

# A corner is one integer, which sorts several times faster than a position with an index beside it:
# the distance travelled in µm, then the axle's number, then the point's.
_POINT_BITS, _AXLE_BITS = 14, 12
_INDEX_BITS = _POINT_BITS + _AXLE_BITS


@dataclass(frozen=True, eq=False)
class Axles:
    loads_kn: Floats
    corners: Integers  # each axle's part of its corners


class History(NamedTuple):
    travel_m: Floats  # of the first axle, from where it enters the line. A repeated one is a jump.
    values: Floats


@remembered
def axles(loads_kn: tuple[float, ...], positions_m: tuple[float, ...]) -> Axles:
    assert len(loads_kn) == len(positions_m) <= 2**_AXLE_BITS
    behind_um = micrometres(positions_m)
    numbers = np.arange(len(loads_kn)) << _POINT_BITS
    return Axles(np.array(loads_kn, float), (behind_um - behind_um[0]) << _INDEX_BITS | numbers)


@kernel
def _corners(axle_parts: Integers, positions_um: Integers) -> Integers:
    """One for each axle at each point of the line, unsorted."""
    corners = np.empty(axle_parts.size * positions_um.size, np.int64)
    for axle in range(axle_parts.size):
        for point in range(positions_um.size):
            point_part = (positions_um[point] - positions_um[0]) << _INDEX_BITS | point
            corners[axle * positions_um.size + point] = axle_parts[axle] + point_part
    return corners


@kernel
def _sweep(
    corners: Integers, loads: Floats, positions_um: Integers, before: Floats, after: Floats
) -> tuple[Floats, Floats]:
    """The parts of a History. `corners` are sorted, `loads` are the axles', and the rest are a Line's."""
    last = positions_um.size - 1
    slope_changes = np.zeros(last + 1)
    for point in range(last):
        slope = (before[point + 1] - after[point]) / (positions_um[point + 1] - positions_um[point])
        slope_changes[point] += slope
        slope_changes[point + 1] -= slope
    travel, values = np.empty(2 * corners.size), np.empty(2 * corners.size)
    value = slope = 0.0
    reached = on_line = count = i = 0
    while i < corners.size:
        here = corners[i] >> _INDEX_BITS
        value += slope * (here - reached)
        reached, jump = here, 0.0
        while i < corners.size and corners[i] >> _INDEX_BITS == here:
            point = corners[i] & (2**_POINT_BITS - 1)
            load = loads[(corners[i] >> _POINT_BITS) & (2**_AXLE_BITS - 1)]
            jump += load * (after[point] - before[point])
            slope += load * slope_changes[point]
            if point == 0:
                on_line += 1
            if point == last:
                on_line -= 1
            i += 1
        if jump != 0:
            travel[count], values[count] = here / UM_PER_M, value
            count += 1
        value += jump
        if on_line == 0:  # exactly nothing, so that rounding cannot build up along the train
            value = slope = 0.0
        travel[count], values[count] = here / UM_PER_M, value
        count += 1
    return travel[:count], values[:count]


def history(line: Line, train: Axles) -> History:
    """The train enters at the line's first position, first axle first."""
    assert line.positions_um.size <= 2**_POINT_BITS
    corners = _corners(train.corners, line.positions_um)
    corners.sort()
    return History(*_sweep(corners, train.loads_kn, line.positions_um, line.before, line.after))


@remembered
def cycles(line: Line, train: Axles) -> Cycles:
    """Passages repeat, so each is counted in whole cycles."""
    return repeated_cycles(history(line, train).values)
