"""The distribution of remaining life (Imam et al., figure 3).

A life is at most t exactly where the detail has failed by then, so the engine's β over time is that distribution,
under any damage rule. β is nearly straight against the logarithm of Σ n·S^m, and is interpolated there.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from app.assessment.inputs.cracks import path_of
from app.assessment.inspections.contradictions import with_unexplained_crack
from app.assessment.inspections.crack_life import failures_of
from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite
from app.assessment.studies.reliability_function import ReliabilityFunction
from app.definitions.options import Options
from app.definitions.results import Json
from app.definitions.sensitivities import PROBABILITIES, LifeDistribution
from app.fatigue.compiled import Floats
from app.fatigue.traffic import total_by, year_reaching

ENDLESS_YEARS = 1e6
_FAR, _HIGH, _LOW, _TAIL = 40.0, 6.0, -5.5, -3.5  # β: as infinite; the range that matters; where a gap may end it
_BENT = 0.02  # β this far off the chord asks for another point
_ROUNDS = 8  # of halving
_FIRST_STEP, _LEAST_STEP, _GREATEST_GROWTH = 0.25, 0.02, 3.0  # of a step forward in the load
_POINTS_A_SPAN = 33  # at which the interpolated curve is tabulated
_DENSITY_FROM, _DENSITY_TO = -4.0, 3.0  # in z: what a chart can show
_AN_HOUR = 1e-4  # in years
_SAMPLED_STEP = 0.25  # in z, over which sampled years are smooth
_MOMENT_POINTS, _DENSITY_POINTS = 200, 60


class _Lives(NamedTuple):
    """In z = Φ⁻¹(probability of failure). Lives are 0 below `first`, and endless above `last`."""

    first: float
    last: float
    years_at: Callable[[Floats], Floats]
    step: float = 0.01  # of z, over which the years are smooth


def life_distribution(case: Case, options: Options, probabilities: Sequence[float] = PROBABILITIES) -> Json:
    """A LifeDistribution. Crude sampling is not used, whatever the options say."""
    year = options.year
    basis = "crack_growth" if case.history.crack else "damage"
    lives = None
    if case.history.crack:
        lives = _by_growth(case, options, year)
    elif not with_unexplained_crack(case, options.seed).history.unexplained:
        lives = _by_damage(case, options, year)
    if lives is None:
        nothing = {"status": "unknown", "basis": basis, "quantiles": [], "density": []}
        return dict.fromkeys(LifeDistribution.model_fields) | nothing
    if (section := case.section) and section.rusted_away_year < year + ENDLESS_YEARS:
        lives = _ending_after(lives, section.rusted_away_year - year)
    median, *quantiles = _years(lives, special.ndtri([0.5, *probabilities])).tolist()
    return {
        "status": "ok",
        "basis": basis,
        **_moments(lives),
        "median_years": finite(median),
        "probability_failed": float(special.ndtr(lives.first)),
        "probability_endless": float(special.ndtr(-lives.last)) if lives.last < -_LOW else 0.0,
        "quantiles": [{"probability": p, "years": finite(t)} for p, t in zip(probabilities, quantiles, strict=True)],
        "density": _density(lives),
    }


def _ending_after(lives: _Lives, years: float) -> _Lives:
    """Whatever its damage, no detail outlasts its section."""
    if years <= 0:
        return _Lives(math.inf, math.inf, np.zeros_like)
    return lives._replace(last=math.inf, years_at=lambda z: np.minimum(_years(lives, z), years))


def _years(lives: _Lives, z: Floats) -> Floats:
    years, inside = np.where(z <= lives.first, 0.0, math.inf), (z > lives.first) & (z <= lives.last)
    years[inside] = lives.years_at(z[inside])
    return years


def _moments(lives: _Lives) -> Json:
    if lives.last < 0:
        return {"mean_years": None, "cov": None}
    low, high = min(max(lives.first, -_HIGH), -_LOW), min(lives.last, -_LOW)
    edges = np.linspace(low, max(high, low), _MOMENT_POINTS + 1)
    z = (edges[1:] + edges[:-1]) / 2
    weights = np.exp(-(z**2) / 2) * np.diff(edges) / math.sqrt(2 * math.pi) / special.ndtr(lives.last)
    years = lives.years_at(z)
    mean = float(weights @ years)
    return {"mean_years": mean, "cov": math.sqrt(max(float(weights @ (years / mean) ** 2) - 1, 0)) if mean else None}


def _density(lives: _Lives) -> list[Json]:
    low, high = max(lives.first, min(_DENSITY_FROM, lives.last - 1)), min(lives.last, max(_DENSITY_TO, lives.first + 1))
    if not (low < high and low < -_LOW and high > -_HIGH):
        return []
    z = np.linspace(low, high, _DENSITY_POINTS)
    below, above = np.maximum(z - lives.step, lives.first), np.minimum(z + lives.step, lives.last)
    spans = lives.years_at(above) - lives.years_at(below)
    rows = zip(z.tolist(), lives.years_at(z).tolist(), (above - below).tolist(), spans.tolist(), strict=True)
    return [
        {
            "years": years,
            "failure_probability": float(special.ndtr(at)),
            "density_per_year": math.exp(-(at**2) / 2) / math.sqrt(2 * math.pi) * width / span,
        }
        for at, years, width, span in rows
        if span > 0
    ]


class _CumulativeLoad:
    """Converts between years and the load so far, ln Σ n·S^m. `first` is today's load, and `last` the greatest."""

    def __init__(self, reliability: ReliabilityFunction, year: float) -> None:
        slope, self._periods, self._year = reliability.state.constants.slope, reliability.fleet.periods, year
        with np.errstate(divide="ignore"):
            logs = np.array(
                [
                    special.logsumexp(slope * (np.log(ranges) + period.log_load_scale), b=weights / weights.sum())
                    for period in reliability.state.periods
                    for ranges, weights, _ in [period.spectrum]
                ]
            )
        self._moments = np.exp(logs - max(logs.max(), -1e4))
        yearly = (self._moments * self._periods["cycles_per_year"])[self._periods["to_year"] > year]
        so_far, in_all = (total_by(self._periods, self._moments, when) for when in (year, year + ENDLESS_YEARS))
        self.first = self.last = 0.0
        if in_all > so_far:  # a new detail starts from about an hour of its lightest traffic
            self.first, self.last = (
                math.log(so_far or min(_AN_HOUR * yearly[yearly > 0].min(), in_all / 2)),
                math.log(in_all),
            )

    def year_at(self, load: float) -> float:
        reached = year_reaching(self._periods, self._moments, math.exp(load))
        return min(max(reached, self._year), self._year + ENDLESS_YEARS)


def _by_damage(case: Case, options: Options, year: float) -> _Lives | None:
    if not case.variables:
        return None
    reliability = ReliabilityFunction(case, options)
    cumulative, now = _CumulativeLoad(reliability, year), reliability.beta(year)
    if math.isnan(now):
        return None
    if cumulative.first == cumulative.last or now < _LOW:
        return _Lives(-now, -now if now > _LOW else math.inf, np.zeros_like)
    betas = _traced(
        lambda loads: np.clip(reliability.betas([cumulative.year_at(x) for x in loads]), -_FAR, _FAR), cumulative
    )
    if betas is None:
        return None
    loads = np.array(sorted(betas))
    curve = scipy.interpolate.PchipInterpolator(loads, np.maximum.accumulate([-betas[load] for load in loads]))
    fine = np.linspace(loads[:-1], loads[1:], _POINTS_A_SPAN).T.ravel()
    fine_z = np.maximum.accumulate(curve(fine))

    def years_at(z: Floats) -> Floats:
        return np.array([cumulative.year_at(load) - year for load in np.interp(z, fine_z, fine).tolist()])

    return _Lives(-now, max(float(fine_z[-1]), -now), years_at)


def _traced(betas_at: Callable[[list[float]], Floats], cumulative: _CumulativeLoad) -> dict[float, float] | None:
    """β by load: forward in steps of about 1, then halving wherever it bends. None where the method has no answer."""
    load, step = cumulative.first, _FIRST_STEP
    betas = {load: float(betas_at([load])[0])}
    while betas[load] > _LOW and load < cumulative.last:
        ahead = min(load + step, cumulative.last)
        beta = float(betas_at([ahead])[0])
        if math.isnan(beta) and betas[load] < _TAIL and len(betas) > 1:
            break
        step *= min(max(1.0, (beta - _HIGH) / 2) / max(betas[load] - beta, 1e-9), _GREATEST_GROWTH)
        load, step, betas[ahead] = ahead, max(step, _LEAST_STEP), beta
    # An S-bend can cross its chord in the middle, so a span is left only when it has looked straight twice.
    spans = [(a, b, False) for a, b in pairwise(betas)]
    for _ in range(_ROUNDS):
        spans = [(a, b, s) for a, b, s in spans if betas[b] < _HIGH and betas[a] > _LOW and betas[a] - betas[b] > _BENT]
        middles = [(a + b) / 2 for a, b, _ in spans]
        found = zip(spans, middles, betas_at(middles).tolist() if middles else (), strict=True)
        spans = []
        for (a, b, was_straight), middle, beta in found:
            if not (math.isnan(beta) and betas[a] < _TAIL):
                betas[middle], straight = beta, abs(beta - (betas[a] + betas[b]) / 2) <= _BENT
                spans += [] if straight and was_straight else [(a, middle, straight), (middle, b, straight)]
    return None if len(betas) < 2 or any(map(math.isnan, betas.values())) else betas


def _by_growth(case: Case, options: Options, year: float) -> _Lives | None:
    crack = case.history.crack
    assert crack is not None
    if crack.length_mm >= path_of(case.detail).critical_mm:
        return _Lives(math.inf, math.inf, np.zeros_like)
    failures = failures_of(case, limit_state(case), crack, options.seed)
    if failures is None:
        return None
    order = failures.years.argsort()
    years, weights = failures.years[order] - year, failures.weights[order]
    ending = years <= ENDLESS_YEARS
    first, last = (float(special.ndtri(np.clip(1 - weights[~part].sum(), 0, 1))) for part in (years <= 0, ending))
    if not ending.any():
        return _Lives(-math.inf, -math.inf, np.zeros_like)
    shares, years = (weights.cumsum() - weights / 2)[ending], np.maximum(years[ending], 0)
    return _Lives(first, last, lambda z: np.interp(special.ndtr(z), shares, years), _SAMPLED_STEP)
