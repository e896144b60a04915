"""The time to failure year by year, and the index that a target is set on.

    annual index of the year from t = −Φ⁻¹((F(t + 1) − F(t)) / (1 − F(t)))

F is the probability of failure from now, given survival so far. Only the ends of long time steps are sampled. Within
one, β falls evenly with the logarithm of the linear damage D, as in `rupture`: that is exact for lognormal variables
under Miner's rule, and under any rule the step keeps its sampled probability. Times are calendar years.
"""

import math
from typing import Literal, NamedTuple, assert_never

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats, Integers, Structs
from app.reliability.inspection.bayes import beta_of_log
from app.reliability.inspection.damage_histories import FailureHistories
from app.reliability.inspection.time_to_failure import TimeToFailure

_LEAST_FALL, _GREATEST_FALL = 1e-6, 10.0  # of β within a step: the first outlasts rounding, the second is `rupture`'s
_GREATEST_LOG_GROWTH = 200.0  # as in `app.fatigue.traffic`
_SAME_YEAR = 1e-6
_TINY = 1e-300


class Subdivided(NamedTuple):
    prior: TimeToFailure
    failures: FailureHistories
    steps: Integers  # for each short step, the long one that it lies in


class AnnualProbabilities(NamedTuple):
    starts: Floats  # of each year
    probabilities: Floats  # of failure within it, given survival to its start


def cycles_by_period(periods: Structs, years: Floats) -> Floats:
    """A row for each year, and a column for each period."""
    run = np.maximum(np.minimum(years[:, None], periods["to_year"]) - periods["from_year"], 0.0)
    growth = np.minimum(periods["log_growth"] * run, _GREATEST_LOG_GROWTH)
    return np.asarray(periods["cycles_per_year"] * run * special.exprel(growth))


def with_years(ends: Floats, more: Floats) -> Floats:
    """The ends of time steps, with those of `more` that lie between them."""
    is_new = (np.abs(more[:, None] - ends).min(axis=1) > _SAME_YEAR) & (more > ends[0]) & (more < ends[-1])
    return np.sort(np.concatenate((ends, more[is_new])))


@np.errstate(all="ignore")
def subdivided(prior: TimeToFailure, failures: FailureHistories, periods: Structs, years: Floats) -> Subdivided:
    """The same failures in shorter steps. `years` must hold the prior's own."""
    steps = np.searchsorted(prior.years, years[1:]) - 1
    shares, rates = failures.shares[steps], failures.rates[steps]
    cycles = cycles_by_period(periods, years)
    damages = np.einsum("sgp,sp->sg", rates, cycles[1:])  # D of each group, at each short step's end
    at_start = np.einsum("sg,sgp,sp->s", shares, rates, cycles_by_period(periods, prior.years)[steps])
    log_damages, log_at_start = np.log(np.einsum("sg,sg->s", shares, damages)), np.log(at_start)

    # The share of its long step's fall in β that is still to come. Where no history is known, it goes by time.
    by_time = (prior.years[steps + 1] - years[1:]) / np.diff(prior.years)[steps]
    to_come = np.where((at_start > 0) & (at_start < 1), np.clip(log_damages / log_at_start, 0, 1), by_time)
    first, last = prior.betas[steps], prior.betas[steps + 1]
    last = np.where(np.isfinite(last), last, np.where(np.isfinite(first), first - _GREATEST_FALL, 0.0))
    fall = np.where(first < math.inf, np.clip(first - last, _LEAST_FALL, _GREATEST_FALL), 1.0)
    is_last, is_first = by_time == 0, years[:-1] == prior.years[steps]
    betas = last + fall * np.where(is_last, 0.0, to_come)
    at_step_start = np.where(first < math.inf, last + fall, math.inf)
    before = np.where(is_first, at_step_start, np.roll(betas, 1))
    log_shares = _log_between(before, betas) - _log_between(at_step_start, last)

    all_betas = np.append(prior.betas[0], np.where(is_last, prior.betas[steps + 1], betas))
    all_betas[1:][first == -math.inf] = -math.inf  # once failure is certain, it stays so
    log_probabilities = prior.log_probabilities[steps] + log_shares
    rescaled = np.where(damages[..., None] > 0, rates / damages[..., None], rates)
    return Subdivided(
        prior._replace(years=years, betas=all_betas, log_probabilities=log_probabilities),
        FailureHistories(shares, rescaled, failures.damage_curves[steps], failures.log_loads[steps]),
        steps,
    )


def _log_between(earlier: Floats, later: Floats) -> Floats:
    """Of the probability of failing while β falls from the one to the other."""
    log_later = special.log_ndtr(-later)
    return np.asarray(log_later + np.log(-np.expm1(np.minimum(special.log_ndtr(-earlier) - log_later, 0.0))))


def annual_probabilities(years: Floats, log_failed: Floats) -> AnnualProbabilities:
    """`log_failed` is ln F at each of `years` but the first. A step longer than a year gives the year at its middle."""
    failed, last = np.concatenate(([0.0], np.exp(log_failed))), max(years[-1] - 1, years[0])
    if np.abs(years[1:] - years[:-1] - 1).max() < _SAME_YEAR:  # as for most plans, which try many intervals
        return AnnualProbabilities(years[:-1], _given_survival(failed[:-1], failed[1:]))
    starts = np.maximum(years[:-1], (years[:-1] + years[1:] - 1) / 2)
    starts = np.append(starts[starts < last - _SAME_YEAR], last)
    before, after = np.interp(starts, years, failed), np.interp(starts + 1, years, failed)
    return AnnualProbabilities(starts, _given_survival(before, after))


def _given_survival(before: Floats, after: Floats) -> Floats:
    return np.asarray(np.minimum((after - before) / np.maximum(1 - before, _TINY), 1.0))


def index_on(basis: Literal["from_new", "remaining", "annual"], years: Floats, log_failed: Floats) -> float:
    """The index that a plan must keep at its target. Under `annual` it is the worst year's, and needs yearly steps.

    `log_failed` is ln P(a failure that nothing forestalls) from the first of `years` to each of the others.
    """
    match basis:
        case "from_new" | "remaining":
            return beta_of_log(float(log_failed[-1]))
        case "annual":
            worst = float(annual_probabilities(years, log_failed).probabilities.max())
            return beta_of_log(math.log(worst)) if worst > 0 else math.inf
        case _:
            assert_never(basis)


def year_passing(years: Floats, probabilities: Floats, allowed: float) -> float:
    """The first in which the probability passes what is allowed, interpolated. Infinite if it never does."""
    (above,) = np.nonzero(probabilities > allowed)
    if not above.size:
        return math.inf
    if above[0] == 0:
        return float(years[0])
    around = slice(above[0] - 1, above[0] + 1)
    return float(np.interp(allowed, probabilities[around], years[around]))
