"""A member's probability of rupture in each year ahead, under any series of inspections. They are the plan's own.

Years count from the member's own start: the programme's first day for a present member, and the renewal for a new one.
"""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np
from scipy import special

from app.assessment.inputs.cracks import technique_of
from app.assessment.inspections.crack_life import failures_of
from app.assessment.inspections.years_ahead import YearsAhead
from app.assessment.programmes.timing import Series
from app.assessment.resolving import Case
from app.fatigue.compiled import Floats
from app.reliability.fleet import LimitState
from app.reliability.inspection.planned import PlannedInspections
from app.reliability.probability.estimate import CERTAIN


class Member(Protocol):
    uninspected: Floats

    def ruptures(self, technique: str, series: Series) -> Floats: ...

    def found(self, technique: str, counts: Floats) -> Floats:
        """For each row of `counts`, which has its inspections in each year: the probability that they find a crack."""


class Unaffected:
    """One whose probabilities no inspection changes."""

    def __init__(self, probabilities: Floats) -> None:
        self.uninspected = probabilities

    def ruptures(self, technique: str, series: Series) -> Floats:
        return self.uninspected

    def found(self, technique: str, counts: Floats) -> Floats:
        return np.zeros_like(counts)


class Inspected:
    def __init__(self, ahead: YearsAhead, years: int) -> None:
        assert ahead.update is not None
        self._library, self._start, self._years = ahead.case.library, ahead.year, years
        self._update = ahead.update.yearly
        ends = self._update.prior.years
        self._year_of_step = np.minimum(((ends[:-1] + ends[1:]) / 2 - self._start).astype(np.int64), years - 1)
        self._in_use: str | None = None
        self._least = self._update.log_factors_uninspected()
        self._weights = np.ones(years)
        section = ahead.case.section
        rusted_away = section.rusted_away_year - ahead.year if section else math.inf
        self._rusted_away = max(math.floor(rusted_away), 0) if rusted_away < years else None
        self.uninspected = self._by_year(self._least)

    def withdraw_credit(self, beta: float, years: int) -> None:
        """For survival and the findings. Its failures within these years are then all that the model has from new.

        Inspections forestall the same share of them as before, which is Brühwiler and Kunz's (1993) eq. 2.
        """
        prior, failed = self._update.prior, float(special.ndtr(-beta))
        from_new = failed + (1 - failed) * np.exp(prior.log_probabilities)[self._year_of_step < years].sum()
        self._weights[:years] = max(from_new / max(self.uninspected[:years].sum(), np.finfo(float).tiny), 1.0)
        self._weights[years:] = 1 - failed
        self.uninspected = self._by_year(self._least)

    def _by_year(self, log_factors: Floats) -> Floats:
        steps = np.exp(self._update.prior.log_probabilities + log_factors)
        by_year = np.bincount(self._year_of_step, steps, self._years) * self._weights
        if (year := self._rusted_away) is not None:  # no search for cracks forestalls that
            by_year[year:], by_year[year] = 0.0, max(1 - by_year[:year].sum(), 0.0)
        return by_year

    def _on(self, technique: str, first_year: float, interval_years: float, end: float) -> Floats:
        """The years count from the start."""
        if technique != self._in_use:
            self._update.use([technique_of(technique, self._library)])
            self._in_use = technique
        plan = PlannedInspections(self._start + first_year, interval_years, self._start + end)
        return self._by_year(self._update.ruptures([plan], self._least).log_factors[0])

    def ruptures(self, technique: str, series: Series) -> Floats:
        end = min(series.end_year, self._years) - series.interval_years / series.per_year / 1000
        return self._on(technique, series.first_year, series.interval_years, end)

    def found(self, technique: str, counts: Floats) -> Floats:
        """Given the year of failure, the inspections are taken to be independent."""
        alone = np.array([self._on(technique, year, 1.0, year + 0.5) for year in range(counts.shape[1])])
        missed = np.divide(alone, self.uninspected, out=np.ones_like(alone), where=self.uninspected > 0)
        log_missed = np.log(np.clip(missed, np.finfo(float).tiny, 1))
        so_far = -np.expm1((counts[:, :, None] * log_missed).cumsum(axis=1)) @ self.uninspected
        return np.asarray(np.diff(so_far, prepend=0.0))


def member_of(ahead: YearsAhead, years: int) -> Inspected | Unaffected | None:
    """None if its probabilities are unknown."""
    if ahead.update:
        return Inspected(ahead, years)
    if ahead.prior.status == CERTAIN:
        return failing_in(0, years)
    return Unaffected(np.zeros(years)) if ahead.is_known else None


def failing_in(year: float, years: int) -> Unaffected:
    return Unaffected((np.arange(years) == np.floor(year)).astype(float))


def cracked_member(case: Case, state: LimitState, year: float, life_years: float, years: int, seed: int) -> Unaffected:
    """By the crack's growth. Finding it again forestalls nothing. With no distribution, it fails as its life ends."""
    assert case.history.crack is not None
    failures = failures_of(case, state, case.history.crack, seed)
    if failures is None or not (lasting := failures.share(year, math.inf)) > 0:
        return failing_in(life_years, years)
    return Unaffected(np.array([failures.share(year + n, year + n + 1) for n in range(years)]) / lasting)


class NewMember:
    """By the year of its renewal. It is computed for a few of them, between which its probabilities change evenly."""

    def __init__(self, computed: Mapping[int, Member], renewal_years: int) -> None:
        self._members, known = list(computed.values()), list(computed)
        place = np.interp(np.arange(renewal_years), known, np.arange(len(known)))
        self._before, self._after = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        self._share = (place - self._before)[:, None]
        self.uninspected = self._between(np.array([member.uninspected for member in self._members]))

    def ruptures(self, technique: str, series: Series) -> Floats:
        """A row for each year of renewal, and a column for each year of the programme and after. `series` is by age."""
        return self._between(np.array([member.ruptures(technique, series) for member in self._members]))

    def _between(self, by_age: Floats) -> Floats:
        before, after, share = by_age[self._before], by_age[self._after], self._share
        mixed = np.where(before * after > 0, before ** (1 - share) * after**share, before + share * (after - before))
        ages = np.arange(by_age.shape[1]) - np.arange(len(mixed))[:, None]
        return np.where(ages >= 0, np.take_along_axis(mixed, np.maximum(ages, 0), axis=1), 0.0)
