"""A case as the kernels take it: once with its uncertainty, and once as a design code would see it."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple, assert_never

import numpy as np
from scipy import special

from app.assessment.model.changing_section import on_changing_section, variables_on
from app.assessment.model.code_factors import log_size_effect
from app.assessment.resolving import Case
from app.definitions.curves import Curve
from app.definitions.loading import AnySpectrum, BetaSpectrum, ConstantSpectrum, HistogramSpectrum, WeibullSpectrum
from app.definitions.options import year_of
from app.definitions.quantities import Distribution, fixed_or_random, mean_of
from app.fatigue import spectra
from app.fatigue.damage.sn_curve import USUAL_SLOPE_INCREASE
from app.fatigue.spectra import Scatter, Spectrum
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability.fleet import Constants, Fleet, LimitState, Period, pack, without_variables
from app.reliability.probability.variables import RESISTANCE, SLOPE, Marginal, log_values

_CHARACTERISTIC_DEVIATIONS = 2.0  # below the mean curve: 2.3 % fail on the characteristic one
_Z = np.linspace(-8, 10, 9001)  # longer above, where the damage is done
_LOG_SPAN_BELOW, _LOG_SPAN_ABOVE = 6, 12  # of a passage factor about its mean; it bounds the number of bins
_LEAST_SLOPE = 1e-6  # a normal slope can be drawn at zero
_ANGLES = 721  # half a degree apart, around the circle of equally likely curves


class _PassageFactor(NamedTuple):
    """The product F of the factors that are drawn anew at each passage."""

    scatter: Scatter
    log_moment: float  # ln E[F^m]


class _CharacteristicCurve(NamedTuple):
    slope: float
    log_resistance: float


def nominal_periods(case: Case) -> list[Period]:
    """Since the detail was last renewed. Where its section changes, they are more than the case's own."""
    periods, renewed_on = on_changing_section(case, given_periods(case)), case.history.renewed_on
    return [period.since(year_of(renewed_on)) for period in periods] if renewed_on else periods


def given_periods(case: Case) -> list[Period]:
    """The case's own, on the section that its stresses describe."""
    slope = mean_of(case.curve.slope)
    return [
        Period(
            period.from_year,
            period.end_year,
            period.cycles_per_day * DAYS_PER_YEAR,
            math.log1p(period.growth_per_year),
            math.log(period.load_scale),
            _spectrum(period.spectrum, slope),
        )
        for period in case.periods
    ]


def _spectrum(spectrum: AnySpectrum, slope: float) -> Spectrum:
    if isinstance(spectrum, HistogramSpectrum):
        return spectra.histogram(spectrum.ranges_mpa, spectrum.counts)
    if isinstance(spectrum, ConstantSpectrum):
        return spectra.histogram([spectrum.range_mpa], [1.0])
    if isinstance(spectrum, BetaSpectrum):
        return spectra.beta(spectrum.max_range_mpa, spectrum.q, spectrum.r, slope=slope)
    if isinstance(spectrum, WeibullSpectrum):
        return spectra.weibull(spectrum.scale_mpa, spectrum.shape, slope=slope)
    assert_never(spectrum)


def log_if_fixed(quantity: float | Distribution | None) -> float:
    if quantity is None:
        return 0.0
    value = fixed_or_random(quantity)
    return 0.0 if isinstance(value, Marginal) else math.log(value)


def limit_state(case: Case, nominal: list[Period] | None = None) -> LimitState:
    """`nominal` are the case's nominal periods, if the caller has them already."""
    periods = nominal or nominal_periods(case)
    curve, uncertainty, rule = case.curve, case.uncertainty, case.rule
    slope = mean_of(curve.slope)
    random = {variable.name for variable in case.variables}

    def log_fixed(name: str, quantity: float | Distribution | None) -> float:
        return 0.0 if name in random else log_if_fixed(quantity)

    log_factors = [log_fixed(name, factor) for name, factor in uncertainty.stress_factors.items()]
    log_factors += map(log_if_fixed, uncertainty.passage_factors.values())
    constants = Constants(
        rule_code=rule.code,
        is_linear=rule.is_linear,
        has_fatigue_limit=rule.has_fatigue_limit,
        by_strength=curve.strength_mpa is not None,
        log_reference_cycles=math.log(curve.reference_cycles),
        log_knee_cycles=math.log(curve.knee_cycles or curve.cutoff_cycles or curve.reference_cycles),
        log_cutoff_cycles=math.log(curve.cutoff_cycles) if curve.cutoff_cycles and rule.uses_cutoff else math.inf,
        slope_after_knee=curve.slope_after_knee or 0.0,
        slope_increase=USUAL_SLOPE_INCREASE if curve.knee_cycles else 0.0,
        slope=slope,
        mean_slope=slope,
        log_resistance=log_fixed(curve.resistance_name, curve.resistance)
        + log_size_effect(case, by_strength=curve.strength_mpa is not None, slope=slope),
        log_stress_factor=math.fsum(log_factors),
        log_volume=log_fixed("volume", uncertainty.volume_factor)
        + log_fixed("volume_1", uncertainty.period_volume_factor)
        - log_fixed("critical_damage", uncertainty.critical_damage),
        failed_year=section.rusted_away_year if (section := case.section) else math.inf,
    )
    if by_passage := _random_by_passage(case):
        scatter, log_moment = _passage_scatter(by_passage, slope)
        distinct = {id(period.spectrum): period.spectrum for period in periods}  # the parts of a period share one
        widened = {
            key: spectra.widened(spectrum, scatter, slope=slope, log_factor_moment=log_moment)
            for key, spectrum in distinct.items()
        }
        periods = [period._replace(spectrum=widened[id(period.spectrum)]) for period in periods]
    return LimitState(constants, periods, variables_on(case, periods), case.cholesky)


def _random_by_passage(case: Case) -> tuple[Marginal, ...]:
    factors = map(fixed_or_random, case.uncertainty.passage_factors.values())
    return tuple(sorted(factor for factor in factors if isinstance(factor, Marginal)))


def passage_bins(case: Case) -> int:
    """The bins that its passage factors add to each period's spectrum."""
    factors = _random_by_passage(case)
    return _passage_scatter(factors, mean_of(case.curve.slope)).scatter.weights.size if factors else 0


@lru_cache(maxsize=256)
def _passage_scatter(factors: tuple[Marginal, ...], slope: float) -> _PassageFactor:
    weights = special.softmax(-(_Z**2) / 2)
    scatters, log_moment = [], 0.0
    for factor in factors:
        logs = log_values(factor, _Z)
        log_moment += float(special.logsumexp(slope * logs, b=weights))
        counted = (logs > math.log(factor.mean) - _LOG_SPAN_BELOW) & (logs < math.log(factor.mean) + _LOG_SPAN_ABOVE)
        scatters.append(spectra.scatter(logs[counted], weights[counted]))
    return _PassageFactor(reduce(spectra.product, scatters), log_moment)


def design_fleet(cases: Sequence[Case], states: list[LimitState], nominal: list[list[Period]], fleet: Fleet) -> Fleet:
    constants = list(map(design_constants, cases, states, nominal))
    if all(state.periods is periods for state, periods in zip(states, nominal, strict=True)):
        return without_variables(fleet, constants)  # no spectrum was widened, so none needs packing again
    return pack(list(map(LimitState, constants, nominal)))


def design_constants(case: Case, state: LimitState, periods: list[Period]) -> Constants:
    """The characteristic curve under the nominal spectra. Factors given as numbers are certain, and stay."""
    curve = case.curve
    by_strength, slope = state.constants.by_strength, state.constants.slope
    if curve.characteristic_strength_mpa is not None:
        by_strength, log_resistance = True, math.log(curve.characteristic_strength_mpa)
    elif any(variable.role == SLOPE for variable in case.variables):
        slope, log_resistance = _characteristic_with_random_slope(
            case, curve, given_periods(case) if case.section else periods
        )
    elif case.variables and case.variables[0].role == RESISTANCE:
        log_resistance = _log_value(case.variables[0].marginal, -_CHARACTERISTIC_DEVIATIONS)
    else:
        log_resistance = log_if_fixed(curve.resistance)
    return state.constants._replace(
        by_strength=by_strength,
        slope=slope,
        log_resistance=log_resistance + log_size_effect(case, by_strength=by_strength, slope=slope),
        log_volume=state.constants.log_volume + log_if_fixed(case.uncertainty.critical_damage),
    )


@lru_cache(maxsize=1024)
def _log_value(marginal: Marginal, z: float) -> float:
    return float(log_values(marginal, np.array([z]))[0])


def _characteristic_with_random_slope(case: Case, curve: Curve, periods: list[Period]) -> _CharacteristicCurve:
    """The slope and ln resistance, two deviations from their medians, that give the largest range the least life."""
    angles = np.linspace(0, 2 * np.pi, _ANGLES)
    z = _CHARACTERISTIC_DEVIATIONS * np.stack([np.cos(angles), np.sin(angles)])
    if case.variables[0].role == SLOPE:
        slope_marginal, log_resistances = (
            case.variables[0].marginal,
            np.full(angles.size, log_if_fixed(curve.resistance)),
        )
    else:
        z = z if case.cholesky is None else case.cholesky[:2, :2] @ z
        slope_marginal, log_resistances = case.variables[1].marginal, log_values(case.variables[0].marginal, z[0])
    slopes = np.maximum(np.exp(log_values(slope_marginal, z[1])), _LEAST_SLOPE)
    top_mpa = max(period.spectrum.ranges_mpa[-1] * math.exp(period.log_load_scale) for period in periods)
    log_lives = log_resistances * (1.0 if curve.strength_mpa is None else slopes) - slopes * math.log(top_mpa or 1.0)
    worst = log_lives.argmin()
    return _CharacteristicCurve(float(slopes[worst]), float(log_resistances[worst]))
