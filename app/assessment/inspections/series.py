"""The inspections ahead, if every plan is kept to. The workload counts the same days that the schedule lists.

    day of inspection k = ⌊first + k · step⌋        in days from today; one that is overdue is made today

Supplementary inspections are spread evenly between the main ones, so none falls later than its plan allows.
"""

from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers

ONCE = 1e9  # as a step in days: there is no further inspection
_ROUNDING_DAYS = 1e-6


class Occurrences(NamedTuple):
    series: Integers  # the place of each one's series
    numbers: Integers  # k
    days: Integers


class Series(NamedTuple):
    """Each array has a place for each detail, or each bridge."""

    first_days: Floats  # not negative
    step_days: Floats

    def counts_before(self, day: int) -> Integers:
        days_left = np.maximum(day - _ROUNDING_DAYS - self.first_days, 0)
        return np.asarray(np.ceil(days_left / self.step_days), dtype=np.int64)

    def between(self, start: int, end: int) -> Occurrences:
        """From the day `start` up to, but without, the day `end`."""
        skipped = self.counts_before(start)
        counts = self.counts_before(end) - skipped
        series = np.repeat(np.arange(counts.size), counts)
        numbers = np.arange(series.size) + (skipped - (counts.cumsum() - counts))[series]
        days = np.floor(self.first_days[series] + numbers * self.step_days[series] + _ROUNDING_DAYS)
        return Occurrences(series, numbers, days.astype(np.int64))
