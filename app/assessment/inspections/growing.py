"""The life of a crack that has been found, by its growth from the measured length."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from app.assessment.inspections.cracks import path_of
from app.assessment.inspections.logbook import Measured
from app.assessment.limit_states import log_if_fixed
from app.assessment.resolving import Case
from app.definitions.cracks import Crack
from app.definitions.options import year_of
from app.definitions.quantities import fixed_or_random
from app.fatigue.compiled import Floats
from app.fatigue.cracks.growth import Draws, Loading, failure_years
from app.reliability import estimate as code
from app.reliability import variables
from app.reliability.cracks.ridge import Failures, FailureYears, refined, uniforms_for, wide_draws
from app.reliability.estimate import Estimate
from app.reliability.fleet import LimitState
from app.reliability.variables import PERIOD_VOLUME, STRESS, VOLUME, Marginal, log_values

_SIZING = variables.lognormal(1.0, 0.2)
# The JCSS code's upper branch for steel in air. Another exponent is turned about this ΔK, in MPa√mm.
_COEFFICIENT, _EXPONENT, _COV, _PIVOT = 5.86e-13, 2.88, 0.6, 500.0


class Growth(NamedTuple):
    """The indices are of reaching the critical size, given survival to the year in hand."""

    is_critical: bool
    annual: Estimate
    over_reference: Estimate
    target_year: float  # when the probability since the measurement reaches the target's
    median_year: float


def _quantities(crack: Crack) -> list[float | Marginal]:
    """The sizing factor, the coefficient and the threshold."""
    paris = crack.paris
    mean = _COEFFICIENT * _PIVOT ** (_EXPONENT - paris.exponent)
    coefficient = paris.coefficient_mm_per_cycle
    return [
        fixed_or_random(crack.sizing_factor) if crack.sizing_factor else _SIZING,
        fixed_or_random(coefficient) if coefficient else variables.lognormal(mean, _COV * mean),
        fixed_or_random(paris.threshold_mpa_sqrt_mm),
    ]


def _model(case: Case, state: LimitState, measured: Measured) -> tuple[FailureYears, int]:
    """The year of failure as a function of standard normals, and their number."""
    path, start = path_of(case.detail), year_of(measured.on)
    own = _quantities(case.detail.crack or Crack())
    ahead = [p for p, period in enumerate(state.periods) if period.to_year > start and period.cycles_per_year > 0]
    chosen = [
        i
        for i, variable in enumerate(case.variables)
        if variable.role in (STRESS, VOLUME) or (variable.role == PERIOD_VOLUME and variable.period in ahead)
    ]
    rows = (np.eye(len(case.variables)) if case.cholesky is None else case.cholesky)[chosen]
    cholesky = np.linalg.cholesky(rows @ rows.T)
    log_fixed_volume = state.constants.log_volume + log_if_fixed(case.uncertainty.critical_damage)

    def years_of(normals: Floats) -> Floats:
        columns = iter(np.vstack([cholesky @ normals.T[: len(chosen)], normals.T[len(chosen) :]]))

        def draw(quantity: float | Marginal) -> Floats:
            if isinstance(quantity, Marginal):
                return np.exp(log_values(quantity, np.ascontiguousarray(next(columns))))
            return np.full(len(normals), float(quantity))

        stress, volume = draw(math.exp(state.constants.log_stress_factor)), draw(math.exp(log_fixed_volume))
        volumes = {p: draw(1.0) for p in ahead}
        for variable in (case.variables[i] for i in chosen):
            product = (
                stress if variable.role == STRESS else volume if variable.role == VOLUME else volumes[variable.period]
            )
            product *= draw(variable.marginal)
        sizing, coefficient, threshold = map(draw, own)
        loadings = []
        for p in ahead:
            period = state.periods[p].since(start)
            ranges_mpa, weights, _ = period.spectrum
            ranges_mpa = ranges_mpa * math.exp(period.log_load_scale)
            loadings.append(Loading(*period[:4], ranges_mpa, weights / weights.sum(), volume * volumes[p]))
        return failure_years(path, Draws(measured.length_mm * sizing, stress, coefficient, threshold), loadings, start)

    return years_of, len(chosen) + sum(isinstance(quantity, Marginal) for quantity in own)


def _index(failures: Failures, year: float, until: float) -> Estimate:
    failing, lasting = failures.share(year, until), failures.share(until, math.inf)
    if failing == 0 or lasting == 0:
        return Estimate(code.IMPOSSIBLE if lasting else code.CERTAIN, math.nan, math.nan)
    rarer = min(failing, lasting) / (failing + lasting)
    error = failures.relative_error(*((year, until) if failing < lasting else (until, math.inf)))
    beta = math.copysign(float(special.ndtri(rarer)), lasting - failing)
    return Estimate(code.OK, beta, error * rarer * math.sqrt(2 * math.pi) * math.exp(beta**2 / 2))


def failures_of(case: Case, state: LimitState, measured: Measured, seed: int) -> Failures | None:
    """Draws of the year in which the crack is critical, over all of its distribution. None if nothing is random."""
    years_of, size = _model(case, state, measured)
    if size == 0:
        return None
    uniforms = uniforms_for(size, seed)
    rough = wide_draws(years_of, uniforms)
    return rough if rough.years.min() == math.inf else refined(years_of, uniforms, rough, min(rough.year_at(0.01), 1e9))


def growth_of(
    case: Case, state: LimitState, measured: Measured, year: float, reference_years: float, seed: int
) -> Growth:
    if measured.length_mm >= path_of(case.detail).critical_mm:
        certain = Estimate(code.CERTAIN, math.nan, math.nan)
        return Growth(True, certain, certain, year_of(measured.on), year_of(measured.on))
    years_of, size = _model(case, state, measured)
    if size == 0:
        end, no_index = float(years_of(np.empty((1, 0)))[0]), Estimate(code.NOT_RANDOM, math.nan, math.nan)
        return Growth(False, no_index, no_index, end, end)
    uniforms, probability = uniforms_for(size, seed), float(special.ndtr(-case.detail.target_beta))
    near = far = wide_draws(years_of, uniforms)
    if near.years.min() < math.inf:
        near = refined(years_of, uniforms, refined(years_of, uniforms[:512], near, year + 1), year + 1)
        far = near if near.years.min() < math.inf else far
        far = refined(years_of, uniforms, far, min(far.year_at(probability), 1e9))
    over_reference = _index(far, year, year + reference_years)
    return Growth(False, _index(near, year, year + 1), over_reference, far.year_at(probability), far.year_at(0.5))
