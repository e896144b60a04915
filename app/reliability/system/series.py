"""Correlated locations as a series system, which has failed once any of them has.

    z_i = √ρ_i · u + √(1 − ρ_i) · e_i        location i has failed if z_i ≤ −β_i
    P(none has failed) = ∫ φ(u) · Π_i Φ((β_i + √ρ_i · u) / √(1 − ρ_i))^n_i du

u is a standard normal that a group shares, and e_i is each location's own (Dunnett and Sobel 1955). The integral is
taken by the trapezoidal rule, in logarithms, and holds for any finite β.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats

MOST_CORRELATION = 0.9999  # at 1 the integrand is a step; this errs on the safe side, by 0.04 in β at most
_TAIL = 8.0  # standard deviations of u, past which nothing counts
_STEP = 0.25  # of a location's own scatter; the product over thousands of them falls within about that
_RARE = 1e-10  # below this, the probability of any failure is the sum over the locations


class Locations(NamedTuple):
    """Of one detail."""

    beta: float
    number: int
    correlation: float


class Odds(NamedTuple):
    """Logarithms of two probabilities that sum to 1. Either may be too small to find from the other."""

    log_failed: float
    log_survived: float

    @property
    def beta(self) -> float:
        if self.log_failed < self.log_survived:
            return -float(special.ndtri_exp(self.log_failed))
        return float(special.ndtri_exp(self.log_survived))


def log_sum(logs: Floats) -> float:
    """As SciPy's `logsumexp`, which takes longer than the rest of an integral."""
    peak = float(logs.max())
    return peak + math.log(np.exp(logs - peak).sum()) if math.isfinite(peak) else peak


def beta_given(beta: float | Floats, correlation: float, u: Floats) -> Floats:
    """One location's index where the shared variable is u."""
    correlation = min(correlation, MOST_CORRELATION)
    return (beta + math.sqrt(correlation) * u) / math.sqrt(1 - correlation)


def grid_for(group: Iterable[Locations]) -> Floats:
    """Values of u that cover its own density, and where each location is likeliest to fail or to survive."""
    betas, _, correlations = zip(*group, strict=True)
    step = _STEP * math.sqrt(1 - min(max(correlations), MOST_CORRELATION))
    return np.arange(min(-max(betas), 0) - _TAIL, max(-min(betas), 0) + _TAIL, step)


def _odds_of_group(group: Sequence[Locations]) -> Odds:
    if len(group) == 1 and (group[0].number == 1 or group[0].correlation == 1):
        return Odds(float(special.log_ndtr(-group[0].beta)), float(special.log_ndtr(group[0].beta)))
    u = grid_for(group)
    log_weights = -u * u / 2
    log_weights -= log_sum(log_weights)
    log_none, log_expected = np.zeros_like(u), np.full_like(u, -math.inf)
    for each in group:
        own = beta_given(each.beta, each.correlation, u)
        log_none += each.number * special.log_ndtr(own)
        log_expected = np.logaddexp(log_expected, math.log(each.number) + special.log_ndtr(-own))
    log_any = np.where(log_none > -_RARE, log_expected, np.log(-np.expm1(np.minimum(log_none, -_RARE))))
    return Odds(log_sum(log_weights + log_any), log_sum(log_weights + log_none))


def beta_of_system(groups: Iterable[Sequence[Locations]]) -> float:
    """The index of at least one failure among all the locations. The groups are independent of one another."""
    log_failed, log_survived = -math.inf, 0.0
    for group in groups:
        odds = _odds_of_group(group)
        log_failed = float(np.logaddexp(log_failed, log_survived + odds.log_failed))
        log_survived += odds.log_survived
    return Odds(log_failed, log_survived).beta


def beta_of_any(locations: Locations) -> float:
    if locations.number == 1 or locations.correlation == 1:
        return locations.beta
    return min(_odds_of_group([locations]).beta, locations.beta)
