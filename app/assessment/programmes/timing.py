"""When work can be done. Years count from `as_of`, and each begins on its anniversary.

Work is done at the start of a year, or on days that divide the year evenly. Each division contains the coarser ones, so
the visits that a bridge needs in a year are the most that any one of its details needs.
"""

from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats
from app.fatigue.traffic import DAYS_PER_YEAR

# From the longest down. The shortest is about a week, like a plan's.
INTERVALS_YEARS = (25, 20, 15, 12, 10, 8, 6, 5, 4, 3, 2, 1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 48)
OPEN = 10_000  # the end of a series that goes on after the programme
NEVER = 0  # the number of a series with no date


class Series(NamedTuple):
    """Dates at one interval."""

    interval_years: float
    first_year: int
    end_year: int = OPEN  # no date lies in this year or later

    @property
    def per_year(self) -> int:
        return max(round(1 / self.interval_years), 1)

    def years(self, end_year: int) -> range:
        """Those before `end_year` that hold a date."""
        return range(self.first_year, end_year, max(int(self.interval_years), 1))


def interval_within(days: float) -> float:
    """The longest that is no longer, but for the odd day; or else the shortest."""
    return next((each for each in INTERVALS_YEARS if each * DAYS_PER_YEAR < days + 1), INTERVALS_YEARS[-1])


def once(year: int) -> Series:
    return Series(1, year, year + 1)


class Timing:
    """Every series of a programme of so many years, by number."""

    def __init__(self, years: int) -> None:
        self.years = years
        self._shape = (len(INTERVALS_YEARS), years + 1, years + 2)
        # A row for each series, with its dates in each year. The last column has its dates a year after the end.
        self.counts: Floats = np.zeros((int(np.prod(self._shape)), years + 1))
        for number in range(1, len(self.counts)):
            series, row = self.series(number), self.counts[number]
            row[list(series.years(min(series.end_year, years)))] = series.per_year
            row[years] = 1 / series.interval_years if series.end_year > years else 0

    def number(self, series: Series) -> int:
        """One with no date at all is NEVER. A first year past the programme's end counts as its end."""
        first_year, end_year = min(series.first_year, self.years), min(series.end_year, self.years + 1)
        if first_year >= end_year:
            return NEVER
        _, firsts, ends = self._shape
        return (INTERVALS_YEARS.index(series.interval_years) * firsts + first_year) * ends + end_year

    def series(self, number: int) -> Series:
        _, firsts, ends = self._shape
        rest, end_year = divmod(number, ends)
        return Series(INTERVALS_YEARS[rest // firsts], rest % firsts, end_year)

    def dates(self, series: Series, as_of: date) -> list[tuple[int, date]]:
        """Those within the programme, each with its year."""
        dates = []
        for year in series.years(min(series.end_year, self.years)):
            start = anniversary(as_of, year)
            days = (anniversary(as_of, year + 1) - start).days
            dates += [(year, start + timedelta(days=days * n // series.per_year)) for n in range(series.per_year)]
        return dates


@lru_cache(maxsize=4)
def timing_of(years: int) -> Timing:
    return Timing(years)


def anniversary(as_of: date, years: int) -> date:
    """That of 29 February is 1 March."""
    return date(as_of.year + years, as_of.month, 1) + timedelta(days=as_of.day - 1)
