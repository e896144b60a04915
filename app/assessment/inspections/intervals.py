"""The β that an inspection interval buys, and the longest interval that holds the target.

    β_rupture = −Φ⁻¹(Σ over the time steps of P(failure in the step) · the share that the inspections miss)

Under an annual target the sum is over each year alone. Intervals are in days. The index falls almost steadily with the
interval, so the search goes from the longest down.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.assessment.inputs.cracks import inspection_of, planned_technique, technique_of
from app.assessment.inputs.targets import Criterion
from app.assessment.inspections import dates
from app.assessment.inspections.bayesian_updating import BayesianUpdate
from app.assessment.inspections.interval_search import whole_days_holding
from app.assessment.inspections.rates import rates_of
from app.assessment.inspections.survival import is_kept_shown, years_shown
from app.assessment.resolving import Case
from app.definitions.inspections import MAX_REFERENCE_YEARS, Rule, Technique
from app.definitions.options import year_of
from app.definitions.results import Json
from app.fatigue.compiled import Floats
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability.inspection.bayes import beta_of_log
from app.reliability.inspection.planned import PlannedInspections
from app.reliability.inspection.yearly import index_on

CURVE_DAYS = tuple(years * DAYS_PER_YEAR for years in (0.5, 1, 2, 3, 6, 12))  # as Brühwiler and Kunz, figure 3
_SHORT_DAYS = (91.0, 45.0, 22.0, 11.0)  # the search goes on by halves
_CLOSE_SHARE = 1e-3  # of the interval, where that is more than a day
_NEARLY_BEST = 0.1  # in β: what a fallback may give away for a longer interval
_AT_BEST = 0.002  # in β: this near to what the blind share allows, no shorter interval is tried
_CLEARLY = 5  # standard errors of β
_FALLBACK_SHARE = 0.02  # of the interval: there it changes β by about 0.002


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


def planned_to_horizon(case: Case, horizon_years: float) -> Case:
    """A plan over fewer years than the horizon would say nothing of the rest."""
    inspection = inspection_of(case.detail)
    if horizon_years <= inspection.reference_years:
        return case
    longer = inspection.model_copy(update={"reference_years": min(horizon_years, MAX_REFERENCE_YEARS)})
    return case._replace(detail=case.detail.model_copy(update={"inspection": longer}))


def under_rule(case: Case, rule: Rule, interval_years: float | None = None) -> Case:
    """With its own techniques, but another choice of the main interval."""
    changes = {"rule": rule, "interval_years": interval_years, "interval_cycles": None}
    inspection = inspection_of(case.detail).model_copy(update=changes)
    return case._replace(detail=case.detail.model_copy(update={"inspection": inspection}))


def fixed_days(case: Case, year: float) -> float | None:
    """The interval that the rule `fixed` gives, at this year's traffic. None under another rule, or with no traffic."""
    inspection = inspection_of(case.detail)
    if inspection.rule != "fixed":
        return None
    if inspection.interval_years:
        return inspection.interval_years * DAYS_PER_YEAR
    per_day = rates_of(case, year).cycles_per_day
    return min((inspection.interval_cycles or 0) / per_day, MAX_REFERENCE_YEARS * DAYS_PER_YEAR) if per_day else None


def is_past_inspecting(case: Case, result: Json, tolerance: float) -> bool:
    """Whether the cracks that no technique of its plan ever sees are clearly too many for a target from new.

    That needs no plan, whose reference period must reach the result's horizon.
    """
    now, later = result["beta"], result["beta_horizon"]
    if now is None or later is None or result["method"] != "monte_carlo" or case.history.findings or case.group:
        return False
    second = inspection_of(case.detail).supplementary
    techniques = [planned_technique(case.detail), *([second.technique] if second else [])]
    blind_share = min(technique_of(each, case.library).blind_share for each in techniques)
    # Each index is moved so far that the plan's own samples cannot say otherwise.
    doubt = _CLEARLY * max(result["beta_standard_error"] or 0.0, tolerance)
    failing = _probability(later + doubt) - _probability(now - doubt)
    return blind_share * failing > _probability(case.target.beta)


class Risk(NamedTuple):
    years: Floats  # the ends of the time steps
    log_probabilities: Floats  # of rupture, from now to the end of each time step
    beta: float  # of the last
    criterion: Criterion  # that the plan is judged by
    beta_governing: float  # on that basis

    @property
    def margin(self) -> float:
        return self.beta_governing - self.criterion.beta


def _probability(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


def _risk_of(years: Floats, log_failed: Floats, criterion: Criterion) -> Risk:
    """How a plan is judged. Under `annual` the steps are yearly."""
    beta = beta_of_log(log_failed.item(-1))
    governing = index_on(criterion.basis, years, log_failed) if criterion.credits_survival else beta
    return Risk(years, log_failed, beta, criterion, governing)


class Trials:
    """One technique at any interval. An update serves one of these at a time."""

    def __init__(
        self,
        case: Case,
        update: BayesianUpdate,
        technique: Technique,
        as_of: date,
        *,
        meets_target: bool,
        is_survival_seen: bool = False,
    ) -> None:
        """`meets_target` is whether the governing index is known to be at its target or above."""
        self._case, self._technique, self._as_of = case, technique, as_of
        self._target = case.target if is_survival_seen else case.target.without_survival()
        self._update = update = update.yearly if self._target.basis == "annual" else update
        self.longest = longest_days(case)
        self.shortest = min(inspection_of(case.detail).min_interval_days, self.longest)
        second = inspection_of(case.detail).supplementary
        update.use([technique, technique_of(second.technique, case.library)] if second else [technique])
        self._log_factors = update.log_factors_uninspected()
        self.uninspected = self._risk(self._log_failed(self._log_factors), self.shortest)
        self.may_wait = meets_target and self.uninspected.margin >= 0
        self._second_days, self._end = supplementary_days(case), float(update.prior.years[-1])
        self._tried: dict[float, Risk] = {}

    @cached_property
    def at_best(self) -> Risk:
        """No interval can do better."""
        return self._risk(self._log_failed(self._update.log_least_factor), self.shortest)

    def _log_failed(self, log_factors: Floats | float) -> Floats:
        """From now to the end of each time step."""
        return np.logaddexp.accumulate(self._update.prior.log_probabilities + log_factors)

    def _risk(self, log_failed: Floats, interval_days: float) -> Risk:
        """A plan that would let survival lapse cannot count on it."""
        criterion = self._target
        if criterion.credits_survival and not is_kept_shown(self._case, self._technique, interval_days):
            criterion = criterion.without_survival()
        return _risk_of(self._update.prior.years, log_failed, criterion)

    def _planned(self, interval_days: float) -> PlannedInspections:
        history, as_of, second_days = self._case.history, self._as_of, self._second_days
        main = max(dates.main_due(history, interval_days, as_of, may_wait=self.may_wait), as_of)
        mains = year_of(main), interval_days / DAYS_PER_YEAR, self._end
        if second_days is None:
            return PlannedInspections(*mains)
        second = max(dates.after(history.last or as_of, second_days), as_of)
        return PlannedInspections(*mains, year_of(second), second_days / DAYS_PER_YEAR)

    def try_together(self, intervals_days: Sequence[float]) -> None:
        """Quicker than one by one, for intervals that will be asked for."""
        ruptures = self._update.ruptures(list(map(self._planned, intervals_days)), self._log_factors)
        for row, days in enumerate(intervals_days):
            self._tried[days] = self._risk(ruptures.log_probabilities[row], days)

    def at(self, interval_days: float) -> Risk:
        if interval_days not in self._tried:
            self.try_together([interval_days])
        return self._tried[interval_days]

    def _steps(self, *, is_short_too: bool = True) -> list[float]:
        steps = {*CURVE_DAYS, *((*_SHORT_DAYS, self.shortest) if is_short_too else ())}
        if self._target.credits_survival:
            steps.add(years_shown(self._case) * DAYS_PER_YEAR)
        return [self.longest, *sorted((days for days in steps if self.shortest <= days < self.longest), reverse=True)]

    def longest_that_holds(self) -> tuple[float | None, Risk]:
        """None if none does, with the risk under the shortest that was tried."""
        steps = self._steps(is_short_too=self.at_best.margin >= 0)
        days = self._longest_with(lambda days: self.at(days).margin, steps, _CLOSE_SHARE)
        return days, self.at(days or steps[-1])

    def round_interval_that_holds(self, least_days: float = 0.0) -> float | None:
        """The longest of a few round ones, which is quicker to find. None is shorter than `least_days`."""
        if self.at_best.margin < 0:
            return None
        steps = [*(days for days in self._steps() if days > least_days), *([least_days] if least_days else [])]
        place = bisect_left(steps, True, key=lambda days: self.at(days).margin >= 0)
        return steps[place] if place < len(steps) else None

    def fallback(self) -> float:
        """The longest interval whose index is nearly the best that any gives."""
        best = max((risk.beta_governing for risk in self._tried.values()), default=-math.inf)
        if best < self.at_best.beta_governing - _AT_BEST:
            best = max(best, self.at(self.shortest).beta_governing)
        allowed = _probability(best - _NEARLY_BEST)

        def margin(days: float) -> float:
            """In probability, which rises nearly in step with a short interval, so that few need trying."""
            return allowed - _probability(self.at(days).beta_governing)

        steps = [*self._steps(is_short_too=False), self.shortest]
        return self._longest_with(margin, steps, _FALLBACK_SHARE) or self.shortest

    def _longest_with(self, margin: Callable[[float], float], steps: Sequence[float], share: float) -> float | None:
        """The longest interval whose margin is not negative, to within this share. `steps` descend."""
        failing = None
        for days in steps:
            if margin(days) >= 0:
                return whole_days_holding(margin, days, failing, share) if failing else days
            failing = days
        return None
