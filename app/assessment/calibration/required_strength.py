"""The strength that a detail's loading requires by some year (Kunz and Hirt, eq. 6), with its scatter.

The required strength exceeds r exactly where a detail of the fixed strength r fails. So the engine's β, over a range of
fixed strengths, is the required strength's distribution, under any damage rule and with every correlation.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case, resolve
from app.assessment.work import TYPICAL_SHARE, Work, check_total
from app.definitions.options import Options
from app.definitions.quantities import mean_of
from app.fatigue.compiled import Floats
from app.fatigue.damage.sn_curve import REFERENCE_CYCLES
from app.reliability.analysis.figures import at_means
from app.reliability.analysis.solve import solve
from app.reliability.fleet import Fleet, pack
from app.reliability.probability import estimate
from app.reliability.probability.estimate import NOW
from app.reliability.probability.variables import STRESS

_LOG_STRENGTHS = (-30.0, 60.0)  # ln MPa: the search's bounds
_GRID = np.linspace(-6, 6, 49)  # in rough deviations of ln r
_Z = np.linspace(-4.5, 4.5, 181)
_TOLERANCE = 0.005
_FAR = 8.0  # β where failure is impossible
_GREATEST_LOG = 50.0  # of δ; it keeps the root search finite
_WIDENINGS = (1, 2.5)  # of the grid, until it covers the distribution:
_LEAST_KNOWN, _LOW_BETA, _HIGH_BETA = 0.7, -2.5, 3.5  # with this share of its points known, from one β to the other
_OF_THE_CURVE = {"strength", "intercept", "slope"}


class Scatter(NamedTuple):
    mean_mpa: float
    cov: float
    sd_log10: float
    upper_mpa: float  # two deviations of a normal above the median


class RequiredStrength:
    def __init__(self, case: Case, year_count: int = 1) -> None:
        """The curve keeps its shape: its mean slope, its knee and its cut-off. Raises InvalidInput."""
        fixed = {"slope": mean_of(case.curve.slope), "strength_mpa": 1.0, "reference_cycles": REFERENCE_CYCLES}
        curve = case.curve.model_copy(update={**fixed, "intercept": None, "slope_intercept_correlation": None})
        correlations = [each for each in case.uncertainty.correlations if not _OF_THE_CURVE & set(each.between)]
        uncertainty = case.uncertainty.model_copy(update={"correlations": correlations})
        detail = case.detail.model_copy(update={"curve": curve, "uncertainty": uncertainty})
        case = (
            resolve(detail, case.library, case.year_built)
            .with_history(case.history)
            ._replace(section_view=case.section_view)
        )
        work = Work(case, Options(beta_tolerance=_TOLERANCE)).indices(year_count * _GRID.size)
        check_total(TYPICAL_SHARE * work, "", "Ask for fewer future_trains, or give fewer ranges or periods")
        state = limit_state(case)
        self.one, self._many = pack([state]), pack([state] * _GRID.size)
        covs = [v.marginal.sd / v.marginal.mean for v in case.variables]
        powers = [1 if v.role == STRESS else 1 / state.constants.slope for v in case.variables]
        self._rough_sd = math.hypot(*(math.sqrt(math.log1p(c**2)) * p for c, p in zip(covs, powers, strict=True)))

    def at_means(self, year: float) -> float | None:
        """In MPa; 0 before any traffic."""

        def excess(log_strength: float) -> float:
            self.one.details["log_resistance"] = log_strength
            return float(np.clip(at_means(self.one, year)["log_life_used"][0], -_GREATEST_LOG, _GREATEST_LOG))

        if not excess(_LOG_STRENGTHS[0]) > 0:
            return 0.0
        return (
            math.exp(scipy.optimize.brentq(excess, *_LOG_STRENGTHS, xtol=1e-9))
            if excess(_LOG_STRENGTHS[1]) < 0
            else None
        )

    def scatter(self, year: float, at_means_mpa: float) -> Scatter | None:
        if not (self._rough_sd and at_means_mpa):
            return Scatter(at_means_mpa, 0.0, 0.0, at_means_mpa)
        for widening in _WIDENINGS:
            logs = math.log(at_means_mpa) + widening * self._rough_sd * _GRID
            betas = _betas(self._many, logs, year)
            known = ~np.isnan(betas)
            if known.mean() > _LEAST_KNOWN and betas[known][0] < _LOW_BETA and betas[known][-1] > _HIGH_BETA:
                return _described(np.maximum.accumulate(betas[known]), logs[known])
        return None


def _betas(fleet: Fleet, log_strengths: Floats, year: float) -> Floats:
    fleet.details["log_resistance"] = log_strengths
    years, targets = np.full((log_strengths.size, 1), year), np.zeros(log_strengths.size)
    found = solve(fleet, estimate.LINE_SAMPLING, years, targets, tolerance=_TOLERANCE).estimates[:, NOW]
    cases = [found["status"] == status for status in (estimate.OK, estimate.IMPOSSIBLE, estimate.CERTAIN)]
    return np.select(cases, [np.clip(found["beta"], -_FAR, _FAR), _FAR, -_FAR], math.nan)


def _described(betas: Floats, log_strengths: Floats) -> Scatter:
    logs, weights = np.interp(_Z, betas, log_strengths), special.softmax(-(_Z**2) / 2)
    mean = float(weights @ np.exp(logs))
    cov = math.sqrt(weights @ (np.exp(logs) / mean - 1) ** 2)
    sd_ln = math.sqrt(weights @ (logs - weights @ logs) ** 2)
    return Scatter(mean, cov, sd_ln / math.log(10), math.exp(np.interp(2.0, betas, log_strengths)))
