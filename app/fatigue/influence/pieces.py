"""An influence line as polynomial pieces, so that a curved line of many points has few corners.

    line(x) = c₀ + c₁·d + c₂·d² + c₃·d³    at d metres past the start of a piece

A beam's line is cubic between its supports, so a few pieces follow it as closely as its own chords do.
"""

from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, allocating, kernel
from app.fatigue.influence.lines import UM_PER_M, Line
from app.fatigue.memory import remembered

_TOLERANCE = 3e-4  # of the line's range, at each point and halfway between. A beam's chords sag by 2e-4
_LEAST_CHORDS, _MOST_CHORDS = 3, 400  # in a curved piece; the search takes the square of the latter
_SHORTEST_CURVE_M = 0.25  # the rounding of a sharper curve's coefficients would build up along a train


class Pieces(NamedTuple):
    positions_um: Integers  # of the joints, from 0
    changes: Floats  # a row for each joint: what it adds to c₀, c₁, c₂ and c₃


@allocating
def _bulge(x: Floats, y: Floats, tolerance: float) -> tuple[bool, float, float]:
    """Whether chord + t·(1 − t)·(a + b·t) follows the points, for t from 0 to 1; and a and b, by least squares."""
    t, off = np.empty(2 * x.size - 1), np.empty(2 * x.size - 1)
    uu = uv = vv = uo = vo = 0.0
    for i in range(t.size):
        left, right = i // 2, (i + 1) // 2
        t[i] = ((x[left] + x[right]) / 2 - x[0]) / (x[-1] - x[0])
        off[i] = (y[left] + y[right]) / 2 - y[0] - (y[-1] - y[0]) * t[i]
        u = t[i] * (1 - t[i])
        v = u * t[i]
        uu, uv, vv, uo, vo = uu + u * u, uv + u * v, vv + v * v, uo + u * off[i], vo + v * off[i]
    a, b = (uo * vv - vo * uv) / (uu * vv - uv * uv), (vo * uu - uo * uv) / (uu * vv - uv * uv)
    for i in range(t.size):
        if not abs(off[i] - t[i] * (1 - t[i]) * (a + b * t[i])) <= tolerance:
            return False, a, b
    return True, a, b


@kernel
def _joined(x: Floats, before: Floats, after: Floats, tolerance: float, most_chords: int) -> tuple[Integers, Floats]:
    """The points that are joints, and their changes. Each piece is made as long as it can be."""
    joints, changes, count, start = np.zeros(x.size, np.int64), np.zeros((x.size, 4)), 0, 0
    while start < x.size - 1:
        end, a, b = start + 1, 0.0, 0.0
        for trial in range(start + 2, min(start + most_chords + 1, x.size)):
            if before[trial - 1] != after[trial - 1]:
                break
            if trial - start >= _LEAST_CHORDS and x[trial] - x[start] >= _SHORTEST_CURVE_M:
                y = before[start : trial + 1].copy()
                y[0] = after[start]
                fits, trial_a, trial_b = _bulge(x[start : trial + 1], y, tolerance)
                if not fits:
                    break
                end, a, b = trial, trial_a, trial_b
        h = x[end] - x[start]
        c1, c2, c3 = (before[end] - after[start] + a) / h, (b - a) / h**2, -b / h**3
        changes[count, 0] = after[start] - before[start]
        changes[count, 1] += c1
        changes[count, 2] += c2
        changes[count, 3] += c3
        count += 1
        joints[count], changes[count, 0] = end, after[end] - before[end]
        changes[count, 1], changes[count, 2], changes[count, 3] = (
            -(c1 + 2 * c2 * h + 3 * c3 * h**2),
            -(c2 + 3 * c3 * h),
            -c3,
        )
        start = end
    return joints[: count + 1].copy(), changes[: count + 1].copy()


@remembered
def pieces_of(line: Line, curved: bool) -> Pieces:
    """Unless `curved`, they are the line's own chords."""
    positions_um = line.positions_um - line.positions_um[0]
    tolerance = _TOLERANCE * float(np.ptp(np.concatenate((line.before, line.after))))
    joints, changes = _joined(
        positions_um / UM_PER_M, line.before, line.after, tolerance, _MOST_CHORDS if curved else 1
    )
    return Pieces(positions_um[joints], changes)
