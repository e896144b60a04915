"""Stress spectra as sorted ranges (MPa) with weights.

    beta       S / S_max has the density x^(q − 1) · (1 − x)^(r − 1) / B(q, r)    (Teng and Zho, 1986)
    Weibull    P(range > S) = exp(−(S / scale)^shape)

A continuous spectrum is cut into bins 1 % wide, then shifted so that its m-th moment is exact.
Under a second slope, damage stays within 0.1 %. A cut-off or a fatigue limit in the spectrum's thin upper
tail makes damage very sensitive to stress; there the error is that of a shift in stress of under 0.5 %.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats

BIN_WIDTH = 0.01  # in ln S
WIDEST_LOG_SPAN = 20.0  # bounds the number of bins of a spectrum that is widened
_DEPTH = 5.0  # ranges this far below the equivalent range, in ln S, share the lowest bin
_LAST_EXPONENT = 32.0  # a Weibull spectrum reaches to one cycle in e³², or 10¹⁴
_DAMAGE_DEVIATIONS = 8  # and this far past the ranges that do most damage under a steeper second slope


class Spectrum(NamedTuple):
    ranges_mpa: Floats  # ascending
    weights: Floats
    bin_width: float = 0.0  # 0 where each range is exact


class Scatter(NamedTuple):
    """The distribution of a factor, on the bins' grid."""

    lowest_bin: int
    weights: Floats


def histogram(ranges_mpa: Sequence[float], counts: Sequence[float]) -> Spectrum:
    ranges, weights = np.fromiter(ranges_mpa, float), np.fromiter(counts, float)
    if sorted(ranges_mpa) == ranges_mpa:
        return Spectrum(ranges, weights)
    order = ranges.argsort(kind="stable")
    return Spectrum(ranges[order], weights[order])


def log_beta_moment(q: float, r: float, power: float) -> float:
    """ln E[(S / S_max)^power] (Teng and Zho, eq. 2)."""
    return float(special.betaln(q + power, r) - special.betaln(q, r))


@lru_cache(maxsize=256)
def _unit_beta(q: float, r: float, slope: float) -> Spectrum:
    log_moment = log_beta_moment(q, r, slope)
    edges = _log_edges(log_moment / slope - _DEPTH, 0.0)
    return _binned(edges, special.betaincc(q, r, np.exp(edges)), slope, log_moment)


def beta(max_range_mpa: float, q: float, r: float, *, slope: float) -> Spectrum:
    unit = _unit_beta(q, r, slope)
    return unit._replace(ranges_mpa=unit.ranges_mpa * max_range_mpa)


def weibull(scale_mpa: float, shape: float, *, slope: float) -> Spectrum:
    log_moment = math.lgamma(1 + slope / shape)
    peak = (slope + 2) / shape
    top = math.log(max(_LAST_EXPONENT, peak + _DAMAGE_DEVIATIONS * math.sqrt(peak))) / shape
    edges = _log_edges(log_moment / slope - _DEPTH, top)
    unit = _binned(edges, np.exp(-np.exp(shape * edges)), slope, log_moment)
    return unit._replace(ranges_mpa=unit.ranges_mpa * scale_mpa)


def _log_edges(bottom: float, top: float) -> Floats:
    return top - BIN_WIDTH * np.arange(math.ceil((top - bottom) / BIN_WIDTH), -1, -1.0)


def _binned(log_edges: Floats, exceedance: Floats, slope: float, log_moment: float) -> Spectrum:
    exceedance[0] = 1.0
    weights = np.maximum(-np.diff(exceedance), 0.0)
    centres = log_edges[1:] - BIN_WIDTH / 2
    shift = (log_moment - _log_moment(centres, weights, slope)) / slope
    return Spectrum(np.exp(centres + shift), weights, BIN_WIDTH)


def _log_moment(log_values: Floats, weights: Floats, slope: float) -> float:
    top = log_values[weights > 0].max()
    return float(slope * top + np.log(weights @ np.exp(slope * np.minimum(log_values - top, 0))))


def scatter(log_values: Floats, weights: Floats) -> Scatter:
    """Share each value between its two nearest bins, which keeps the mean of its logarithm."""
    position = log_values / BIN_WIDTH
    below = np.floor(position).astype(np.int64)
    upper_share = position - below
    lowest = int(below.min())
    size = int(below.max()) - lowest + 2
    to_lower = np.bincount(below - lowest, weights * (1 - upper_share), size)
    return Scatter(lowest, np.add(to_lower, np.bincount(below - lowest + 1, weights * upper_share, size), dtype=float))


def product(first: Scatter, second: Scatter) -> Scatter:
    return Scatter(first.lowest_bin + second.lowest_bin, np.convolve(first.weights, second.weights))


def widened(spectrum: Spectrum, factor: Scatter, *, slope: float, log_factor_moment: float) -> Spectrum:
    """The spectrum of S · F, for a factor F drawn anew at each passage, whose ln E[F^m] is given."""
    acting = (spectrum.ranges_mpa > 0) & (spectrum.weights > 0)
    if not acting.any():
        return spectrum
    log_ranges = np.log(spectrum.ranges_mpa[acting])
    log_ranges = np.maximum(log_ranges, log_ranges[-1] - WIDEST_LOG_SPAN)
    shares = spectrum.weights[acting] / spectrum.weights.sum()
    lowest, weights = product(scatter(log_ranges, shares), factor)
    centres = np.arange(lowest, lowest + weights.size, dtype=np.float64) * BIN_WIDTH
    log_moment = _log_moment(log_ranges, shares, slope) + log_factor_moment
    shift = (log_moment - _log_moment(centres, weights, slope)) / slope
    idle = max(1 - weights.sum(), 0.0)  # cycles of no range still count as cycles
    return Spectrum(np.append(0.0, np.exp(centres + shift)), np.append(idle, weights), BIN_WIDTH)
