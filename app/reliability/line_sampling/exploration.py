"""A search over the limit state, for probability that lines around the design points would not meet.

It lies in another failure mode, or, for the annual index, wherever a year's traffic does most: after the stresses
fell, only the weakest details still take damage, and they are far from the design point. The search walks along the
surface, and notes the peaks of

    log mass = ln(score of the line through a point) − |offset of that line|² / 2

which is ln of the probability that a peak of unit width would hold there. Positions are in u. It is a heuristic: it
proves nothing of what it does not meet.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.reliability.form.search import DesignPoints
from app.reliability.form.starts import axis, is_minor_volume, may_have_other_modes
from app.reliability.limit_state.function import Model, draw_on_line, set_line_direction
from app.reliability.limit_state.gradient import sensitivities_in_u, set_threshold_sensitivities
from app.reliability.limit_state.vectors import assign, dot, normalise
from app.reliability.line_sampling.monotonic_lines import FARTHEST_DRAW, MonotonicLines, project, score_line

MAX_PEAKS = 8  # each costs pilot lines in `adaptive`
_STEP, _STEP_SHARE = 0.75, 1 / 8  # in standard deviations, or this share of the distance walked if that is more
_LEAST_LENGTH = 1e-9  # a shorter vector is rounding, and has no direction
_SAME_PEAK = 1.0  # the distance within which one peak's lines serve another
_FOOT_OF_PEAK = 4.0  # a point farther than this from every peak may lie on the slope of another
_NEGLIGIBLE = 5.0  # in ln of probability: under 1 %
_WELL_SAMPLED = 1.5  # the distance from a design point's axis within which many of its lines pass
_SCATTERED_LINES = 64  # at each width
_WIDEST = 16.0  # in standard deviations
_EXCESS = 1.5  # in ln of probability: this much more than a flat surface would hold has been missed


class Peaks(NamedTuple):
    """Points of the limit state where the probability is locally densest. An unused row has a log mass of −∞."""

    positions: Floats  # a row for each
    log_masses: Floats


class Exploration(NamedTuple):
    peaks: Peaks
    has_missed: bool  # probability was met that the estimate so far is likely to lack


@inner
def _peak_within(peaks: Peaks, position: Floats, distance: float) -> int:
    """Its row, or −1."""
    for k in range(MAX_PEAKS):
        gap_squared = (
            dot(position, position)
            - 2 * dot(position, peaks.positions[k])
            + dot(peaks.positions[k], peaks.positions[k])
        )
        if peaks.log_masses[k] > -math.inf and gap_squared < distance**2:
            return k
    return -1


@inner
def highest_peak(peaks: Peaks) -> int:
    row = 0
    for k in range(MAX_PEAKS):
        if peaks.log_masses[k] > peaks.log_masses[row]:
            row = k
    return row


@inner
def _highest(peaks: Peaks) -> float:
    return float(peaks.log_masses[highest_peak(peaks)])


@inner
def _add_peak(peaks: Peaks, position: Floats, log_mass: float) -> None:
    """Instead of a lower one nearby, or else of the lowest."""
    row = _peak_within(peaks, position, _SAME_PEAK)
    if row < 0:
        row = 0
        for k in range(MAX_PEAKS):
            if peaks.log_masses[k] < peaks.log_masses[row]:
                row = k
    if log_mass > peaks.log_masses[row]:
        assign(peaks.positions[row], position, 1.0)
        peaks.log_masses[row] = log_mass


@inner
def _move_to_surface(model: Model, lines: MonotonicLines, position: Floats) -> float:
    """Move `position` along its line to the limit state, and return the log mass there."""
    guess = project(position, lines.direction)
    score, c = score_line(model, lines, position, guess)
    log_mass = score - dot(position, position) / 2
    for i in range(position.size):
        position[i] += c * lines.direction[i]
    return -math.inf if math.isnan(log_mass) else log_mass


@inner
def _is_missed(points: DesignPoints, position: Floats, relative_log_mass: float) -> bool:
    """Whether few lines of any design point pass here, and yet the point holds a fair share of the estimate."""
    distance_squared = math.inf
    for k in range(points.found):
        depth = max(dot(points.directions[k], position), 0.0)
        distance_squared = min(distance_squared, dot(position, position) - depth**2)
    return distance_squared > _WELL_SAMPLED**2 and relative_log_mass > max(_EXCESS - distance_squared / 2, -_NEGLIGIBLE)


@inner
def _walk(
    model: Model,
    points: DesignPoints,
    lines: MonotonicLines,
    direction: Floats,
    known: float,
    peaks: Peaks,
    work: Floats,
) -> bool:
    """From the nearest design point along `direction`, as far as can matter. True if it meets a missed peak."""
    position, previous = work[0], work[1]
    assign(position, points.directions[0], points.radii[0])
    distance, has_missed, rising = 0.0, False, False
    previous_log_mass = highest = -math.inf
    while distance < FARTHEST_DRAW:
        step = max(_STEP, distance * _STEP_SHARE)
        distance += step
        assign(previous, position, 1.0)
        for i in range(position.size):
            position[i] += step * direction[i]
        log_mass = _move_to_surface(model, lines, position)
        if rising and log_mass < previous_log_mass:
            _add_peak(peaks, previous, previous_log_mass)
        if known > -math.inf and _is_missed(points, position, log_mass - known):
            has_missed = True
            _add_peak(peaks, position, log_mass)
        rising, previous_log_mass, highest = log_mass > previous_log_mass, log_mass, max(highest, log_mass)
        # The log mass if all of the line counted.
        ceiling = (dot(position, lines.direction) ** 2 - dot(position, position)) / 2
        if dot(position, direction) > 0 and ceiling < max(known, highest) - _NEGLIGIBLE:
            break
    if rising:
        _add_peak(peaks, position, previous_log_mass)
    return has_missed


@allocating
def explore(
    model: Model, points: DesignPoints, lines: MonotonicLines, log_known: float, samples: Floats
) -> Exploration:
    """`log_known` is ln of the estimate so far. `samples` has rows of standard normals, for lines at random.

    The walks go towards and away from high stress over strength, and along every variable if the estimate is −∞
    or there may be other failure modes.
    """
    size = model.variables.size
    peaks, work = Peaks(np.zeros((MAX_PEAKS, size)), np.zeros(MAX_PEAKS)), np.zeros((3, size))
    for k in range(MAX_PEAKS):
        peaks.log_masses[k] = -math.inf
    position = direction = work[2]  # never needed at once
    known, has_missed = log_known, False
    for k in range(points.found):
        assign(position, points.directions[k], points.radii[k])
        log_mass = _move_to_surface(model, lines, position)
        _add_peak(peaks, position, log_mass)
        known = max(known, min(log_mass, log_known + _EXCESS))  # a narrow peak is higher than its probability
    every_variable = log_known == -math.inf or may_have_other_modes(model, points.beta_sign)
    for i in range(-1, size if every_variable else 0):
        if i < 0:
            set_line_direction(model, lines.direction)
            draw_on_line(model, 0.0)
            set_threshold_sensitivities(model)
            sensitivities_in_u(model, 0.0, direction)
        elif is_minor_volume(model, i):
            continue
        else:
            for j in range(size):
                direction[j] = axis(model, i, j)
        project(direction, lines.direction)
        if normalise(direction) > _LEAST_LENGTH:
            for _ in range(2):
                if _walk(model, points, lines, direction, known, peaks, work):
                    has_missed = True
                assign(direction, direction, -1.0)
    # Lines at random: once about as far out as the design point, then ever wider for as long as nothing is met.
    width = max(points.radii[0] / math.sqrt(size), 1.0)
    while every_variable:
        for line in range(_SCATTERED_LINES):
            assign(position, samples[line], width)
            log_mass = _move_to_surface(model, lines, position)
            if known > -math.inf and _is_missed(points, position, log_mass - known):
                has_missed = True
                _add_peak(peaks, position, log_mass)
            elif log_mass > _highest(peaks) - 2 * _NEGLIGIBLE and _peak_within(peaks, position, _FOOT_OF_PEAK) < 0:
                _add_peak(peaks, position, log_mass)
        if _highest(peaks) > -math.inf or width > _WIDEST:
            break
        width *= 2
    return Exploration(peaks, has_missed)
