"""A few wild samples close together, which hide each other from the search for single spikes."""

from collections.abc import Iterator

import numpy as np

from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers

_MOST_WILD = 8
_FEWEST_SAMPLES = 200  # a shorter record may be a list of peaks


class _Highest:
    """The samples that could be wild, and the highest of the rest."""

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self.rows, self.values = np.empty(0, np.int64), np.empty(0)  # times the sign, and the highest first

    def feed(self, rows: Integers, stresses_mpa: Floats, extreme_mpa: float) -> None:
        if self.values.size > _MOST_WILD:
            if self._sign * extreme_mpa <= self.values[-1]:
                return
            bound = self._sign * self.values[-1]
            beyond = np.flatnonzero(stresses_mpa > bound if self._sign > 0 else stresses_mpa < bound)
            rows, stresses_mpa = rows[beyond], stresses_mpa[beyond]
        if rows.size:
            rows, values = np.r_[self.rows, rows], np.r_[self.values, self._sign * stresses_mpa]
            count = min(values.size, _MOST_WILD + 1)
            kept = np.argpartition(values, -count)[-count:]
            kept = kept[np.argsort(-values[kept])]
            self.rows, self.values = rows[kept], values[kept]


class Bursts:
    def __init__(self, least_rest_mpa: float) -> None:
        """Where the rest spans less than `least_rest_mpa`, it is noise, and the few samples may be the only train."""
        self._least_rest_mpa = least_rest_mpa
        self._top, self._bottom, self._samples = _Highest(1), _Highest(-1), 0

    def feed(self, rows: Integers, stresses_mpa: Floats, low_mpa: float, high_mpa: float) -> None:
        """The piece's lowest and highest stress are known already, and spare a search of most pieces."""
        self._samples += rows.size
        self._top.feed(rows, stresses_mpa, high_mpa)
        self._bottom.feed(rows, stresses_mpa, low_mpa)

    def warnings(self, max_range_mpa: float | None) -> Iterator[Json]:
        if self._samples < _FEWEST_SAMPLES:
            return
        for side, other in ((self._top, self._bottom), (self._bottom, self._top)):
            for count in range(_MOST_WILD, 0, -1):
                clear_mpa = side.values[count - 1] - side.values[count]
                rest_mpa = side.values[count] + other.values[-1]
                is_left_out = max_range_mpa is not None and clear_mpa > max_range_mpa
                if self._least_rest_mpa <= rest_mpa < clear_mpa and not is_left_out:
                    yield notice(
                        "record_spikes",
                        f"The record has a spike of {count} sample(s), the first at row {side.rows[:count].min()}. "
                        f"They stand {clear_mpa:.4g} MPa clear of the rest, which spans {rest_mpa:.4g} MPa. If they "
                        "are noise, β is too low, unless max_range_mpa leaves them out.",
                    )
                    return
