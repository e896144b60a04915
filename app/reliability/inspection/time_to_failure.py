"""The distribution of the time to failure: its probability in each time step ahead, given survival so far.

    P(failure in step k) = h_k · Π over the steps before of (1 − h_j)

The hazard h_k of failing within a step, given survival to its start, is sampled as the annual index is. Times are
calendar years. Each step lies within one period of traffic, which is what `rupture` relies on. It works with
summed damage, so stresses may creep up within a step.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats
from app.reliability.analysis.solve import solve
from app.reliability.fleet import Fleet, Period
from app.reliability.probability import estimate as code
from app.reliability.probability.estimate import LINE_SAMPLING, Estimate

# Where steps begin, in years into a period: after a change of traffic, and once that has run for a long time.
_STARTS, _SETTLED_STARTS = (0.0, 1.0, 4.0, 10.0, 25.0, 50.0, 100.0), (0.0, 8.0, 25.0, 50.0, 100.0)
_SETTLED_YEARS = 25.0
_SHORTEST_STEP_YEARS = 1e-6
_ROUGH_ERROR = 0.1  # in β, as for a result
_NEGLIGIBLE_BETA = 8.0  # above this, no plan depends on the error
_UNSEEN_SHARE = 1e-3  # what none of some 4,000 samples showed is rarer than this, by the rule of three


class TimeToFailure(NamedTuple):
    status: int
    years: Floats  # the ends of the steps
    betas: Floats  # from new to each of those years
    log_probabilities: Floats  # of failing in each step
    is_rough: bool = False

    @property
    def has_failures(self) -> bool:
        """False where failure is impossible, certain or unknown."""
        return self.status == code.OK and max(self.log_probabilities.tolist()) > -math.inf


class _Hazard(NamedTuple):
    status: int
    beta: float  # of failing within the step
    is_rough: bool = False


def time_steps(periods: Sequence[Period], year: float, end: float) -> Floats:
    """Their ends. The steps are shortest where β changes fastest."""
    changes = {y for period in periods for y in (period.from_year, period.to_year) if y < end}
    changes -= {period.from_year for period in periods if period.is_gradual}
    years = []
    for start, stop in pairwise([year, *sorted(y for y in changes if y > year), end]):
        is_settled = not any(start - _SETTLED_YEARS < y <= start for y in changes)
        offsets = _SETTLED_STARTS if is_settled else _STARTS
        years += [start + offset for offset in offsets if not offset or start + offset < stop - _SHORTEST_STEP_YEARS]
    return np.array([*years, end])


def _hazard(at_start: Estimate, within: Estimate) -> _Hazard:
    if code.CERTAIN in (at_start.status, within.status):
        return _Hazard(code.OK, -math.inf)
    if within.status == code.IMPOSSIBLE:
        return _Hazard(code.OK, math.inf)
    if within.status == code.OK and math.isfinite(within.beta):
        return _Hazard(code.OK, within.beta, within.standard_error > _ROUGH_ERROR and within.beta < _NEGLIGIBLE_BETA)
    if within.status == at_start.status == code.OK and math.isfinite(at_start.beta):
        # No sample failed within the step, which bounds its share of the rarer outcome.
        log_bound = math.log(_UNSEEN_SHARE) + special.log_ndtr(-abs(at_start.beta)) - special.log_ndtr(at_start.beta)
        return _Hazard(code.OK, -float(special.ndtri_exp(log_bound)), at_start.beta < _NEGLIGIBLE_BETA)
    return _Hazard(within.status or code.SAMPLE_LIMIT, math.nan, is_rough=True)


def times_to_failure(
    fleet: Fleet, years: Sequence[Floats | None], tolerance: float, seed: int
) -> list[TimeToFailure | None]:
    """For each detail of the fleet that has time steps. They are sampled whatever the request's method."""
    rows: list[list[tuple[Estimate, Estimate]]] = [[] for _ in years]
    for step in range(max(0 if own is None else own.size - 1 for own in years)):
        ends = np.array([(math.nan,) * 2 if y is None or step + 1 >= y.size else y[step : step + 2] for y in years])
        figures = solve(fleet, LINE_SAMPLING, ends, np.zeros(len(years)), tolerance=tolerance, seed=seed)
        for row, start, (at_start, within) in zip(rows, ends[:, 0].tolist(), figures.estimates.tolist(), strict=True):
            if not math.isnan(start):
                row.append((Estimate(*at_start), Estimate(*within)))
    hazards = [[_hazard(*pair) for pair in row] for row in rows]
    # All details at once, each with steps of no hazard after its own.
    steps = max(map(len, rows))
    within = np.array([[each.beta for each in own] + [math.inf] * (steps - len(own)) for own in hazards])
    log_survivals = np.concatenate((np.zeros((len(rows), 1)), special.log_ndtr(within).cumsum(axis=1)), axis=1)
    log_probabilities = log_survivals[:, :-1] + special.log_ndtr(-within)
    today = np.array([[row[0][0].beta if row else math.nan] for row in rows])
    betas = special.ndtri_exp(special.log_ndtr(today) + log_survivals)
    return [
        None if own is None else _chained(own, rows[n][0][0], hazards[n], betas[n], log_probabilities[n])
        for n, own in enumerate(years)
    ]


def _chained(
    years: Floats, today: Estimate, hazards: list[_Hazard], betas: Floats, log_probabilities: Floats
) -> TimeToFailure:
    has_beta_today = today.status in (code.OK, code.IMPOSSIBLE)
    status = max(hazard.status for hazard in hazards) if has_beta_today else today.status
    is_rough = any(hazard.is_rough for hazard in hazards)
    return TimeToFailure(status, years, betas[: years.size], log_probabilities[: len(hazards)], is_rough)
