"""Many details packed into flat arrays, so that one call of a kernel takes them all.

Stresses are ranges in MPa, and times are calendar years. `limit_state/function.py` defines the symbols.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Structs, struct_type
from app.fatigue.spectra import Spectrum
from app.fatigue.traffic import PERIOD, PERIOD_WORKING_SPACE, growth_factor
from app.reliability.probability.variables import VARIABLE, VARIABLE_WORKING_SPACE, Marginal, Role
from app.reliability.stopping import checkpoint


class Constants(NamedTuple):
    """What is not random in a limit state. A random variable adds its logarithm to its role's."""

    rule_code: int  # these three are as in `DamageRule`
    is_linear: bool
    has_fatigue_limit: bool
    by_strength: bool  # the resistance is R; otherwise it is K
    log_reference_cycles: float
    log_knee_cycles: float  # without a knee, the cut-off or any point of the curve
    log_cutoff_cycles: float  # infinite without one, or under a rule that uses none
    slope_after_knee: float  # 0 where it follows the first slope
    slope_increase: float  # by this much
    slope: float
    mean_slope: float  # for the equivalent range
    log_resistance: float
    log_stress_factor: float
    log_volume: float  # ln(V · V_p / Δ)
    failed_year: float = math.inf  # from then on it has failed whatever its damage, as when it has rusted away


class Period(NamedTuple):
    from_year: float
    to_year: float
    cycles_per_year: float
    log_growth: float
    log_load_scale: float
    spectrum: Spectrum
    is_gradual: bool = False  # it carries on the period before, with stresses that have crept a step further

    def since(self, year: float) -> "Period":
        """Without its traffic before that year."""
        if year >= self.to_year:
            return self._replace(cycles_per_year=0.0)
        growth = growth_factor(self.log_growth, max(year - self.from_year, 0.0))
        return self._replace(from_year=max(year, self.from_year), cycles_per_year=self.cycles_per_year * growth)


class Variable(NamedTuple):
    name: str
    marginal: Marginal
    role: Role
    period: int = 0  # for a PERIOD_VOLUME: the first period that takes its draw,
    period_count: int = 1  # and how many in a row do

    @property
    def periods(self) -> range:
        return range(self.period, self.period + self.period_count)


class LimitState(NamedTuple):
    constants: Constants
    periods: Sequence[Period]  # in order of time
    variables: Sequence[Variable] = ()
    cholesky: Floats | None = None  # of the correlations; None for independent variables


DETAIL = struct_type(
    **Constants.__annotations__,
    period_start=np.int64,
    period_end=np.int64,
    variable_start=np.int64,
    variable_end=np.int64,
    cholesky_start=np.int64,
    cholesky_end=np.int64,
    # The rest is the kernels' working space.
    log_top_mpa=float,
    table_slope=float,  # the slope that the sums over the ranges hold; NaN while they come from the series
    series_centre=float,  # c in `slope_series`; NaN without a series
    x=float,  # the current draw: ln(B · S_top / S_knee),
    drawn_slope=float,  # m,
    drawn_log_resistance=float,  # ln R or ln K,
    drawn_log_volume=float,  # and ln(V / Δ)
)
_DETAIL_WORKING_SPACE = (0,) * 7


class Fleet(NamedTuple):
    """Kernels write to the working space of its rows, so one fleet serves one thread at a time."""

    details: Structs  # DETAIL; each says which rows of the other arrays are its own
    periods: Structs  # PERIOD
    variables: Structs  # VARIABLE
    ranges_mpa: Floats  # the periods' spectra, one after another, each ascending
    weights: Floats  # of those ranges, in any unit
    cholesky: Floats  # the lower Cholesky factor of each detail's correlations, row by row


def pack(limit_states: Sequence[LimitState]) -> Fleet:
    checkpoint()  # every study comes by here for each of its variants
    details: list[tuple[float, ...]] = []
    periods: list[tuple[float, ...]] = []
    variables: list[tuple[float, ...]] = []
    ranges, weights, factors = [np.empty(0)], [np.empty(0)], [np.empty(0)]
    range_count = factor_count = 0
    for state in limit_states:
        period_start, variable_start, factor_start = len(periods), len(variables), factor_count
        spectrum, start = None, range_count
        for period in state.periods:
            if period.spectrum is not spectrum:  # otherwise both share its rows, here and in the kernels' table
                spectrum, start = period.spectrum, range_count
                range_count += spectrum.weights.size
                ranges.append(spectrum.ranges_mpa)
                weights.append(spectrum.weights)
            periods.append((*period[:5], period.spectrum.bin_width, start, range_count, *PERIOD_WORKING_SPACE))
        variables += [(*v.marginal, v.role, v.period, v.period_count, *VARIABLE_WORKING_SPACE) for v in state.variables]
        if state.cholesky is not None:
            factors.append(state.cholesky.ravel())
            factor_count += state.cholesky.size
        spans = (period_start, len(periods), variable_start, len(variables), factor_start, factor_count)
        details.append((*state.constants, *spans, *_DETAIL_WORKING_SPACE))
    return Fleet(
        np.array(details, DETAIL),
        np.array(periods, PERIOD),
        np.array(variables, VARIABLE),
        np.concatenate(ranges, dtype=float),
        np.concatenate(weights, dtype=float),
        np.concatenate(factors, dtype=float),
    )


def without_variables(fleet: Fleet, constants: Sequence[Constants]) -> Fleet:
    """The same traffic under other constants, with nothing random."""
    details = fleet.details.copy()
    for name, column in zip(Constants._fields, zip(*constants, strict=True), strict=True):
        details[name] = column
    details["variable_end"], details["cholesky_end"] = details["variable_start"], details["cholesky_start"]
    return fleet._replace(details=details)


def periods_of(fleet: Fleet, index: int) -> Structs:
    detail = fleet.details[index]
    return fleet.periods[detail["period_start"] : detail["period_end"]]
