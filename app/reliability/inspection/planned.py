"""The probability of rupture under planned inspections, for several plans in one call.

    P(rupture by the end of step k) = Σ over the steps up to k of P(failure in the step) · factor(step)
    factor = the share that all inspections miss / P(those so far found nothing)

`rupture` gives that share, and `bayes` the divisor. Probabilities and factors are logarithms; times are calendar years.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, Structs, allocating, inner, kernel
from app.reliability.inspection.damage_histories import FailureHistories
from app.reliability.inspection.pod import PodTable
from app.reliability.inspection.rupture import ParisPaces, fill_missed_shares

COINCIDING = 0.02  # of the supplementary interval: one this near to a main one is the same visit


class PlannedInspections(NamedTuple):
    """Main ones before the year `end`. Supplementary ones count from `first_second`, and again from each main one."""

    first_main: float
    interval_years: float
    end: float
    first_second: float = 0.0
    second_years: float = 0.0  # 0 for none


class TechniqueRows(NamedTuple):
    """In the POD table."""

    past: Integers  # of each inspection so far
    planned: Integers  # of the main inspections, and of any supplementary ones


@inner
def _count(start: float, stop: float, step: float) -> int:
    """Of start + k · step before `stop`."""
    return max(math.ceil((stop - start) / step), 0)


@allocating
def _inspections(past_years: Floats, rows: TechniqueRows, plan: PlannedInspections) -> tuple[Floats, Integers]:
    """The past and the planned in order of time: their years, and their techniques' rows."""
    first_main, interval, end, first_second, second = plan
    mains, before, between = _count(first_main, end, interval), 0, 0
    if second > 0:
        before = _count(first_second, min(first_main, end) - COINCIDING * second, second)
        between = _count(second, interval - COINCIDING * second, second)
    size = past_years.size + before + mains * (1 + between)
    years, techniques = np.empty(size), np.empty(size, np.int64)
    for k in range(past_years.size):
        years[k], techniques[k] = past_years[k], rows.past[k]
    place = past_years.size
    for k in range(before):
        years[place], techniques[place], place = first_second + k * second, rows.planned[1], place + 1
    for main in range(mains):
        for k in range(1 + between):
            years[place], techniques[place] = first_main + main * interval + k * second, rows.planned[min(k, 1)]
            place += 1
    return years, techniques


@inner
def _log_sum(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high + math.log1p(math.exp(low - high)) if low > -math.inf else high


@kernel
def fill_ruptures(
    periods: Structs,
    years: Floats,
    betas: Floats,
    log_probabilities: Floats,
    failures: FailureHistories,
    paces: ParisPaces,
    pod: PodTable,
    past_years: Floats,
    rows: TechniqueRows,
    log_none_found: float,
    plans: Floats,
    log_most_factors: Floats,
    log_factors: Floats,
    log_ruptured: Floats,
) -> None:
    """Fill in the last two, which have a row for each plan and a column for each time step.

    `years`, `betas` and `log_probabilities` are a TimeToFailure's. Each row of `plans` is a PlannedInspections.
    """
    missed = np.empty(log_probabilities.size)
    for n in range(plans.shape[0]):
        plan = PlannedInspections(plans[n, 0], plans[n, 1], plans[n, 2], plans[n, 3], plans[n, 4])
        inspection_years, techniques = _inspections(past_years, rows, plan)
        fill_missed_shares(periods, years, betas, failures, paces, pod, inspection_years, techniques, missed)
        total = -math.inf
        for step in range(missed.size):
            log_factors[n, step] = min(math.log(missed[step]) - log_none_found, log_most_factors[step])
            total = log_ruptured[n, step] = _log_sum(total, log_probabilities[step] + log_factors[n, step])
