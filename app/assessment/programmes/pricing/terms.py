"""How one detail's alternatives are judged against its target, and what their amounts are worth today."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from app.assessment.inputs.targets import Criterion
from app.assessment.programmes.pricing.prices import Prices
from app.assessment.programmes.timing import Timing
from app.fatigue.compiled import Floats

Flags = NDArray[np.bool_]
_LEAST_FAILURE_COST = 1.0  # in the shortfall, so that a target binds even where a failure is said to cost nothing


class Judged(NamedTuple):
    """For each alternative."""

    excess: Floats  # the probability by which the target is exceeded
    beta: Floats
    credits_survival: Flags


class Survival(NamedTuple):
    """What keeps a target on the years ahead in force. Otherwise a detail is judged from new, as in its plan."""

    last_year: int  # in which the next inspection may fall
    interval_years: float
    items: frozenset[int]  # the techniques that show it


class Terms(NamedTuple):
    as_of: date
    timing: Timing
    prices: Prices
    target: Criterion
    survival: Survival | None  # None unless it has been seen
    intervals_years: list[float]  # those that the detail allows, from the longest down
    judged_years: int  # the plan's reference period, and never less than the programme
    discounts: Floats  # at the start of each year that counts: the programme's, and the reference period after it
    half_year_discount: float

    @property
    def years(self) -> int:
        return self.timing.years

    @property
    def later_discount(self) -> float:
        return float(self.discounts[self.years :].sum())

    @property
    def shortfall_cost(self) -> float:
        return max(self.prices.failure, _LEAST_FAILURE_COST)

    def expected(self, probabilities: Floats) -> Floats:
        """Their discounted sum, for events in the middle of each year."""
        return np.asarray(probabilities @ self.discounts * self.half_year_discount)

    def keeps_survival(self, item: int, interval_years: float, first_year: int = 0) -> bool:
        shown = self.survival
        if shown is None:
            return False
        return item in shown.items and interval_years <= shown.interval_years and first_year <= shown.last_year

    def judged(self, probabilities: Floats, keeps_survival: Flags) -> Judged:
        """A row of yearly probabilities of rupture for each alternative. An annual target's excesses add up."""
        within, fallback = probabilities[:, : self.judged_years], self.target.without_survival()
        counted = within.sum(axis=1)
        allowed = np.where(keeps_survival, special.ndtr(-self.target.beta), special.ndtr(-fallback.beta))
        excess = np.maximum(counted - allowed, 0)
        if self.target.basis == "annual" and keeps_survival.any():
            annual = within / np.maximum(1 - (within.cumsum(axis=1) - within), np.finfo(float).tiny)
            counted = np.where(keeps_survival, annual.max(axis=1), counted)
            excess = np.where(keeps_survival, np.maximum(annual - allowed[:, None], 0).sum(axis=1), excess)
        return Judged(excess, -special.ndtri(np.minimum(counted, 1)), keeps_survival)

    def holds(self, probabilities: Floats, *, keeps_survival: bool = False) -> bool:
        """Of one member."""
        if keeps_survival:
            return not self.judged(probabilities[None], np.array([True])).excess.any()
        return bool(probabilities[: self.judged_years].sum() <= special.ndtr(-self.target.without_survival().beta))


def discounts_of(rate: float, years: float) -> Floats:
    return np.asarray((1 + rate) ** -np.arange(math.ceil(years), dtype=float))
