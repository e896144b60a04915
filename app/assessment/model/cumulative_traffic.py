"""Trains or cycles, summed over time."""

import math
from collections.abc import Sequence

import numpy as np

from app.assessment.resolving import Case
from app.definitions.loading import SpectrumPeriod
from app.fatigue.traffic import DAYS_PER_YEAR, PERIOD, total_by, year_reaching


class CumulativeCount:
    def __init__(self, periods: Sequence[SpectrumPeriod], per_day: Sequence[float]) -> None:
        """`per_day` is each period's rate at its start."""
        self._periods, self._ones = np.zeros(len(periods), PERIOD), np.ones(len(periods))
        self._periods["from_year"] = [period.from_year for period in periods]
        self._periods["to_year"] = [period.end_year for period in periods]
        self._periods["log_growth"] = [math.log1p(period.growth_per_year) for period in periods]
        self._periods["cycles_per_year"] = np.array(per_day) * DAYS_PER_YEAR

    def between(self, from_year: float, to_year: float) -> float:
        return max(self._by(to_year) - self._by(from_year), 0.0)

    def year_after(self, year: float, count: float) -> float:
        """Infinite if the traffic never gets there."""
        return max(year_reaching(self._periods, self._ones, self._by(year) + count), year) if count else year

    def _by(self, year: float) -> float:
        return total_by(self._periods, self._ones, float(year))


def cycles_of(case: Case) -> CumulativeCount:
    return CumulativeCount(case.periods, [period.cycles_per_day for period in case.periods])


def trains_of(case: Case, since_year: float) -> CumulativeCount | None:
    """None unless every period with traffic from that year on knows its trains."""
    if any(p.end_year > since_year and p.cycles_per_day > 0 and not p.trains_per_day for p in case.periods):
        return None
    return CumulativeCount(case.periods, [period.trains_per_day or 0.0 for period in case.periods])
