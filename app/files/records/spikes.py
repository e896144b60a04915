"""The spikes in a record that are high enough to matter."""

import math
from collections.abc import Iterator

import numpy as np

from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers
from app.fatigue.counting.spikes import NEIGHBOURS, WIDEST, scan_for_spikes
from app.files.records.bursts import Bursts

_LEAST_MPA = 7.0  # half of the lowest category's cut-off, and above the flicker of a gauge's last digit
_FEWEST_SAMPLES = 12
_KEPT = 1000
_SEAM = 4 * NEIGHBOURS  # the samples of a piece that are judged together with the end of the last one
_ROWS_NAMED = 5
# A spike that is higher than the rest of the record spans always counts. A lower one must be a third as high and leap
# out of a quiet stretch, or out of a smooth one and a quarter of that span beyond the rest.
_SHARE_OF_REST, _QUIET_BANDS = 1 / 3, 25.0
_SHARE_BEYOND, _SMOOTH_BANDS = 1 / 4, 4.0
# Pulses of two or three samples that recur at a like height are short trains.
_RECURRING, _LIKE_HEIGHT = 3, 3.0


class Spikes:
    def __init__(self) -> None:
        self._rows, self._stresses_mpa = np.empty(0, np.int64), np.empty(0)
        self._judged = 0  # of those that are held, as the next ones' neighbours
        self._found = np.empty((0, 5))  # the highest so far: row, width, height, band, stress
        self._low, self._high = math.inf, -math.inf
        self._bursts = Bursts(_LEAST_MPA)

    def feed(self, rows: Integers, stresses_mpa: Floats) -> None:
        self._hold(rows[:_SEAM], stresses_mpa[:_SEAM])
        if rows.size > _SEAM:  # the rest needs no copy, as it has its own neighbours
            self._rows, self._stresses_mpa, self._judged = rows, stresses_mpa, _SEAM - self._rows.size + self._judged
            self._judge(rows.size - WIDEST - NEIGHBOURS)

    def _hold(self, rows: Integers, stresses_mpa: Floats) -> None:
        self._rows = np.concatenate([self._rows, rows])
        self._stresses_mpa = np.concatenate([self._stresses_mpa, stresses_mpa])
        self._judge(self._rows.size - WIDEST - NEIGHBOURS)

    def _judge(self, stop: int) -> None:
        found, low, high, end = scan_for_spikes(self._stresses_mpa, self._judged, stop, _LEAST_MPA)
        self._low, self._high = min(self._low, low), max(self._high, high)
        self._bursts.feed(self._rows[self._judged : end], self._stresses_mpa[self._judged : end], low, high)
        if found.size:
            places = found[:, 0].astype(int)
            found = np.column_stack([self._rows[places], found[:, 1:], self._stresses_mpa[places]])
            found = np.concatenate([self._found, found])
            self._found = found[np.argsort(-found[:, 2], kind="stable")[:_KEPT]]
        passed = max(end - NEIGHBOURS, 0)
        self._rows, self._stresses_mpa, self._judged = self._rows[passed:], self._stresses_mpa[passed:], end - passed

    def warnings(self, max_range_mpa: float | None) -> Iterator[Json]:
        """Call it after the last piece. A spike above `max_range_mpa` is left out, and needs no warning."""
        if self._rows.size < _FEWEST_SAMPLES:
            return
        self._judge(self._rows.size)
        rows, widths, heights, bands, stresses = self._found.T
        rest_mpa = max(self._high - self._low, 0.0)
        beyond = np.maximum(stresses - self._high, self._low - stresses)
        matters = heights >= rest_mpa
        matters |= (heights >= _QUIET_BANDS * bands) & (heights >= _SHARE_OF_REST * rest_mpa)
        matters |= (heights >= _SMOOTH_BANDS * bands) & (beyond >= _SHARE_BEYOND * rest_mpa)
        if (wide := matters & (widths > 1)).sum() >= _RECURRING:
            rest_mpa = max(rest_mpa, usual_mpa := float(np.median(heights[wide])))
            matters &= ~wide | (heights > _LIKE_HEIGHT * usual_mpa)
        if max_range_mpa is not None:
            matters &= heights <= max_range_mpa
        if not (count := int(matters.sum())):
            yield from self._bursts.warnings(max_range_mpa)
            return
        places = ", ".join(f"row {row:.0f}" for row in rows[matters][:_ROWS_NAMED])
        yield notice(
            "record_spikes",
            f"The record has {'at least ' if count == _KEPT else ''}{count:,} spike(s), the highest at {places}. The "
            f"gauge leaps by up to {heights[matters][0]:.4g} MPa and straight back, and the rest spans {rest_mpa:.4g} "
            "MPa. If they are noise, β is too low, unless max_range_mpa leaves them out.",
        )
