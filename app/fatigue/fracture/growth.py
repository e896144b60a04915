"""Growth by Paris' law, da/dN = C · (ΔK^m − ΔK_th^m), with ΔK = Y(a) · B · S · √(πa) in MPa√mm.

Lengths a are in mm and stress ranges S in MPa; B is the product of the stress factors. The form with a threshold is the
one that Kunz and Hirt (1993) compare their rule with. The order of the ranges within a period is left out, and so is
any slowing after an overload, which is on the safe side.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats
from app.fatigue.fracture.shapes import Shape
from app.fatigue.traffic import years_at_first_rate

_GRID_POINTS = 2001  # in ln a, for Ψ
_SHORTEST = 1e-3  # of the initial flaw; it keeps a draw of zero length finite
_NODES = np.linspace(0, 1, 65) ** 2  # in ln a; dense at the start, where growth may barely have begun


def _running_integral(values: Floats, steps: Floats | float) -> Floats:
    """By trapezoids, from 0. SciPy's would load its optimisers too, at every start."""
    return np.append(0.0, np.cumsum(steps * (values[1:] + values[:-1]) / 2))


class CrackPath(NamedTuple):
    shape: Shape
    initial_mm: float
    critical_mm: float
    exponent: float

    def life_left(self) -> tuple[Floats, Floats]:
        """Lengths from the critical down to the initial, and 1 − δ at each, with δ = Ψ(a) / Ψ(critical)."""
        lengths_mm = np.geomspace(self.critical_mm, self.initial_mm, _GRID_POINTS)
        slowness = lengths_mm * (self.shape.factor(lengths_mm) * np.sqrt(lengths_mm)) ** -self.exponent
        left = _running_integral(slowness, 1.0)
        return lengths_mm, left / left[-1]

    def integral_to(self, lengths_mm: Floats) -> Floats:
        """Ψ(a) = ∫ from the initial length to a of (Y · √(πa))^−m da, for lengths up to the critical."""
        logs = np.linspace(math.log(min(self.initial_mm, lengths_mm.min())), math.log(self.critical_mm), _GRID_POINTS)
        grid_mm = np.exp(logs)
        slowness = grid_mm * (self.shape.factor(grid_mm) * np.sqrt(np.pi * grid_mm)) ** -self.exponent
        integrals = _running_integral(slowness, np.diff(logs))
        at_initial = float(np.interp(math.log(self.initial_mm), logs, integrals))
        return np.asarray(np.interp(np.log(lengths_mm), logs, integrals) - at_initial)

    def nodes(self, from_mm: Floats, to_mm: Floats | float, stress_factor: Floats) -> tuple[Floats, Floats]:
        """A row of lengths for each crack, and ΔK at each for a nominal range of 1 MPa."""
        lengths_mm = from_mm[:, None] * (to_mm / from_mm)[:, None] ** _NODES
        return lengths_mm, self.shape.factor(lengths_mm) * np.sqrt(np.pi * lengths_mm) * stress_factor[:, None]


class Loading(NamedTuple):
    """One period of traffic."""

    from_year: float
    to_year: float
    cycles_per_year: float
    log_growth: float
    ranges_mpa: Floats  # ascending
    shares: Floats
    volume: Floats  # a factor on the cycles, for each draw

    def cycles_by(self, years: Floats) -> Floats:
        """Before the factor `volume`."""
        spans = np.clip(years, self.from_year, self.to_year) - self.from_year
        return np.array([self.cycles_per_year * years_at_first_rate(self.log_growth, span) for span in spans])

    def moment(self, exponent: float) -> float:
        """The mean of S^m."""
        return float(self.shares @ self.ranges_mpa**exponent)


class Draws(NamedTuple):
    length_mm: Floats
    stress_factor: Floats
    coefficient: Floats
    threshold: Floats


def _from_the_top(values: Floats) -> Floats:
    return np.append(np.cumsum(values[::-1])[::-1], 0.0)


def growth_rates(intensities: Floats, exponent: float, draws: Draws, loading: Loading) -> Floats:
    """In mm a cycle, for each draw and node."""
    threshold = draws.threshold[:, None]
    first = np.searchsorted(loading.ranges_mpa, threshold / intensities, side="right") if threshold.any() else 0
    moments, shares = _from_the_top(loading.shares * loading.ranges_mpa**exponent), _from_the_top(loading.shares)
    rates = np.maximum(intensities**exponent * moments[first] - threshold**exponent * shares[first], 0)
    return np.asarray(rates * (draws.coefficient * loading.volume)[:, None])


def cycles_across(lengths_mm: Floats, rates: Floats) -> Floats:
    """For each draw and each cell between nodes. The rate is taken as linear within a cell."""
    rise = np.log(rates[:, 1:] / rates[:, :-1])
    cycles = np.diff(lengths_mm) / rates[:, :-1] * np.where(np.abs(rise) > 1e-9, rise / np.expm1(rise), 1.0)
    return np.where(np.isnan(cycles), np.inf, cycles)


def _by_nodes(path: CrackPath, start_mm: Floats, draws: Draws) -> Callable[[Loading], Floats]:
    """The cycles of a period that take each draw's crack across each cell."""
    lengths_mm, intensities = path.nodes(start_mm, path.critical_mm, draws.stress_factor)
    return lambda loading: cycles_across(lengths_mm, growth_rates(intensities, path.exponent, draws, loading))


def _by_integral(path: CrackPath, start_mm: Floats, draws: Draws) -> Callable[[Loading], Floats]:
    """The same with no threshold, where Ψ grows in step with Σ n · S^m, and the whole path is one cell."""
    integrals = path.integral_to(np.append(start_mm, path.critical_mm))
    sums = (integrals[-1] - integrals[:-1]) / (draws.coefficient * draws.stress_factor**path.exponent)
    return lambda loading: np.fmin(sums / (loading.volume * loading.moment(path.exponent)), np.inf)[:, None]


@np.errstate(all="ignore")
def failure_years(path: CrackPath, draws: Draws, loadings: Sequence[Loading], measured_year: float) -> Floats:
    """The year in which each draw's crack reaches the critical size; infinite if it never does."""
    start_mm = np.clip(draws.length_mm, _SHORTEST * path.initial_mm, path.critical_mm)
    cycles_in_cells = _by_nodes(path, start_mm, draws) if draws.threshold.any() else _by_integral(path, start_mm, draws)
    years = np.where(draws.length_mm >= path.critical_mm, measured_year, np.inf)
    left = np.ones((years.size, 1))  # of each cell
    for loading in loadings:
        needed = np.where(left > 0, left * cycles_in_cells(loading), 0)
        reached = needed.cumsum(axis=1)
        duration = reached[:, -1] / loading.cycles_per_year
        if loading.log_growth:
            duration = np.log1p(np.maximum(duration * loading.log_growth, -1)) / loading.log_growth
        year = loading.from_year + duration
        years = np.where(year <= loading.to_year, np.minimum(years, year), years)
        if loading.to_year == math.inf:
            break
        cycles = loading.cycles_per_year * years_at_first_rate(loading.log_growth, loading.to_year - loading.from_year)
        left = left * np.nan_to_num(np.clip((reached - cycles) / needed, 0, 1), nan=1.0)
    return years
