"""Where a record has dropouts, or a gauge that stands still."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from app.definitions.records import MAX_BREAKS, Break
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers

_STILL_SAMPLES, _STILL_SHARE = 1000, 0.1


def runs_in(flags: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Where each run of true flags starts, and its length."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


class Dropouts:
    """Runs of samples without a value, and the longest run of equal ones."""

    def __init__(self) -> None:
        self.count = self.missing = 0
        self._runs: list[list[int]] = []  # the first row, and the length
        self._last, self._within = math.nan, False
        self._repeats = self._most_repeats = 0  # of the last value, and of any

    @property
    def listed(self) -> list[Break]:
        return [Break(row=row, samples=samples) for row, samples in self._runs]

    def feed(self, rows: Integers, values: Floats, missing: NDArray[np.bool_]) -> None:
        if missing.any():
            starts, lengths = runs_in(missing)
            if self._within and missing[0]:
                if self.count <= MAX_BREAKS:
                    self._runs[-1][1] += int(lengths[0])
                starts, lengths = starts[1:], lengths[1:]
            self._runs += np.column_stack([rows[starts], lengths])[: MAX_BREAKS - len(self._runs)].tolist()
            self.count, self.missing = self.count + starts.size, self.missing + int(missing.sum())

        repeated = np.concatenate([values[:1] == self._last, values[1:] == values[:-1]])
        _, lengths = runs_in(repeated)
        if repeated[0]:
            lengths[0] += self._repeats
        self._most_repeats = max(self._most_repeats, int(lengths.max(initial=0)))
        self._repeats = int(lengths[-1]) if repeated[-1] else 0
        self._within, self._last = bool(missing[-1]), values[-1]

    def warnings(self, samples: int) -> Iterator[Json]:
        if self.count:
            yield notice(
                "record_dropouts",
                f"The record lacks {self.missing:,} sample(s) in {self.count:,} dropout(s), the first at row "
                f"{self._runs[0][0]}. It was joined across them, so a peak may be lost.",
            )
        if (still := self._most_repeats + 1) > max(_STILL_SAMPLES, _STILL_SHARE * samples):
            message = f"The gauge shows one value for {still:,} samples on end. If it had failed, β is too high."
            yield notice("record_gauge_still", message)
