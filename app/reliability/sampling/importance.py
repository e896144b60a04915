"""The distribution of a time of failure, far into its tail, by importance sampling.

    P(T ≤ t) ≈ Σ over the draws with T ≤ t of φ(u) / q(u), over the same sum for all draws

The density q is standard normal across the direction of failure, and spread along it, most densely where failure
begins. Times are calendar years. It suits a time that falls in one main direction of the standard normals u, as a
crack's life does. With two such directions the estimate stays consistent, and its error is larger.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats
from app.reliability.probability.sobol import sobol_uniforms
from app.reliability.stopping import checkpoint

FailureYears = Callable[[Floats], Floats]  # of rows of independent standard normals

_DRAWS = 2048
_WIDE = 3.0  # the deviation of the first draws, so that some fail even at a high β
_LEAST_FAILURES = 16  # that give a direction
_HEAVIEST = 8  # of those count alike, so that no single draw sets the direction
_AXIS = np.linspace(-8, 34, 85)  # where failure is sought along the direction
_USUAL_DISTANCE = 6.0  # taken for that, where nothing on the axis fails
_DENSE_FROM, _DENSE_TO = 2.0, 1.0  # draws are dense from this far before failure begins, to this far after
_BELOW, _ABOVE = 5.0, 3.5  # past the origin and past failure, these hold all the probability that counts
_SHARES_UP_TO = np.array([0, 0.25, 0.875, 1])  # of the draws: before the dense part, within it, and after it
_LEAST_SETS, _MOST_SETS, _DRAWS_A_SET = 8, 128, 1024
NEVER = 1e9  # stands for an infinite year


class Failures(NamedTuple):
    points: Floats  # a row of standard normals for each draw
    years: Floats  # of each draw's failure; infinite if it never fails
    weights: Floats  # they sum to 1

    def share(self, after: float, until: float) -> float:
        return float(self.weights[(self.years > after) & (self.years <= until)].sum())

    def relative_error(self, after: float, until: float) -> float:
        """As for independent draws, which overstates it."""
        weights = self.weights[(self.years > after) & (self.years <= until)]
        return math.sqrt(((weights / weights.sum()) ** 2).sum())

    def year_at(self, probability: float) -> float:
        """The last draw's year that is still short of the probability, on the safe side."""
        order = self.years.argsort()
        reached = int(np.searchsorted(self.weights[order].cumsum(), probability))
        years = self.years[order][max(reached - 1, 0) :][:2]
        return float(years[0] if years[-1] < math.inf else math.inf)


class Quantile(NamedTuple):
    failures: Failures
    year: float
    standard_error: float  # NaN if the year is infinite


def _direction(failures: Failures, until: float) -> Floats:
    """Towards the likely draws that fail by then, or else towards the quickest."""
    quickest = np.partition(failures.years, _LEAST_FAILURES - 1)[_LEAST_FAILURES - 1]
    chosen = (failures.years <= max(until, quickest)) & (failures.years < math.inf)
    weights = np.minimum(failures.weights[chosen], np.sort(failures.weights[chosen])[-_HEAVIEST:][0]) + 1e-300
    centre = weights / weights.sum() @ failures.points[chosen]
    return np.asarray(centre / np.linalg.norm(centre))


def wide_draws(failure_years: FailureYears, uniforms: Floats) -> Failures:
    points = _WIDE * special.ndtri(uniforms[: _DRAWS // 2, 1:])
    return Failures(points, failure_years(points), special.softmax((points**2).sum(axis=1) * (_WIDE**-2 - 1) / 2))


def refined(failure_years: FailureYears, uniforms: Floats, rough: Failures, until: float) -> Failures:
    """Draws that resolve failure by the year given. `rough` must hold some failure."""
    checkpoint()
    direction = _direction(rough, until)
    failed = _AXIS[failure_years(np.outer(_AXIS, direction)) <= until]
    distance = failed[0] if failed.size else _USUAL_DISTANCE
    edges = np.array(
        [min(distance, 0) - _BELOW, distance - _DENSE_FROM, distance + _DENSE_TO, max(distance, 2) + _ABOVE]
    )
    along = np.interp(uniforms[:, 0], _SHARES_UP_TO, edges)
    spacings = (np.diff(edges) / np.diff(_SHARES_UP_TO))[np.searchsorted(_SHARES_UP_TO, uniforms[:, 0]) - 1]
    across = special.ndtri(uniforms[:, 1:])
    points = across + np.outer(along - across @ direction, direction)
    return Failures(points, failure_years(points), special.softmax(np.log(spacings) - along**2 / 2))


def quantile(
    failure_years: FailureYears, rough: Failures, probability: float, tolerance: Callable[[float], float], seed: int
) -> Quantile:
    """The year by which this share has failed, from independent sets of draws, whose spread gives its error.

    Sets are added until the standard error is within `tolerance` of that year. `rough` must hold some failure.
    """
    generator, dimensions = np.random.default_rng(seed), rough.points.shape[1] + 1
    for _ in range(2):  # each round points the draws better
        uniforms = sobol_uniforms(dimensions, _DRAWS // 2, generator)
        better = refined(failure_years, uniforms, rough, min(rough.year_at(probability), NEVER))
        rough = better if better.years.min() < math.inf else rough
    until, sets = min(rough.year_at(probability), NEVER), list[Failures]()
    while True:
        for _ in range(max(len(sets), _LEAST_SETS)):
            sets.append(refined(failure_years, sobol_uniforms(dimensions, _DRAWS_A_SET, generator), rough, until))
        points, years, weights = map(np.concatenate, zip(*sets, strict=True))
        pooled = Failures(points, years, weights / len(sets))
        if (year := pooled.year_at(probability)) == math.inf:
            return Quantile(pooled, year, math.nan)
        spread = np.std([min(each.year_at(probability), NEVER) for each in sets], ddof=1)
        error = float(spread / math.sqrt(len(sets)))
        if error <= tolerance(year) or len(sets) >= _MOST_SETS:
            return Quantile(pooled, year, error)


def uniforms_for(dimensions: int, seed: int) -> Floats:
    return sobol_uniforms(dimensions + 1, _DRAWS, seed)
