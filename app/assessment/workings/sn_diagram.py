"""The lines of an S-N diagram: a case's curves, and its spectrum as the cycles that reach each range."""

import math

import numpy as np

from app.assessment.model.code_factors import log_size_effect
from app.assessment.model.limit_states import design_constants, limit_state, nominal_periods
from app.assessment.resolving import Case
from app.definitions.quantities import mean_of
from app.fatigue.traffic import years_at_first_rate
from app.reliability.fleet import Constants, Period

Points = list[tuple[float, float]]  # cycles, and a range in MPa


def curves(case: Case, fewest_cycles: float, most_cycles: float) -> tuple[Points, Points]:
    """The corners of the curve with its variables at their means, and of the characteristic curve."""
    periods = nominal_periods(case)
    state = limit_state(case, periods)
    size_effect = log_size_effect(case, by_strength=state.constants.by_strength, slope=state.constants.slope)
    mean = state.constants._replace(log_resistance=math.log(mean_of(case.curve.resistance)) + size_effect)
    corners = (case.curve.knee_cycles or 0, case.curve.cutoff_cycles or 0)
    cycles = sorted({fewest_cycles, most_cycles, *(n for n in corners if fewest_cycles < n < most_cycles)})
    design = design_constants(case, state, periods)
    return [(n, _endured_mpa(mean, n)) for n in cycles], [(n, _endured_mpa(design, n)) for n in cycles]


def _endured_mpa(curve: Constants, cycles: float) -> float:
    """Level past the cut-off, and past the knee where that is a fatigue limit."""
    log_cycles = min(math.log(cycles), curve.log_knee_cycles if curve.has_fatigue_limit else curve.log_cutoff_cycles)
    log_intercept = curve.log_resistance
    if curve.by_strength:
        log_intercept = curve.log_reference_cycles + curve.slope * curve.log_resistance
    past_knee = max(log_cycles - curve.log_knee_cycles, 0.0)
    second_slope = curve.slope_after_knee or curve.slope + curve.slope_increase
    return math.exp(min((log_intercept - log_cycles + past_knee) / curve.slope - past_knee / second_slope, 700))


def _cycles_by(period: Period, year: float) -> float:
    years = max(min(period.to_year, year) - period.from_year, 0.0)
    return period.cycles_per_year * years_at_first_rate(period.log_growth, years)


def exceedances(case: Case, year: float) -> Points:
    """For each nominal range, largest first: the cycles of at least that range, since the last renewal."""
    periods = nominal_periods(case)
    ranges = np.concatenate([p.spectrum.ranges_mpa * math.exp(p.log_load_scale) for p in periods])
    cycles = np.concatenate([p.spectrum.weights / p.spectrum.weights.sum() * _cycles_by(p, year) for p in periods])
    counted = (cycles > 0) & (ranges > 0)
    distinct, which = np.unique(ranges[counted], return_inverse=True)
    totals = np.bincount(which, cycles[counted], distinct.size)[::-1].cumsum()
    return list(zip(totals.tolist(), distinct[::-1].tolist(), strict=True))
