"""The probability of failing in each stretch of the years ahead, given survival so far."""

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

# Years into the traffic ahead: after a change, and under traffic that has run for a long time already.
_CUTS, _SETTLED_CUTS = (0.0, 1.0, 4.0, 10.0, 25.0, 50.0, 100.0), (0.0, 8.0, 25.0, 50.0, 100.0)
_SETTLED_YEARS = 25.0
_ROUGH_ERROR = 0.1
_NEGLIGIBLE_BETA = 8.0


class Stretches(NamedTuple):
    status: int
    years: Floats  # their ends
    betas: Floats  # from new to each of those years
    log_probabilities: Floats
    rough: bool = False


def cuts(periods: Sequence[Period], year: float, end: float) -> Floats:
    """Every stretch lies within one period, and they are shortest where β changes fastest."""
    changes = {y for period in periods for y in (period.from_year, period.to_year) if y < end}
    years = []
    for start, stop in pairwise([year, *sorted(y for y in changes if y > year), end]):
        settled = not any(start - _SETTLED_YEARS < y <= start for y in changes)
        years += [start + cut for cut in (_SETTLED_CUTS if settled else _CUTS) if not cut or start + cut < stop - 1e-6]
    return np.array([*years, end])


def _hazard(now: Estimate, within: Estimate) -> tuple[int, float, bool]:
    """A status, the index of failing within the stretch, and whether that is rough."""
    if now.status == code.CERTAIN or within.status in (code.IMPOSSIBLE, code.CERTAIN):
        return code.OK, -math.inf if code.CERTAIN in (now.status, within.status) else math.inf, False
    if within.status == code.OK and math.isfinite(within.beta):
        return code.OK, within.beta, within.standard_error > _ROUGH_ERROR and within.beta < _NEGLIGIBLE_BETA
    if within.status == now.status == code.OK and math.isfinite(now.beta):
        # None of some 4,000 samples failed within it. By the rule of three, that bounds its share of the rarer outcome.
        log_bound = math.log(1e-3) + special.log_ndtr(-abs(now.beta)) - special.log_ndtr(now.beta)
        return code.OK, -float(special.ndtri_exp(log_bound)), now.beta < _NEGLIGIBLE_BETA
    return within.status or code.SAMPLE_LIMIT, math.nan, True


def stretches_of(fleet: Fleet, years: Sequence[Floats | None], tolerance: float, seed: int) -> list[Stretches | None]:
    """For each detail of the fleet that has years. They are sampled whatever the request's method."""
    rows: list[list[tuple[Estimate, Estimate]]] = [[] for _ in years]
    for number in range(max(0 if own is None else own.size - 1 for own in years)):
        ends = np.array(
            [(math.nan,) * 2 if y is None or number + 1 >= y.size else y[number : number + 2] for y in years]
        )
        figures = solve(fleet, LINE_SAMPLING, ends, np.zeros(len(years)), tolerance=tolerance, seed=seed)
        for row, start, (now, within) in zip(rows, ends[:, 0].tolist(), figures.estimates.tolist(), strict=True):
            if not math.isnan(start):
                row.append((Estimate(*now), Estimate(*within)))
    return [None if own is None else _chained(own, row) for own, row in zip(years, rows, strict=True)]


def _chained(years: Floats, row: list[tuple[Estimate, Estimate]]) -> Stretches:
    first = row[0][0]
    statuses, indices, rough = zip(*(_hazard(*pair) for pair in row), strict=True)
    status = first.status if first.status >= code.CERTAIN else max(statuses)
    log_survivals = np.append(0.0, special.log_ndtr(indices).cumsum())
    log_probabilities = log_survivals[:-1] + special.log_ndtr(np.negative(indices))
    betas = special.ndtri_exp(special.log_ndtr(first.beta) + log_survivals)
    return Stretches(status, years, betas, log_probabilities, any(rough))
