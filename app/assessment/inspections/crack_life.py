"""The life of a crack that has been found, by its growth from the measured length.

    life = the time in which da/dN = factor · C · (ΔK^m − ΔK_th^m) takes a from sizing · measured to critical

The factor comes from the crack's own record (`paris`). C, ΔK_th, the sizing error and the detail's stress and volume
factors may be random. Lengths are in mm and times in calendar years. It holds as far as linear fracture mechanics does.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from app.assessment.inputs.cracks import crack_of, path_of
from app.assessment.inputs.inspection_history import Measured
from app.assessment.inspections.paris import Calibration, calibration_of, coefficient_of, fixed_volume, loading_of
from app.assessment.resolving import Case
from app.definitions.cracks import Crack
from app.definitions.options import year_of
from app.definitions.quantities import fixed_or_random
from app.fatigue.compiled import Floats
from app.fatigue.fracture.growth import Draws, failure_years
from app.reliability.fleet import LimitState
from app.reliability.probability import estimate as code
from app.reliability.probability import variables
from app.reliability.probability.estimate import Estimate
from app.reliability.probability.variables import PERIOD_VOLUME, STRESS, VOLUME, Marginal, log_values
from app.reliability.sampling.importance import (
    NEVER,
    Failures,
    FailureYears,
    quantile,
    refined,
    uniforms_for,
    wide_draws,
)

_SIZING = variables.lognormal(1.0, 0.2)
_EARLY_SHARE = 0.01  # a whole distribution is drawn most finely where this share has failed
_PILOT_DRAWS = 512
_LIFE_TOLERANCE = 0.005  # on the relative standard error: a sixth of the 3 % that the life is promised within
_LEAST_LIFE_SHARE = 0.1  # of the time since the measurement; a life that is nearly over needs no finer tolerance


class Growth(NamedTuple):
    """The indices are of reaching the critical size, given survival to the year in hand."""

    is_critical: bool
    annual: Estimate
    over_reference: Estimate
    target_year: float  # when the probability since the measurement reaches the target's
    median_year: float
    calibration: Calibration = Calibration()
    target_year_error: float = math.nan  # its standard error


def _quantities(crack: Crack, calibration: Calibration) -> list[float | Marginal]:
    """The sizing factor, the coefficient and the threshold."""
    return [
        fixed_or_random(crack.sizing_factor) if crack.sizing_factor else _SIZING,
        coefficient_of(crack.paris),
        0.0 if calibration.is_threshold_dropped else fixed_or_random(crack.paris.threshold_mpa_sqrt_mm),
    ]


def _model(case: Case, state: LimitState, measured: Measured, calibration: Calibration) -> tuple[FailureYears, int]:
    """The year of failure as a function of standard normals, and their number."""
    path, start = path_of(case.detail), year_of(measured.on)
    own = _quantities(crack_of(case.detail), calibration)
    ahead = [p for p, period in enumerate(state.periods) if period.to_year > start and period.cycles_per_year > 0]
    chosen = [
        i
        for i, variable in enumerate(state.variables)
        if variable.role in (STRESS, VOLUME)
        or (variable.role == PERIOD_VOLUME and any(p in ahead for p in variable.periods))
    ]
    rows = (np.eye(len(case.variables)) if case.cholesky is None else case.cholesky)[chosen]
    cholesky = np.linalg.cholesky(rows @ rows.T)

    def years_of(normals: Floats) -> Floats:
        columns = iter(np.vstack([cholesky @ normals.T[: len(chosen)], normals.T[len(chosen) :]]))

        def draw(quantity: float | Marginal) -> Floats:
            if isinstance(quantity, Marginal):
                return np.exp(log_values(quantity, np.ascontiguousarray(next(columns))))
            return np.full(len(normals), float(quantity))

        stress, volume = draw(math.exp(state.constants.log_stress_factor)), draw(fixed_volume(case, state))
        volumes = {p: draw(1.0) for p in ahead}
        for variable in (state.variables[i] for i in chosen):
            drawn = draw(variable.marginal)
            if variable.role == STRESS:
                stress *= drawn
            elif variable.role == VOLUME:
                volume *= drawn
            else:
                volumes |= dict.fromkeys(variable.periods, drawn)
        sizing, coefficient, threshold = map(draw, own)
        draws = Draws(measured.length_mm * sizing, stress, coefficient * calibration.factor, threshold)
        loadings = [loading_of(state.periods[p].since(start), volume * volumes[p]) for p in ahead]
        return np.minimum(failure_years(path, draws, loadings, start), max(state.constants.failed_year, start))

    return years_of, len(chosen) + sum(isinstance(quantity, Marginal) for quantity in own)


def _beta_within(failures: Failures, year: float, until: float) -> Estimate:
    failing, lasting = failures.share(year, until), failures.share(until, math.inf)
    if failing == 0 or lasting == 0:
        return Estimate(code.IMPOSSIBLE if lasting else code.CERTAIN, math.nan, math.nan)
    rarer = min(failing, lasting) / (failing + lasting)
    error = failures.relative_error(*((year, until) if failing < lasting else (until, math.inf)))
    beta = math.copysign(float(special.ndtri(rarer)), lasting - failing)
    return Estimate(code.OK, beta, error * rarer * math.sqrt(2 * math.pi) * math.exp(beta**2 / 2))


def failures_of(case: Case, state: LimitState, measured: Measured, seed: int) -> Failures | None:
    """Draws of the year in which the crack is critical, over all of its distribution. None if they are unknown."""
    calibration = calibration_of(case, state)
    years_of, size = _model(case, state, measured, calibration)
    if size == 0 or calibration.has_grown_without_traffic:
        return None
    uniforms = uniforms_for(size, seed)
    rough = wide_draws(years_of, uniforms)
    return (
        rough
        if rough.years.min() == math.inf
        else refined(years_of, uniforms, rough, min(rough.year_at(_EARLY_SHARE), NEVER))
    )


def growth_of(
    case: Case, state: LimitState, measured: Measured, year: float, reference_years: float, seed: int
) -> Growth:
    measured_year, calibration = year_of(measured.on), calibration_of(case, state)
    if measured.length_mm >= path_of(case.detail).critical_mm:
        certain = Estimate(code.CERTAIN, math.nan, math.nan)
        return Growth(True, certain, certain, measured_year, measured_year, calibration)
    if calibration.has_grown_without_traffic:  # the model does not know what drives it, so it gives no life
        unknown = Estimate(code.NEVER_REACHED, math.nan, math.nan)
        return Growth(False, unknown, unknown, measured_year, measured_year, calibration)
    years_of, size = _model(case, state, measured, calibration)
    if size == 0:
        end, no_index = float(years_of(np.empty((1, 0)))[0]), Estimate(code.NOT_RANDOM, math.nan, math.nan)
        return Growth(False, no_index, no_index, end, end, calibration)

    def tolerance_years(target_year: float) -> float:
        return _LIFE_TOLERANCE * max(abs(target_year - year), _LEAST_LIFE_SHARE * (target_year - measured_year))

    uniforms, probability = uniforms_for(size, seed), float(special.ndtr(-case.target.without_survival().beta))
    near = far = wide_draws(years_of, uniforms)
    target_year, error = math.inf, math.nan
    if near.years.min() < math.inf:
        near = refined(years_of, uniforms, refined(years_of, uniforms[:_PILOT_DRAWS], near, year + 1), year + 1)
        far, target_year, error = quantile(years_of, far, probability, tolerance_years, seed)
    annual, over_reference = _beta_within(near, year, year + 1), _beta_within(far, year, year + reference_years)
    return Growth(False, annual, over_reference, target_year, far.year_at(0.5), calibration, error)
