"""A detail's probability of failure in the years ahead, given survival and its findings, with no further inspection.

It begins with the plan's reference period, whose samples the plan then shares, and is followed further where needed.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from app.assessment.inspections.bayesian_updating import BayesianUpdate
from app.assessment.inspections.intervals import reference_years
from app.assessment.resolving import Case
from app.definitions.options import Options
from app.fatigue.compiled import Floats
from app.fatigue.traffic import total_by, year_reaching
from app.reliability.fleet import Fleet, LimitState, periods_of
from app.reliability.inspection.bayes import NoDetection, beta_of_log
from app.reliability.inspection.time_to_failure import TimeToFailure, time_steps, times_to_failure
from app.reliability.inspection.yearly import AnnualProbabilities, annual_probabilities, with_years, year_passing
from app.reliability.probability.estimate import LIFE_LIMIT_YEARS, OK

_CYCLES_RATIO = 2.5  # by which a further step may multiply the cycles so far: β is nearly straight over that
_FAR_YEARS, _FAR_CYCLES_RATIO = 500.0, 20.0  # growing traffic would take fifty steps to reach the engine's limit
_LEAST_STEP_YEARS = 25.0
_SHORT_STEPS = 24  # in each further step


class YearsAhead:
    """`case` has no crack on record, and `prior` covers its reference period."""

    def __init__(
        self, case: Case, state: LimitState, fleet: Fleet, detail_index: int, prior: TimeToFailure, seed: int
    ) -> None:
        self.case, self.prior = case, prior
        self._state, self._fleet, self._detail_index, self._seed = state, fleet, detail_index, seed
        self.update = BayesianUpdate(case, state, fleet, detail_index, prior, seed) if prior.has_failures else None
        self._so_far = self.update.so_far if self.update else NoDetection()
        self.year, self.end = float(prior.years[0]), float(prior.years[-1])
        self.is_known = prior.status == OK  # up to `end`
        self.is_stuck = not self.is_known  # it cannot be followed further
        self._further: list[tuple[Floats, Floats]] = []  # the ends of steps, and ln P(failure in each)
        self._annual: AnnualProbabilities | None = None  # of the steps so far

    @property
    def is_rough(self) -> bool:
        return self.prior.is_rough or self._so_far.is_rough

    @cached_property
    def _log_survival(self) -> float:
        """Up to `end`: `extend` adds to it."""
        return _log_survival(self.update.prior if self.update else self.prior)

    @cached_property
    def _reference_period(self) -> tuple[Floats, Floats]:
        return _with_findings(self.prior, self.update and self.update.yearly)

    def _failed(self) -> tuple[Floats, Floats]:
        """The ends of the steps, and ln P(failure) from now to each but the first."""
        ends, log_probabilities = zip(self._reference_period, *self._further, strict=True)
        return np.concatenate(([self.year], *ends)), np.logaddexp.accumulate(np.concatenate(log_probabilities))

    def _by_year(self, beta_annual: float) -> AnnualProbabilities:
        if self._annual is None:
            self._annual = annual_probabilities(*self._failed())
        self._annual.probabilities[0] = special.ndtr(-beta_annual)
        return self._annual

    def beta_until(self, year: float) -> float:
        """Of failure from now to then. NaN if unknown."""
        if not self.is_known or year > self.end:
            return math.nan
        years, log_failed = self._failed()
        return beta_of_log(_log_at(year, years[1:], log_failed))

    def longest_horizon(self, target_beta: float) -> float:
        """In years. Infinite if it holds as far as it has been followed."""
        years, log_failed = self._failed()
        return year_passing(years, np.append(0.0, np.exp(log_failed)), special.ndtr(-target_beta)) - self.year

    def years_to_first_below(self, target_beta: float, beta_annual: float) -> float:
        """Until the first year below the target begins; infinite as above. `beta_annual` is the coming year's."""
        starts, probabilities = self._by_year(beta_annual)
        return year_passing(starts, probabilities, special.ndtr(-target_beta)) - self.year

    def worst_year_within(self, years: float, beta_annual: float) -> float:
        """The index of the worst year that begins by then, as far as they have been followed. NaN if unknown."""
        if not self.is_known or (self.is_stuck and self.end < self.year + years):
            return math.nan
        starts, probabilities = self._by_year(beta_annual)
        last = self.year + years
        worst = probabilities[starts <= last].max(initial=np.interp(last, starts, probabilities))
        return min(-float(special.ndtri(worst)), beta_annual)

    def next_steps(self) -> Floats | None:
        """None at the engine's limit, or where the last ones gave no answer."""
        limit = self.year + LIFE_LIMIT_YEARS
        if self.is_stuck or self.end >= limit:
            return None
        periods = periods_of(self._fleet, self._detail_index)
        ones = np.ones(periods.size)
        ratio = _CYCLES_RATIO if self.end < self.year + _FAR_YEARS else _FAR_CYCLES_RATIO
        reach = year_reaching(periods, ones, ratio * total_by(periods, ones, self.end))
        end = min(max(reach, self.end + _LEAST_STEP_YEARS), limit)
        changes = (year for period in self._state.periods for year in (period.from_year, period.to_year))
        if any(self.end - _LEAST_STEP_YEARS < year < end for year in changes):
            return time_steps(self._state.periods, self.end, end)
        return np.array([self.end, end])

    def extend(self, prior: TimeToFailure) -> None:
        """`prior` covers `next_steps`."""
        if prior.status != OK:
            self.is_stuck = True
            return
        update = None
        if prior.has_failures:
            whole = BayesianUpdate(
                self.case, self._state, self._fleet, self._detail_index, prior, self._seed, so_far=self._so_far
            )
            short = np.linspace(prior.years[0], prior.years[-1], _SHORT_STEPS + 1)
            update = whole.subdivided(with_years(prior.years, short))
        ends, log_probabilities = _with_findings(prior, update)
        self._further.append((ends, log_probabilities + self._log_survival))
        self._log_survival += _log_survival(update.prior if update else prior)
        self.end, self._annual = float(prior.years[-1]), None


def _with_findings(prior: TimeToFailure, subdivided: BayesianUpdate | None) -> tuple[Floats, Floats]:
    if subdivided is None:
        return prior.years[1:], prior.log_probabilities
    return subdivided.prior.years[1:], subdivided.prior.log_probabilities + subdivided.log_factors_uninspected()


def _log_survival(prior: TimeToFailure) -> float:
    failing = float(np.exp(prior.log_probabilities).sum())
    return math.log1p(-failing) if failing < 1 else -math.inf


def _log_at(year: float, years: Floats, log_failed: Floats) -> float:
    after = min(int(np.searchsorted(years, year)), years.size - 1)
    if after == 0 or log_failed[after - 1] == -math.inf:
        return float(log_failed[after])
    return float(np.interp(year, years[after - 1 : after + 1], log_failed[after - 1 : after + 1]))


def years_ahead(
    wanted: Sequence[tuple[Case, LimitState] | None], fleet: Fleet, options: Options
) -> list[YearsAhead | None]:
    """For each detail of the fleet that is wanted, as if it had no crack."""
    year = options.year
    steps = [each and time_steps(each[1].periods, year, year + reference_years(each[0], year)) for each in wanted]
    priors = times_to_failure(fleet, steps, options.beta_tolerance, options.seed)
    found: list[YearsAhead | None] = []
    for detail_index, (each, prior) in enumerate(zip(wanted, priors, strict=True)):
        if each is None or prior is None:
            found.append(None)
            continue
        case, state = each
        if case.history.crack:
            case = case.with_history(case.history.without_crack())
        found.append(YearsAhead(case, state, fleet, detail_index, prior, options.seed))
    return found


def follow_further(wanted: Sequence[YearsAhead | None], fleet: Fleet, options: Options) -> bool:
    """By one stride, for each detail of the fleet that is wanted. Returns whether any could be."""
    steps = [ahead.next_steps() if ahead else None for ahead in wanted]
    for ahead, prior in zip(wanted, times_to_failure(fleet, steps, options.beta_tolerance, options.seed), strict=True):
        if ahead and prior:
            ahead.extend(prior)
    return any(own is not None for own in steps)
