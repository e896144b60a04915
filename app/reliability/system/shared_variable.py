"""What findings say of the variable u that like locations share, and so of each of them.

With c(β, u) = (β + √ρ · u) / √(1 − ρ), one location's index where u is known (see `series`), Bayes' rule gives

    f(u | findings) ∝ φ(u) · Π over the cracks of φ(c(β, u)) · Π over the sound locations of Φ(c(β, u))
    P(a location has failed | findings) = ∫ f(u | findings) · Φ(−c(β, u)) du

A crack in a weak detail is no surprise, so taken with the others it would raise u. A crack is never good news: each
figure is the least safe that any selection of the cracks gives, and never safer than with no findings.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from app.fatigue.compiled import Floats
from app.reliability.system.series import beta_given

LEAST_CORRELATION = 0.5  # with less, a crack could be put down to the location alone
_MOST_CORRELATION = 0.99  # at 1, a crack beside a sound twin would be impossible
_MOST_COMBINED = 6  # cracks, of which every selection is tried
_MOST_RANKED = 40  # cracks that are added one by one. Past that, all are taken together
_TAIL = 9.0  # standard deviations of u, past which nothing counts
_STEP = 0.25  # of a location's own scatter
_CRACKS_A_STEP = 16  # f narrows with the root of their number, and past this the step must follow
_SURE_BETA = 60.0  # ends the search for the index that a target calls for
_CLOSE_BETA = 1e-9


class Crack(NamedTuple):
    beta: float  # on the day that it was found
    locations: int  # of the same detail and age, with the cracked one
    age: Hashable  # the same for a detail's cracks among the same locations


class Observed(NamedTuple):
    """The findings of one detail."""

    correlation: float
    cracks: Sequence[Crack]  # oldest first
    sound_locations: int = 0
    sound_beta: float = math.inf  # on the day that they were seen
    weaker_than: frozenset[int] = frozenset()  # these of the group's cracks, numbered through all its details


class _Posteriors(NamedTuple):
    u: Floats
    log_weights: Floats  # a row for each selection of the cracks


def _counted(correlation: float) -> float:
    return min(max(correlation, LEAST_CORRELATION), _MOST_CORRELATION)


def _log_sums(logs: Floats) -> Floats:
    """Of each row."""
    peaks = np.maximum(logs.max(axis=-1, keepdims=True), np.finfo(float).min)
    with np.errstate(divide="ignore"):
        return np.asarray(peaks[..., 0] + np.log(np.exp(logs - peaks).sum(axis=-1)))


def _log_likelihood(cracks: Sequence[Crack], correlation: float, u: Floats) -> Floats:
    """Of some cracks of one detail, with its other locations sound on the day of the last."""
    by_age = defaultdict(list)
    for crack in cracks:
        by_age[crack.age].append(crack)
    total = np.zeros_like(u)
    for own in by_age.values():
        for crack in own:
            total -= beta_given(crack.beta, correlation, u) ** 2 / 2
        if (sound := min(own[0].locations - len(own), own[-1].locations - 1)) > 0:
            total += sound * special.log_ndtr(beta_given(own[-1].beta, correlation, u))
    return total


class SharedVariable:
    """Its methods take the β and the correlation of any location of the group."""

    def __init__(self, group: Sequence[Observed]) -> None:
        self._group = [each._replace(correlation=_counted(each.correlation)) for each in group]
        self._cracks = [(owner, crack) for owner, each in enumerate(group) for crack in each.cracks]
        self._most_correlation = max(each.correlation for each in self._group)
        self._posteriors: dict[float, _Posteriors] = {}
        self._betas_needed: dict[tuple[float, float], float] = {}

    def _selections(self, u: Floats) -> Iterator[Sequence[int]]:
        numbers = range(len(self._cracks))
        if len(numbers) <= _MOST_COMBINED:
            for size in numbers:
                yield from combinations(numbers, size + 1)
            return
        # Of many, the worst alone, and the worst two, three and so on: those that point to the lowest u.
        likeliest = [
            int(_log_likelihood([crack], self._group[owner].correlation, u).argmax()) for owner, crack in self._cracks
        ]
        worst_first = sorted(numbers, key=likeliest.__getitem__)
        for size, number in enumerate(worst_first[:_MOST_RANKED], start=1):
            yield [number]
            yield sorted(worst_first[:size])
        yield numbers

    def _grid(self, correlation: float) -> Floats:
        betas = [crack.beta / math.sqrt(LEAST_CORRELATION) for _, crack in self._cracks]
        step = _STEP * math.sqrt((1 - correlation) / max(len(betas) / _CRACKS_A_STEP, 1))
        return np.arange(min(-max(betas), 0) - _TAIL, max(-min(betas), 0) + _TAIL, step)

    def _updated(self, u: Floats) -> _Posteriors:
        # Details with no crack count or not together, by the cracks that they are weaker than.
        sound: dict[tuple[int | None, frozenset[int]], Floats] = defaultdict(lambda: np.zeros_like(u))
        for number, each in enumerate(self._group):
            log_sound = special.log_ndtr(beta_given(each.sound_beta, each.correlation, u))
            sound[number if each.cracks else None, each.weaker_than] += each.sound_locations * log_sound
        rows = []
        for selection in self._selections(u):
            selected = defaultdict(list)
            for owner, crack in (self._cracks[number] for number in selection):
                selected[owner].append(crack)
            row = -u * u / 2
            for owner, cracks in selected.items():
                row += _log_likelihood(cracks, self._group[owner].correlation, u)
            for (cracked, weaker_than), log_sound in sound.items():
                if cracked not in selected and weaker_than.isdisjoint(selection):
                    row += log_sound
            rows.append(row)
        log_weights = np.array(rows)
        return _Posteriors(u, log_weights - _log_sums(log_weights)[:, None])

    def _given_u(self, beta: float, correlation: float) -> tuple[Floats, Floats]:
        """The weights of u, and the location's index at each."""
        correlation = _counted(correlation)
        finest = max(correlation, self._most_correlation)
        if finest not in self._posteriors:
            self._posteriors[finest] = self._updated(self._grid(finest))
        u, log_weights = self._posteriors[finest]
        return log_weights, beta_given(beta, correlation, u)

    def beta(self, beta: float, correlation: float) -> float:
        """The index from new, given the findings."""
        if not (self._cracks and math.isfinite(beta)):
            return beta
        log_weights, given = self._given_u(beta, correlation)
        log_failed = _log_sums(log_weights + special.log_ndtr(-given)).max()
        if log_failed < -math.log(2):
            return min(-float(special.ndtri_exp(log_failed)), beta)
        return min(float(special.ndtri_exp(_log_sums(log_weights + special.log_ndtr(given)).min())), beta)

    def beta_needed(self, target_beta: float, correlation: float) -> float:
        """The index without the findings at which `beta` gives the target."""
        key = target_beta, correlation
        if key not in self._betas_needed:

            def margin(beta: float) -> float:
                return self.beta(beta, correlation) - target_beta

            needed = _SURE_BETA
            if margin(_SURE_BETA) > 0:
                needed = scipy.optimize.brentq(margin, target_beta, _SURE_BETA, xtol=_CLOSE_BETA)
            self._betas_needed[key] = needed
        return self._betas_needed[key]

    def log_hazard(self, beta: float, log_hazard: float, correlation: float) -> float:
        """The probability of failing within some time, given survival to its start, where the index is `beta`.

        It takes that probability without the findings, and gives it with them.
        """
        if not (self._cracks and beta > -math.inf and -math.inf < log_hazard < 0):
            return log_hazard
        log_survived = special.log_ndtr(beta)
        if beta > 0:
            beta_at_end = -special.ndtri_exp(np.logaddexp(special.log_ndtr(-beta), log_survived + log_hazard))
        else:
            beta_at_end = special.ndtri_exp(log_survived + math.log1p(-math.exp(log_hazard)))
        log_weights, at_start = self._given_u(beta, correlation)
        log_failed = special.log_ndtr(-self._given_u(float(beta_at_end), correlation)[1])
        with np.errstate(divide="ignore"):
            log_within = log_failed + np.log(-np.expm1(np.minimum(special.log_ndtr(-at_start) - log_failed, 0)))
        hazards = _log_sums(log_weights + log_within) - _log_sums(log_weights + special.log_ndtr(at_start))
        return min(max(float(hazards.max()), log_hazard), 0.0)
