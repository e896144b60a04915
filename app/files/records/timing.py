"""How much time a record covers, and where it has gaps.

A step much longer than the usual one is a gap, unless it comes of rounded times, or of a logger that slowed down.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.definitions.errors import InvalidInput
from app.definitions.records import MAX_BREAKS, Break
from app.fatigue.compiled import Floats, Integers
from app.files.records.channels import Piece
from app.files.records.coverage import runs_in

_STEPS_SAMPLED = 1000
_GAP = 1.501  # times the usual step
_SHARED_TIME = 2.1  # times the step that the samples which share a time account for; the first such time has half
_SLOWER_STEPS, _SAME_STEP = 5, 1.25  # so many long steps in a row, each within this ratio of the last, are a new rate
_FEWEST_ROUNDED, _REGULAR_SHARE = 3, 0.75
_COARSE = 1.5  # samples to one time, from which the first and the last time hide a part of the duration


class _Ticks(NamedTuple):
    """The samples at which the clock moves on. A coarse clock gives several samples the same time."""

    rows: Integers
    steps_s: Floats
    shared: Integers  # how many samples had the time before
    missing: NDArray[np.bool_]


class Gaps:
    def __init__(self) -> None:
        self.listed: list[Break] = []
        self.count, self.seconds = 0, 0.0

    def add(self, rows: Integers, lost_s: Floats) -> None:
        room = MAX_BREAKS - len(self.listed)
        pairs = zip(rows[:room].tolist(), lost_s[:room].tolist(), strict=True)
        self.listed += [Break(row=row, seconds=round(seconds, 6)) for row, seconds in pairs]
        self.count, self.seconds = self.count + rows.size, self.seconds + float(lost_s.sum())


class _Doubled:
    """Steps of two in the times' last digit, among steps of one. Rounding puts them at even distances, and loss does
    not: 960 samples a second, timed to the millisecond, have one in every 24."""

    def __init__(self) -> None:
        self._last_two = np.empty(0, np.int64)
        self._count = self._regular = self._distance = 0

    def add(self, places: Integers) -> None:
        self._count += places.size
        places = np.concatenate([self._last_two, places])
        distances = np.diff(places)
        regular = distances[1:][np.abs(np.diff(distances)) <= 2]  # a time on the half is rounded either way
        self._regular, self._last_two = self._regular + regular.size, places[-2:]
        if regular.size:
            self._distance = int(regular[-1])

    def are_rounding(self, ticks: int) -> bool:
        is_throughout = (self._count + 1) * self._distance >= _REGULAR_SHARE * ticks
        return self._count >= _FEWEST_ROUNDED and self._regular >= _REGULAR_SHARE * (self._count - 2) and is_throughout


class Timing:
    def __init__(self, column: str, stated_step_s: float | None) -> None:
        """Unless the file states the usual step, the first steps show it."""
        self.first_s = self.last_s = math.nan
        self.samples = 0
        self.dropouts_s = 0.0
        self.slower_from_row: int | None = None
        self._column, self._usual_s = column, stated_step_s or 0.0
        self._period_s = self._usual_s  # between samples, which is less than a coarse clock's step
        self._gaps, self._gaps_but_doubled, self._doubled = Gaps(), Gaps(), _Doubled()
        self._waiting = _Ticks(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64), np.empty(0, bool))
        self._settled = 0  # of the waiting ticks, which are kept as the next ones' neighbours
        self._ticks = self._share_first = self._share_last = 0

    @property
    def gaps(self) -> Gaps:
        return self._gaps_but_doubled if self._doubled.are_rounding(self._ticks) else self._gaps

    @property
    def elapsed_s(self) -> float:
        if not self._ticks or self._usual_s < _COARSE * self._period_s:
            return self.last_s - self.first_s
        late_start_s = max(self._usual_s - self._share_first * self._period_s, 0)
        late_end_s = min((self._share_last - 1) * self._period_s, self._usual_s)
        return self.last_s - self.first_s - late_start_s + late_end_s

    def feed(self, piece: Piece, missing: NDArray[np.bool_]) -> None:
        rows, seconds = piece.rows, piece.seconds
        assert seconds is not None
        if not (timed := np.isfinite(seconds)).all():
            if (stray := ~timed & ~missing).any():
                message = "has a sample without a time. With sample_rate_hz, the times are not read"
                raise InvalidInput.in_cell(int(rows[stray][0]), self._column, message)
            rows, missing, seconds = rows[timed], missing[timed], seconds[timed]
        if not rows.size:
            return
        if not self.samples:
            self.first_s = self.last_s = float(seconds[0])
        steps = np.diff(seconds, prepend=self.last_s)
        if (back := steps < 0).any():
            raise InvalidInput.in_cell(
                int(rows[back][0]),
                self._column,
                f"the time goes back by {-steps[back][0]:.6g} s. Sort the rows; or if the clock was reset, give "
                "sample_rate_hz, and the times are not read",
            )
        self.last_s, self.samples = float(seconds[-1]), self.samples + rows.size
        moves = np.flatnonzero(steps > 0)
        ticks = _Ticks(rows[moves], steps[moves], np.diff(moves, prepend=-self._share_last), missing[moves])
        self._share_last = rows.size - int(moves[-1]) if moves.size else self._share_last + rows.size
        self._waiting = _Ticks._make(map(np.concatenate, zip(self._waiting, ticks, strict=True)))
        if self._usual_s or self._waiting.rows.size >= _STEPS_SAMPLED:
            self._settle(self._waiting.rows.size - _SLOWER_STEPS)

    def finish(self) -> None:
        self._settle(self._waiting.rows.size)

    def _find_usual(self) -> None:
        steps, shared = self._waiting.steps_s[:_STEPS_SAMPLED], self._waiting.shared[:_STEPS_SAMPLED]
        # Not the median: rounded times alternate between two steps, and the longer is no gap.
        self._usual_s = float(np.quantile(steps, 0.8, method="lower"))
        self._share_first = int(shared[0])
        whole = steps <= _GAP * self._usual_s
        if whole[1:].any():
            whole[0] = False  # the record may have begun late in its first time
        self._period_s = self._usual_s / float(shared[whole].mean())

    def _settle(self, end: int) -> None:
        if end <= self._settled:
            return
        if not self._usual_s:
            self._find_usual()
        rows, steps, _, missing = self._waiting
        own = slice(self._settled, end)
        is_gap = steps > _GAP * self._usual_s
        if is_gap.any():
            self._clear_false_gaps(is_gap)
            places = self._settled + np.flatnonzero(is_gap[own])
            self._add_gaps(self._ticks + places - self._settled, rows[places], steps[places])
        if missing.any():
            self.dropouts_s += float(np.where(is_gap, self._usual_s, steps)[own][missing[own]].sum())
        self._ticks += end - self._settled
        passed = max(end - _SLOWER_STEPS, 0)
        self._waiting, self._settled = _Ticks._make(part[passed:] for part in self._waiting), end - passed

    def _clear_false_gaps(self, is_gap: NDArray[np.bool_]) -> None:
        rows, steps, shared, _ = self._waiting
        # Times with a fixed number of significant digits grow coarser as they grow.
        lately = np.maximum(shared, np.concatenate([shared[:1], shared[:-1]]))
        if self._usual_s < _COARSE * self._period_s:
            is_gap &= (lately == 1) | (steps > _SHARED_TIME * lately * self._period_s)
        alike = is_gap[1:] & is_gap[:-1] & (steps[1:] < _SAME_STEP * steps[:-1]) & (steps[:-1] < _SAME_STEP * steps[1:])
        starts, lengths = runs_in(alike)
        is_long = lengths + 1 >= _SLOWER_STEPS
        for start, length in zip(starts[is_long], lengths[is_long], strict=True):
            is_gap[start : start + length + 1] = False
            self.slower_from_row = self.slower_from_row or int(rows[start])

    def _add_gaps(self, places: Integers, rows: Integers, steps_s: Floats) -> None:
        lost_s, digits = steps_s - self._usual_s, math.log10(self._usual_s)
        self._gaps.add(rows, lost_s)
        is_last_digit = abs(digits - round(digits)) < 1e-3
        doubled = np.isclose(lost_s, self._usual_s, rtol=1e-2, atol=0) & is_last_digit
        self._doubled.add(places[doubled])
        self._gaps_but_doubled.add(rows[~doubled], lost_s[~doubled])
