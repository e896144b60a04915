"""A detail's law of crack growth: as it is given, as a found crack has corrected it, and as a plan takes it."""

import math
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.assessment.inputs.cracks import crack_of, path_of
from app.assessment.inputs.inspection_history import Measured
from app.assessment.model.limit_states import log_if_fixed
from app.assessment.resolving import Case
from app.definitions.cracks import Paris
from app.definitions.options import year_of
from app.definitions.quantities import fixed_or_random
from app.fatigue.compiled import Floats
from app.fatigue.fracture.growth import CrackPath, Draws, Loading
from app.fatigue.fracture.moments import mean_power
from app.fatigue.fracture.pace import GREATEST_FACTOR, fastest_pace
from app.reliability.fleet import LimitState, Period
from app.reliability.probability import variables
from app.reliability.probability.variables import PERIOD_VOLUME, RESISTANCE, STRESS, VOLUME, Marginal, log_values

# The JCSS code's upper branch for steel in air. Another exponent is turned about this ΔK, in MPa√mm.
_COEFFICIENT, _EXPONENT, _COV, _PIVOT = 5.86e-13, 2.88, 0.6, 500.0
_GREATEST_LOG = 700.0  # of a float


class Calibration(NamedTuple):
    factor: float = 1.0  # on C
    is_threshold_dropped: bool = False
    earlier: Measured | None = None  # the two points that set the factor; None is the flaw in the new detail
    later: Measured | None = None

    @property
    def has_grown_without_traffic(self) -> bool:
        return self.factor >= GREATEST_FACTOR


def coefficient_of(paris: Paris) -> float | Marginal:
    if paris.coefficient_mm_per_cycle:
        return fixed_or_random(paris.coefficient_mm_per_cycle)
    return _usual_coefficient(paris.exponent)


@lru_cache(maxsize=16)
def _usual_coefficient(exponent: float) -> Marginal:
    mean = _COEFFICIENT * _PIVOT ** (_EXPONENT - exponent)
    return variables.lognormal(mean, _COV * mean)


def logs_at(quantity: float | Marginal, z: Floats) -> Floats:
    """Its logarithm at these standard normals."""
    return log_values(quantity, z) if isinstance(quantity, Marginal) else np.full(z.size, math.log(quantity))


@lru_cache(maxsize=1024)
def median_of(quantity: float | Marginal) -> float:
    return math.exp(log_values(quantity, np.zeros(1))[0]) if isinstance(quantity, Marginal) else quantity


def _median_factor(state: LimitState, role: int, period: int = 0) -> float:
    return math.prod([median_of(v.marginal) for v in state.variables if v.role == role and period in v.periods])


def fixed_volume(case: Case, state: LimitState) -> float:
    """The factors on the cycles that are not random. The critical damage is no part of crack growth."""
    return math.exp(state.constants.log_volume + log_if_fixed(case.uncertainty.critical_damage))


def loading_of(period: Period, volume: Floats) -> Loading:
    ranges_mpa, weights, _ = period.spectrum
    return Loading(*period[:4], ranges_mpa * math.exp(period.log_load_scale), weights / weights.sum(), volume)


def calibration_of(case: Case, state: LimitState) -> Calibration:
    """From the crack's record: the initial flaw, when the detail was new, and every measurement since."""
    crack, measurements = crack_of(case.detail), case.history.measurements
    if not crack.calibrate_growth:
        return Calibration()
    volume = fixed_volume(case, state) * _median_factor(state, VOLUME)
    loadings = [
        loading_of(period, np.array([volume * _median_factor(state, PERIOD_VOLUME, number)]))
        for number, period in enumerate(state.periods)
    ]
    median = Draws(
        length_mm=np.array([crack.initial_mm, *(each.length_mm or crack.initial_mm for each in measurements)]),
        stress_factor=np.array([math.exp(state.constants.log_stress_factor) * _median_factor(state, STRESS)]),
        coefficient=np.array([median_of(coefficient_of(crack.paris))]),
        threshold=np.array([median_of(fixed_or_random(crack.paris.threshold_mpa_sqrt_mm))]),
    )
    years = np.array([year_of(date.min), *(year_of(each.on) for each in measurements)])
    pace, points = fastest_pace(path_of(case.detail), years, median, loadings), (None, *measurements)
    return Calibration(pace.factor, pace.is_threshold_dropped, points[pace.earlier], points[pace.later])


@lru_cache(maxsize=256)
def _critical_integral(path: CrackPath) -> float:
    return float(path.integral_to(np.array([path.critical_mm]))[0])


def _moment(period: Period, exponent: float) -> float:
    """The mean of S^m."""
    ranges_mpa, weights, _ = period.spectrum
    return mean_power(ranges_mpa, weights, math.exp(period.log_load_scale), exponent)


def share_per_cycle(case: Case, state: LimitState, period: Period) -> float:
    """The share of Ψ(critical) that one cycle of the period adds, with C and every random factor at 1."""
    path = path_of(case.detail)
    fixed = math.exp(path.exponent * state.constants.log_stress_factor) * fixed_volume(case, state)
    return fixed * _moment(period, path.exponent) / _critical_integral(path)


def median_pace_ratio(case: Case, state: LimitState, period: int) -> float:
    """Paris' pace over that of the curve's first slope, in this period, with every variable at its median."""
    path, constants = path_of(case.detail), state.constants
    log_resistance = constants.log_resistance + math.log(_median_factor(state, RESISTANCE))
    log_intercept = log_resistance
    if constants.by_strength:
        log_intercept = constants.log_reference_cycles + constants.slope * log_resistance
    by_paris = median_of(coefficient_of(crack_of(case.detail).paris)) * _moment(state.periods[period], path.exponent)
    on_curve = _moment(state.periods[period], constants.slope)
    if not (by_paris > 0 and on_curve > 0):
        return 0.0
    log_ratio = math.log(by_paris) - math.log(_critical_integral(path)) + log_intercept - math.log(on_curve)
    return math.exp(min(log_ratio, _GREATEST_LOG))
