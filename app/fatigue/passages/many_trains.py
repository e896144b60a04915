"""The cycles of thousands of trains on one influence line, each train counted by itself, in one call.

As in `stress_history`, a sweep goes from corner to corner: the instants at which an axle meets a joint of the line.
Between two corners the history is a cubic, whose turning points are found exactly.
Values are in kN times the line's unit.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, inlined, inner, kernel
from app.fatigue.counting.rainflow import close_repeated
from app.fatigue.influence.lines import UM_PER_M, Line
from app.fatigue.influence.pieces import Pieces, pieces_of

_JOINT_BITS = 16  # a corner is one integer: the distance travelled in µm, then the joint's number
_NO_CORNER = 2**62
_M_PER_UM = 1 / UM_PER_M
_MOST_EXACT_CORNERS = 500_000  # a few ms. With more, a curved line is taken as curves, and not as its chords


@dataclass(frozen=True, eq=False)  # by identity, which makes it a quick key
class Trains:
    starts: Integers  # of each train's axles, and the end of the last
    loads_kn: Floats
    behind_um: Integers  # its train's first axle

    @property
    def count(self) -> int:
        return self.starts.size - 1

    def axles_of(self, train: int) -> slice:
        return slice(self.starts[train], self.starts[train + 1])

    def taken(self, trains: Integers) -> "Trains":
        sizes = np.diff(self.starts)[trains]
        starts = np.concatenate(([0], sizes.cumsum()))
        axles = np.repeat(self.starts[trains] - starts[:-1], sizes) + np.arange(starts[-1])
        return Trains(starts, self.loads_kn[axles], self.behind_um[axles])

    def weights_kn(self) -> Floats:
        return np.add.reduceat(self.loads_kn, self.starts[:-1])


class TrainCycles(NamedTuple):
    starts: Integers  # of each train's cycles, and the end of the last. Every train has one at least
    lows: Floats
    highs: Floats


@inlined
def _turns(value: float, c1: float, c2: float, c3: float, length_m: float, history: Floats, count: int) -> int:
    """Adds the turning points within a stretch, and gives the new count."""
    discriminant = c2 * c2 - 3 * c1 * c3
    if discriminant > 0:
        q = -(c2 + math.copysign(math.sqrt(discriminant), c2))
        one, other = c1 / q, q / (3 * c3)
        for d in (min(one, other), max(one, other)):
            if 0 < d < length_m:
                history[count] = value + d * (c1 + d * (c2 + d * c3))
                count += 1
    return count


@inner
def _sweep(
    loads: Floats,
    behind_um: Integers,
    joints_um: Integers,
    changes: Floats,
    tree: Integers,
    due: Integers,
    history: Floats,
) -> int:
    """Fills in the reversals of one train's history, and gives its length.

    `due` has the axle that meets each joint next, and `tree` is a tournament whose root is the first of those corners.
    """
    leaves, last, one = np.uint64(tree.size // 2), np.uint64(joints_um.size - 1), np.uint64(1)
    tree[:], due[:] = _NO_CORNER, 0
    for index in range(joints_um.size):
        tree[tree.size // 2 + index] = joints_um[index] << _JOINT_BITS | index
    for index in range(tree.size // 2 - 1, 0, -1):
        tree[index] = min(tree[2 * index], tree[2 * index + 1])
    is_curved = False
    for index in range(joints_um.size):
        is_curved = is_curved or changes[index, 2] != 0 or changes[index, 3] != 0
    value = c1 = c2 = c3 = jump = arriving = 0.0  # the last is the slope just before the corner
    corner, reached, count = tree[1], 0, 0
    while corner != _NO_CORNER:
        joint = np.uint64(corner & (2**_JOINT_BITS - 1))  # unsigned: no test for a negative index
        axle = np.uint64(due[joint])
        load = loads[axle]
        jump += load * changes[joint, 0]
        c1, c2, c3 = c1 + load * changes[joint, 1], c2 + load * changes[joint, 2], c3 + load * changes[joint, 3]
        due[joint] += 1
        corner = _NO_CORNER
        if due[joint] < loads.size:
            corner = (behind_um[axle + one] + joints_um[joint]) << _JOINT_BITS | np.int64(joint)
        node = leaves + joint
        while node > one:
            tree[node] = corner
            corner = min(corner, tree[node ^ one])
            node >>= one
        if corner >> _JOINT_BITS == reached:
            continue
        if jump != 0:
            history[np.uint64(count)] = value
            value, jump, arriving = value + jump, 0.0, 0.0
            count += 1
        if due[0] == due[last]:  # no axle is on the line: exactly nothing, so that rounding cannot build up
            value = c1 = c2 = c3 = 0.0
        history[np.uint64(count)] = value
        count += 1 if arriving * c1 <= 0 else 0  # a corner that is no reversal is written over
        d, reached = ((corner >> _JOINT_BITS) - reached) * _M_PER_UM, corner >> _JOINT_BITS
        if is_curved:
            arriving, bend = c1 + d * 2 * c2 + 3 * d * d * c3, c2 + 3 * d * c3
            if (arriving * c1 < 0) | (bend * c2 < 0):
                count = _turns(value, c1, c2, c3, d, history, count)
            value, c1, c2 = value + d * (c1 + d * (c2 + d * c3)), arriving, bend
        else:
            value, arriving = value + d * c1, c1
    return count


@kernel
def _counted(
    starts: Integers, loads: Floats, behind_um: Integers, joints_um: Integers, changes: Floats
) -> tuple[Integers, Floats, Floats]:
    """The parts of TrainCycles."""
    leaves, longest = 2, 0
    while leaves < joints_um.size:
        leaves *= 2
    for train in range(starts.size - 1):
        longest = max(longest, starts[train + 1] - starts[train])
    tree, due = np.empty(2 * leaves, np.int64), np.empty(joints_um.size, np.int64)
    history = np.empty(4 * longest * joints_um.size)
    firsts, lows, highs, count = np.zeros(starts.size, np.int64), np.empty(loads.size), np.empty(loads.size), 0
    for train in range(starts.size - 1):
        first, end = starts[train], starts[train + 1]
        size = _sweep(loads[first:end], behind_um[first:end], joints_um, changes, tree, due, history)
        own_lows, own_highs = close_repeated(history[:size])
        if count + own_lows.size >= lows.size:
            more = np.empty(lows.size + own_lows.size)
            lows, highs = np.concatenate((lows, more)), np.concatenate((highs, more))
        lows[count] = highs[count] = 0.0
        for i in range(own_lows.size):
            lows[count + i], highs[count + i] = own_lows[i], own_highs[i]
        count += max(own_lows.size, 1)
        firsts[train + 1] = count
    return firsts, lows[:count], highs[:count]


def pieces_under(line: Line, trains: Trains) -> Pieces:
    return pieces_of(line, line.positions_um.size * trains.loads_kn.size > _MOST_EXACT_CORNERS)


def cycles_of_each(line: Line, trains: Trains) -> TrainCycles:
    """Each enters at the line's first position, first axle first, and is counted in whole cycles."""
    assert line.positions_um.size <= 2**_JOINT_BITS
    return TrainCycles(*_counted(trains.starts, trains.loads_kn, trains.behind_um, *pieces_under(line, trains)))
