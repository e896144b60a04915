"""Tracing a crack back from its failure, no slower than Paris' law without a threshold.

A strong detail spends most of its life before any crack grows. By the share of life alone, its crack would be
there to find for far too long. `app.reliability.inspection.pod` has the equation. Here C · B^m · V is given a few
values for each group of failures, and one for each survivor.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from app.assessment.inputs.cracks import crack_of
from app.assessment.inspections.paris import (
    coefficient_of,
    loading_of,
    logs_at,
    median_of,
    median_pace_ratio,
    share_per_cycle,
)
from app.assessment.resolving import Case
from app.fatigue.compiled import Floats
from app.reliability.fleet import LimitState
from app.reliability.inspection.damage_histories import FailureHistories, Survivors, normals
from app.reliability.inspection.rupture import ParisPaces
from app.reliability.probability.variables import Marginal

_Z = np.arange(-3, 5.6, 0.5)  # longer above, since the fast cracks are the ones that escape
_WEIGHTS = special.softmax(-(_Z**2) / 2)
_ONE_VALUE = np.ones(1)
_GREATEST_LOG = 300.0  # keeps a product finite


@lru_cache(maxsize=256)
def _deviations(coefficient: float | Marginal) -> Floats:
    """Of ln C from its median, at each z."""
    return np.asarray(np.maximum(logs_at(coefficient, _Z) - np.log(median_of(coefficient)), -_GREATEST_LOG))


class Tracing:
    def __init__(self, case: Case, state: LimitState, failing: FailureHistories, years: Floats) -> None:
        self._case, self._state, self._failing, self._years = case, state, failing, years
        crack = crack_of(case.detail)
        self._by_paris, self._coefficient = crack.has_growth_law, coefficient_of(crack.paris)
        if self._by_paris:
            per_cycle = np.array([share_per_cycle(case, state, period) for period in state.periods])
            self.paces = ParisPaces(per_cycle, self._products(), _WEIGHTS)
        else:
            self.paces = ParisPaces(np.zeros(len(state.periods)), np.zeros((*failing.shares.shape, 1)), _ONE_VALUE)

    def _products(self) -> Floats:
        """C · B^m · V at each z. The two scatters add as squares, which is exact where both are lognormal."""
        means, squares = self._failing.log_loads[..., :1], self._failing.log_loads[..., 1:]
        variances = np.maximum(squares - means**2, 0)
        deviations = np.sign(_Z) * np.sqrt(_deviations(self._coefficient) ** 2 + variances * _Z**2)
        return np.asarray(median_of(self._coefficient) * np.exp(np.minimum(means + deviations, _GREATEST_LOG)))

    @np.errstate(all="ignore")
    def life_left(self, survivors: Survivors, years: Floats, seed: int) -> Floats:
        """For each survivor, at each of `years` but the last two, which give the pace at which it goes on to fail."""
        left = 1 - survivors.used[:, :-2]
        if not self._by_paris:
            return left
        cycles = np.array([loading_of(period, np.ones(1)).cycles_by(years) for period in self._state.periods])
        sums, last, beyond = self.paces.per_cycle @ cycles, survivors.used[:, -2], survivors.used[:, -1]
        at_failure = sums[-2] + (sums[-1] - sums[-2]) * (1 - last) / (beyond - last)
        z = np.ascontiguousarray(normals(seed, len(self._case.variables) + 1)[:, -1])
        products = np.exp(logs_at(self._coefficient, z) + survivors.log_loads)
        by_paris = products[:, None] * (at_failure[:, None] - sums[:-2])
        # A crack that never fails cannot be traced back.
        return np.asarray(np.fmax(left, np.where((beyond > last)[:, None], by_paris, 0.0)))

    def untraced_pace_ratio(self) -> float:
        """How many times faster than the plan steel's usual C would grow the crack; 0 if the plan uses Paris' law.

        It is the greater of two: for the details that fail first, and for the median detail.
        """
        failing = self._failing
        step = next((step for step, share in enumerate(failing.shares[:, 0].tolist()) if share > 0), None)
        if self._by_paris or step is None:
            return 0.0
        period = max(p for p, each in enumerate(self._state.periods) if each.from_year < self._years[step + 1])
        shares = failing.shares[step]
        by_share = float(shares.dot(failing.rates[step, :, period]))
        load = math.exp(min(shares.dot(failing.log_loads[step, :, 0]), _GREATEST_LOG))
        per_cycle = share_per_cycle(self._case, self._state, self._state.periods[period])
        by_paris = median_of(self._coefficient) * load * per_cycle
        of_median = median_pace_ratio(self._case, self._state, period)
        return max(of_median, by_paris / by_share) if by_share else of_median
