"""Two trains that cross a bridge together, one on each track.

When they meet is unknown, so it is taken at its worst: their highest stresses coincide, or their lowest, or one follows
the other, whichever gives the largest Σ S³.
"""

from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, kernel
from app.fatigue.counting.rainflow import Cycles, repeated_cycles
from app.fatigue.influence.lines import Line
from app.fatigue.memory import remembered
from app.fatigue.passages.stress_history import Axles, History, history

_SAME_INSTANT = 1e-11  # in m / (km/h)
_SAME_STRESS = 1e-9  # as a share of the extreme


class TrackPassage(NamedTuple):
    line: Line  # as the train meets it
    train: Axles
    mpa_per_unit: float
    speed_kmh: float


@kernel
def _summed(times: Floats, values: Floats, other_times: Floats, other_values: Floats) -> Floats:
    """The sum of two histories, at the corners of both. Each history's time rises from 0, and its value ends at 0."""
    total, count, i, j = np.empty(times.size + other_times.size), 0, 0, 0
    while i < times.size and j < other_times.size:
        lead = other_times[j] - times[i]
        own, other = values[i], other_values[j]
        if lead > _SAME_INSTANT:
            other -= (other - other_values[j - 1]) * lead / (other_times[j] - other_times[j - 1])
        elif lead < -_SAME_INSTANT:
            own += (own - values[i - 1]) * lead / (times[i] - times[i - 1])
        total[count] = own + other
        count += 1
        if lead >= -_SAME_INSTANT:
            i += 1
        if lead <= _SAME_INSTANT:
            j += 1
    for rest in (values[i:], other_values[j:]):
        for value in rest:
            total[count] = value
            count += 1
    return total[:count]


@remembered
def _history(line: Line, train: Axles) -> History:
    return History(*(part.copy() for part in history(line, train)))


def _around(passage: TrackPassage, sign: int) -> list[tuple[Floats, Floats]]:
    """Times and stresses from the extreme, backwards and forwards, so that an extreme at a jump coincides too."""
    travel_m, values = _history(passage.line, passage.train)
    stresses = passage.mpa_per_unit * values
    signed = sign * stresses
    peak = int((signed >= signed.max() * (1 - _SAME_STRESS)).argmax())  # the first of equals, whatever the rounding
    times = np.abs(travel_m - travel_m[peak]) / passage.speed_kmh
    return [(times[peak::-1].copy(), stresses[peak::-1].copy()), (times[peak:], stresses[peak:])]


@remembered
def meeting_cycles(first: TrackPassage, second: TrackPassage) -> Cycles:
    """In MPa."""
    candidates = [np.concatenate([c.mpa_per_unit * _history(c.line, c.train).values for c in (first, second)])]
    for sign in (1, -1):
        earlier, later = (_summed(*a, *b) for a, b in zip(_around(first, sign), _around(second, sign), strict=True))
        candidates.append(np.concatenate([earlier[::-1], later]))
    return max(map(repeated_cycles, candidates), key=lambda cycles: ((cycles.highs - cycles.lows) ** 3).sum())
