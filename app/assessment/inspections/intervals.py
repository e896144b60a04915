"""The β that an inspection interval buys, and the longest interval that holds the target.

    β_rupture = −Φ⁻¹(Σ over the time steps of P(failure in the step) · the share that the inspections miss)

Intervals are in days. β_rupture falls almost steadily with the interval, so the search goes from the longest down.
"""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy import optimize

from app.assessment.inputs.cracks import inspection_of, technique_of
from app.assessment.inspections import dates
from app.assessment.inspections.bayesian_updating import BayesianUpdate
from app.assessment.inspections.rates import rates_of
from app.assessment.resolving import Case
from app.definitions.inspections import MAX_REFERENCE_YEARS, Technique
from app.definitions.options import year_of
from app.fatigue.compiled import Floats
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability.inspection.bayes import beta_of_log

CURVE_DAYS = tuple(years * DAYS_PER_YEAR for years in (0.5, 1, 2, 3, 6, 12))  # as Brühwiler and Kunz, figure 3
_SHORT_DAYS = (91.0, 45.0, 22.0, 11.0)  # the search goes on by halves
_CLOSE_DAYS, _CLOSE_SHARE = 0.5, 1e-3  # an interval is given in whole days


def supplementary_days(case: Case) -> float | None:
    second = inspection_of(case.detail).supplementary
    return second.interval_years * DAYS_PER_YEAR if second else None


def longest_days(case: Case) -> float:
    longest = inspection_of(case.detail).max_interval_years * DAYS_PER_YEAR
    return min(longest, dates.WATCH_DAYS) if case.history.needs_watching else longest


def reference_years(case: Case, year: float) -> float:
    """The years over which rupture is counted. No interval may outlast them, or its end would go unchecked."""
    inspection = inspection_of(case.detail)
    fixed_years = (fixed_days(case, year) or 0) / DAYS_PER_YEAR
    return min(max(inspection.reference_years, inspection.max_interval_years, fixed_years), MAX_REFERENCE_YEARS)


def fixed_days(case: Case, year: float) -> float | None:
    """The interval that the rule `fixed` gives, at this year's traffic. None under another rule, or with no traffic."""
    inspection = inspection_of(case.detail)
    if inspection.rule != "fixed":
        return None
    if inspection.interval_years:
        return inspection.interval_years * DAYS_PER_YEAR
    per_day = rates_of(case, year).cycles_per_day
    return min((inspection.interval_cycles or 0) / per_day, MAX_REFERENCE_YEARS * DAYS_PER_YEAR) if per_day else None


class Risk(NamedTuple):
    log_probabilities: Floats  # of rupture, from now to the end of each time step
    beta: float  # of the last


class Trials:
    """One technique at any interval. An update serves one of these at a time."""

    def __init__(
        self, case: Case, update: BayesianUpdate, technique: Technique, as_of: date, *, meets_target: bool
    ) -> None:
        """`meets_target` is whether β from new is known to be at its target or above."""
        self._case, self._update, self._as_of = case, update, as_of
        second = inspection_of(case.detail).supplementary
        update.use([technique, technique_of(second.technique, case.library)] if second else [technique])
        self._log_factors = update.log_factors_uninspected()
        self.uninspected = self._risk(self._log_factors)
        self.may_wait = meets_target and self.uninspected.beta >= case.detail.target_beta
        self._tried: dict[float, Risk] = {}

    def _risk(self, log_factors: Floats) -> Risk:
        log_probabilities = np.logaddexp.accumulate(self._update.prior.log_probabilities + log_factors)
        return Risk(log_probabilities, beta_of_log(log_probabilities[-1]))

    def at(self, interval_days: float) -> Risk:
        if interval_days not in self._tried:
            history, as_of, second_days = self._case.history, self._as_of, supplementary_days(self._case)
            main = second = max(dates.main_due(history, interval_days, as_of, may_wait=self.may_wait), as_of)
            if second_days:
                second = max(dates.after(history.last or as_of, second_days), as_of)
            end = self._update.prior.years[-1]
            planned = dates.planned_inspections(year_of(main), interval_days, year_of(second), second_days, end)
            self._tried[interval_days] = self._risk(np.minimum(self._update.log_factors(*planned), self._log_factors))
        return self._tried[interval_days]

    def _margin(self, interval_days: float) -> float:
        return self.at(interval_days).beta - self._case.detail.target_beta

    def longest_that_holds(self) -> tuple[float | None, Risk]:
        """None if none does, with the risk under the shortest that was tried."""
        longest = longest_days(self._case)
        shortest = min(inspection_of(self._case.detail).min_interval_days, longest)
        hopeless = self._risk(np.array(self._update.log_least_factor)).beta < self._case.detail.target_beta
        steps: Sequence[float] = (*CURVE_DAYS[::-1], *(() if hopeless else (*_SHORT_DAYS, shortest)))
        failing = None
        for days in (longest, *(days for days in steps if shortest <= days < longest)):
            if self._margin(days) >= 0:
                days = self._refined(days, failing) if failing else days
                return days, self.at(days)
            failing = days
        return None, self.at(failing or longest)

    def _refined(self, holding: float, failing: float) -> float:
        optimize.brentq(self._margin, holding, failing, xtol=_CLOSE_DAYS, rtol=_CLOSE_SHARE)
        best = max(days for days in self._tried if holding <= days < failing and self._margin(days) >= 0)
        whole = float(math.floor(best))
        return whole if whole > holding and self._margin(whole) >= 0 else best
