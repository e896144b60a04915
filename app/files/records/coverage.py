"""How much time a record covers, and where it has gaps, dropouts or a gauge that stands still."""

import math

import numpy as np

from app.definitions.errors import InvalidInput
from app.definitions.records import Break
from app.fatigue.compiled import Floats, Integers
from app.files.records.channels import Piece

_LISTED = 100
_STEPS_SAMPLED = 1000
_GAP = 1.501  # times the usual step


class Dropouts:
    """Runs of samples without a value, and the longest run of equal ones."""

    def __init__(self) -> None:
        self.count = self.missing = self.longest_still = 0
        self._runs: list[list[int]] = []  # the first row, and the length
        self._within, self._last, self._still = False, math.nan, 0

    @property
    def listed(self) -> list[Break]:
        return [Break(row=row, samples=samples) for row, samples in self._runs]

    def feed(self, rows: Integers, values: Floats) -> None:
        missing = np.isnan(values)
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        starts, lengths = edges[::2], edges[1::2] - edges[::2]
        if self._within and missing[0]:
            if self.count <= _LISTED:
                self._runs[-1][1] += int(lengths[0])
            starts, lengths = starts[1:], lengths[1:]
        self._runs += np.column_stack([rows[starts], lengths])[: _LISTED - len(self._runs)].tolist()
        self.count, self.missing = self.count + starts.size, self.missing + int(missing.sum())

        changes = np.flatnonzero(np.diff(values, prepend=self._last) != 0)
        runs = np.diff(changes, prepend=-self._still, append=values.size)
        self.longest_still, self._still = max(self.longest_still, int(runs.max())), int(runs[-1])
        self._within, self._last = bool(missing[-1]), values[-1]


class Timing:
    """The first steps show which is the usual one. A longer one is a gap."""

    def __init__(self, column: str) -> None:
        self.gaps: list[Break] = []
        self.gap_count = self.steps = 0
        self.elapsed_s = self.gaps_s = self.dropouts_s = 0.0
        self._column, self._first, self._last = column, math.nan, math.nan
        self._usual_s: float | None = None
        self._waiting: list[tuple[Integers, Floats, Floats]] = []

    def feed(self, piece: Piece) -> None:
        rows, values, seconds = piece
        assert seconds is not None
        if not (timed := np.isfinite(seconds)).all():
            if (stray := ~timed & ~np.isnan(values)).any():
                message = "has a sample without a time. With sample_rate_hz, the times are not read"
                raise InvalidInput.in_cell(int(rows[stray][0]), self._column, message)
            rows, values, seconds = rows[timed], values[timed], seconds[timed]
        if not rows.size:
            return
        if math.isnan(self._first):
            self._first = self._last = seconds[0]
        steps = np.diff(seconds, prepend=self._last)
        if (back := steps < 0).any():
            raise InvalidInput.in_cell(
                int(rows[back][0]),
                self._column,
                f"the time goes back by {-steps[back][0]:.6g} s. Sort the rows; or if the clock was reset, give "
                "sample_rate_hz, and the times are not read",
            )
        self._last, self.elapsed_s, self.steps = seconds[-1], float(seconds[-1] - self._first), self.steps + rows.size
        moving = steps > 0  # a coarse clock gives several samples the same time
        self._waiting.append((rows[moving], values[moving], steps[moving]))
        if self._usual_s or sum(waiting[0].size for waiting in self._waiting) >= _STEPS_SAMPLED:
            self.settle()

    def settle(self) -> None:
        """Account for the steps so far. Call it after the last piece."""
        if not self._waiting:
            return
        rows, values, steps = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting = []
        if not steps.size:
            return
        # Not the median: rounded times alternate between two steps, and the longer is no gap.
        usual_s = self._usual_s = self._usual_s or float(np.quantile(steps[:_STEPS_SAMPLED], 0.8, method="lower"))
        is_gap = steps > _GAP * usual_s
        lost = steps[is_gap] - usual_s
        listed = list(zip(rows[is_gap][:_LISTED].tolist(), lost.tolist(), strict=False))[: _LISTED - len(self.gaps)]
        self.gaps += [Break(row=row, seconds=round(seconds, 6)) for row, seconds in listed]
        self.gap_count, self.gaps_s = self.gap_count + lost.size, self.gaps_s + float(lost.sum())
        self.dropouts_s += float(np.where(is_gap, usual_s, steps)[np.isnan(values)].sum())
