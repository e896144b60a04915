"""Adaptive importance sampling of monotonic lines, from a mixture of normal distributions.

Each peak that the exploration found is moved to the mean of the probability around it (the cross-entropy method).
The lines that count are then drawn around all the peaks, and weighted so that the estimate is unbiased:

    probability = mean of score(v) · φ(v) / Σ_k share_k · φ_spread(v − centre_k)    over the lines' offsets v

φ is the standard normal density across the lines, and φ_spread a slightly wider one. Distances are in standard
deviations. `samples` has a row of standard normals for each line.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.reliability.form.starts import is_minor_volume
from app.reliability.limit_state.function import Model
from app.reliability.limit_state.vectors import assign, dot
from app.reliability.line_sampling.exploration import MAX_PEAKS, Peaks, highest_peak
from app.reliability.line_sampling.lines import REPLICATES
from app.reliability.line_sampling.monotonic_lines import MonotonicLines, project, score_line
from app.reliability.probability.normal import cdf

_PILOT_LINES = 2 * REPLICATES
_MAX_MOVES = 6  # of each peak; one that has not settled still gives an unbiased estimate
_SETTLED = 0.7  # a move shorter than this, in standard deviations, is within the pilot's own noise
_SAME_PEAK = 2.0  # a peak this near to one that has moved would only follow it
_NEGLIGIBLE = 9.0  # in ln of probability
_EVEN_SHARE = 0.3  # of the lines go to all centres alike, in case a pilot misjudged one
_SIGNIFICANT = 3.0  # standard errors


class Mixture(NamedTuple):
    offsets: Floats  # of each centre, across the lines
    guesses: Floats  # the c at which its line meets the limit state
    shares: Floats  # of the lines that each centre gets
    log_unit: float  # ln of the probability, roughly; −∞ if none was met


class _Move(NamedTuple):
    log_mass: float  # ln of the probability around the peak
    distance: float


@inner
def _move(model: Model, lines: MonotonicLines, samples: Floats, position: Floats, work: Floats) -> _Move:
    """Move `position` to the mean of the probability around it."""
    centre, offset, mean = work[0], work[1], work[2]
    assign(centre, position, 1.0)
    guess = project(centre, lines.direction)
    log_unit, total, squares = -math.inf, 0.0, 0.0
    for line in range(samples.shape[0]):
        for i in range(offset.size):
            offset[i] = centre[i] + samples[line, i]
        project(offset, lines.direction)
        score, c = score_line(model, lines, offset, guess)
        log_weight = score - dot(offset, centre) + dot(centre, centre) / 2
        if not log_weight > -math.inf:
            continue
        if log_weight > log_unit:
            shrink = math.exp(log_unit - log_weight)
            log_unit, total, squares = log_weight, total * shrink, squares * shrink**2
        weight = math.exp(log_weight - log_unit)
        total, squares = total + weight, squares + weight**2
        for i in range(offset.size):
            mean[i] += weight / total * (offset[i] + c * lines.direction[i] - mean[i])
    if total == 0:
        return _Move(-math.inf, 0.0)
    distance_squared = 0.0
    for i in range(position.size):
        # Among many variables, the noise of all their means would spoil the weights.
        if not is_minor_volume(model, i) or abs(mean[i] - position[i]) > _SIGNIFICANT * math.sqrt(squares) / total:
            distance_squared += (mean[i] - position[i]) ** 2
            position[i] = mean[i]
    return _Move(log_unit + math.log(total / samples.shape[0]), math.sqrt(distance_squared))


@inner
def _is_near_any(positions: Floats, position: Floats) -> bool:
    for k in range(positions.shape[0]):
        if dot(position, position) - 2 * dot(position, positions[k]) + dot(positions[k], positions[k]) < _SAME_PEAK**2:
            return True
    return False


@allocating
def fit_mixture(model: Model, lines: MonotonicLines, peaks: Peaks, samples: Floats) -> Mixture:
    """Two centres for each peak: where it was found, and where it moved to. The highest moves first.

    It uses up the peaks.
    """
    size, count = model.variables.size, 2 * MAX_PEAKS
    offsets, work = np.zeros((count, size)), np.zeros((3, size))
    guesses, shares, log_masses = np.zeros(count), np.zeros(count), np.zeros(count)
    log_unit = -math.inf
    for moved in range(MAX_PEAKS):
        found, k = MAX_PEAKS + moved, highest_peak(peaks)
        log_masses[found] = log_masses[moved] = peaks.log_masses[k]
        assign(offsets[found], peaks.positions[k], 1.0)
        assign(offsets[moved], peaks.positions[k], 1.0)
        peaks.log_masses[k] = -math.inf
        for move in range(_MAX_MOVES if log_masses[moved] > -math.inf else 0):
            if _is_near_any(offsets[:moved], offsets[moved]):
                log_masses[moved] = min(log_masses[moved], log_unit - 1)
                break
            end = samples.shape[0] - move * _PILOT_LINES  # the table's last rows, which the estimate seldom needs
            log_mass, distance = _move(model, lines, samples[end - _PILOT_LINES : end], offsets[moved], work)
            if log_mass > -math.inf:
                log_masses[moved] = log_mass
            if distance < _SETTLED:
                break
        log_masses[found] = min(log_masses[found], log_masses[moved])
        log_unit = max(log_unit, log_masses[moved])
    total, used = 0.0, 0
    for k in range(count):
        guesses[k] = project(offsets[k], lines.direction)
        if log_masses[k] > log_unit - _NEGLIGIBLE:
            shares[k] = math.exp(log_masses[k] - log_unit)
            total, used = total + shares[k], used + 1
    for k in range(count):
        if shares[k] > 0:
            shares[k] = (1 - _EVEN_SHARE) * shares[k] / total + _EVEN_SHARE / used
    return Mixture(offsets, guesses, shares, log_unit)


@inner
def _centre_at(shares: Floats, quantile: float) -> int:
    chosen = 0
    for k in range(shares.size):
        if shares[k] > 0 and quantile >= 0:
            chosen, quantile = k, quantile - shares[k]
    return chosen


@inner
def add_weighted_lines(
    model: Model, lines: MonotonicLines, mixture: Mixture, samples: Floats, sums: Floats, offset: Floats
) -> None:
    """Add each line's weighted score to its replicate's sum, in the mixture's unit."""
    size = offset.size
    spread = 1 + 0.5 / math.sqrt(size)  # wider than a flat surface needs; at most it costs a third of the lines
    for line in range(samples.shape[0]):
        assign(offset, samples[line], 1.0)
        # The part of a sample along the line has no other use, so it picks the centre.
        own = _centre_at(mixture.shares, cdf(project(offset, lines.direction)))
        for i in range(size):
            offset[i] = mixture.offsets[own, i] + spread * offset[i]
        score = score_line(model, lines, offset, mixture.guesses[own]).log_score
        if score == -math.inf:
            continue
        length_squared, density = dot(offset, offset), 0.0
        log_target = score - length_squared / 2 + (size - 1) * math.log(spread) - mixture.log_unit
        for k in range(mixture.shares.size):
            if mixture.shares[k] > 0:
                centre = mixture.offsets[k]
                gap_squared = length_squared - 2 * dot(offset, centre) + dot(centre, centre)
                density += mixture.shares[k] * math.exp(-gap_squared / (2 * spread**2) - log_target)
        sums[line % REPLICATES] += 1 / density
