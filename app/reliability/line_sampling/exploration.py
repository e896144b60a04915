"""A walk over the limit state, for probability that lines around the design points would not meet.

It lies along another way to fail, or, for the annual index, wherever a year's traffic does most: after the stresses
fell, only the weakest details still take damage, and they are far from the design point.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.reliability.form.design_point import assign, dot, normalise, sensitivities_in_u
from app.reliability.form.search import DesignPoints
from app.reliability.form.starts import axis, is_minor, may_have_other_ways
from app.reliability.limit_state.function import Model, aim, draw_on_line, set_threshold_sensitivities
from app.reliability.line_sampling.monotonic_lines import FARTHEST_DRAW, MonotonicLines, log_score, project

MAX_PEAKS = 8
_STRIDE = 0.75  # in standard deviations, and an eighth of the way gone if that is more
_SAME_PEAK = 1.0  # the distance within which one peak's lines serve another
_FOOT_OF_PEAK = 4.0  # a point farther than this from every peak may lie on the slope of another
_NEGLIGIBLE = 5.0  # in ln of probability: under 1 %
_WELL_SAMPLED = 1.5  # the distance from a design point's axis within which many of its lines pass
_SCATTERED_LINES = 64  # at each width
_WIDEST = 16.0  # in standard deviations
_EXCESS = 1.5  # in ln of probability: this much more than a flat surface would hold is a surprise


class Peaks(NamedTuple):
    """Points of the limit state where the probability is locally densest. An unused row has a height of −∞."""

    places: Floats
    heights: Floats  # ln of the probability that a peak of unit width would hold


@inner
def _peak_within(peaks: Peaks, place: Floats, distance: float) -> int:
    """Its row, or −1."""
    for k in range(MAX_PEAKS):
        gap_squared = dot(place, place) - 2 * dot(place, peaks.places[k]) + dot(peaks.places[k], peaks.places[k])
        if peaks.heights[k] > -math.inf and gap_squared < distance**2:
            return k
    return -1


@inner
def highest_peak(peaks: Peaks) -> int:
    row = 0
    for k in range(MAX_PEAKS):
        if peaks.heights[k] > peaks.heights[row]:
            row = k
    return row


@inner
def _highest(peaks: Peaks) -> float:
    return float(peaks.heights[highest_peak(peaks)])


@inner
def _add_peak(peaks: Peaks, place: Floats, height: float) -> None:
    """In place of a lower one nearby, or else of the lowest."""
    row = _peak_within(peaks, place, _SAME_PEAK)
    if row < 0:
        row = 0
        for k in range(MAX_PEAKS):
            if peaks.heights[k] < peaks.heights[row]:
                row = k
    if height > peaks.heights[row]:
        assign(peaks.places[row], place, 1.0)
        peaks.heights[row] = height


@inner
def _land(model: Model, lines: MonotonicLines, place: Floats) -> float:
    """Move `place` along its line to the limit state, and return the height there."""
    guess = project(place, lines.direction)
    score, c = log_score(model, lines, place, guess)
    height = score - dot(place, place) / 2
    for i in range(place.size):
        place[i] += c * lines.direction[i]
    return -math.inf if math.isnan(height) else height


@inner
def _is_surprise(points: DesignPoints, place: Floats, relative_height: float) -> bool:
    distance_squared = math.inf
    for k in range(points.found):
        depth = max(dot(points.directions[k], place), 0.0)
        distance_squared = min(distance_squared, dot(place, place) - depth**2)
    return distance_squared > _WELL_SAMPLED**2 and relative_height > max(_EXCESS - distance_squared / 2, -_NEGLIGIBLE)


@inner
def _walk(
    model: Model, points: DesignPoints, lines: MonotonicLines, way: Floats, known: float, peaks: Peaks, work: Floats
) -> bool:
    """From the nearest design point along `way`, until nothing farther can matter. True if it meets a surprise."""
    place, previous = work[0], work[1]
    assign(place, points.directions[0], points.radii[0])
    gone, surprised, rising = 0.0, False, False
    previous_height = highest = -math.inf
    while gone < FARTHEST_DRAW:
        stride = max(_STRIDE, gone / 8)
        gone += stride
        assign(previous, place, 1.0)
        for i in range(place.size):
            place[i] += stride * way[i]
        height = _land(model, lines, place)
        if rising and height < previous_height:
            _add_peak(peaks, previous, previous_height)
        if known > -math.inf and _is_surprise(points, place, height - known):
            surprised = True
            _add_peak(peaks, place, height)
        rising, previous_height, highest = height > previous_height, height, max(highest, height)
        ceiling = (dot(place, lines.direction) ** 2 - dot(place, place)) / 2  # the height if all of the line counted
        if dot(place, way) > 0 and ceiling < max(known, highest) - _NEGLIGIBLE:
            break
    if rising:
        _add_peak(peaks, place, previous_height)
    return surprised


@allocating
def explore(
    model: Model, points: DesignPoints, lines: MonotonicLines, log_known: float, samples: Floats
) -> tuple[Peaks, bool]:
    """The peaks, and whether any probability was met that an estimate of e^`log_known` is likely to lack.

    The walks go towards and away from high stress over strength, and along every variable if the estimate is −∞
    or there may be other ways to fail.
    """
    size = model.variables.size
    peaks, work = Peaks(np.zeros((MAX_PEAKS, size)), np.zeros(MAX_PEAKS)), np.zeros((3, size))
    for k in range(MAX_PEAKS):
        peaks.heights[k] = -math.inf
    way, known, surprised = work[2], log_known, False
    for k in range(points.found):
        assign(way, points.directions[k], points.radii[k])
        height = _land(model, lines, way)
        _add_peak(peaks, way, height)
        known = max(known, min(height, log_known + _EXCESS))  # a narrow peak is higher than its probability
    every_variable = log_known == -math.inf or may_have_other_ways(model, points.side)
    for i in range(-1, size if every_variable else 0):
        if i < 0:
            aim(model, lines.direction)
            draw_on_line(model, 0.0)
            set_threshold_sensitivities(model)
            sensitivities_in_u(model, 0.0, way)
        elif is_minor(model, i):
            continue
        else:
            for j in range(size):
                way[j] = axis(model, i, j)
        project(way, lines.direction)
        if normalise(way) > 1e-9:
            for _ in range(2):
                surprised |= _walk(model, points, lines, way, known, peaks, work)
                assign(way, way, -1.0)
    # Lines at random: once about as far out as the design point, then ever wider for as long as nothing is met.
    width = max(points.radii[0] / math.sqrt(size), 1.0)
    while every_variable:
        for line in range(_SCATTERED_LINES):
            assign(way, samples[line], width)
            height = _land(model, lines, way)
            if known > -math.inf and _is_surprise(points, way, height - known):
                surprised = True
                _add_peak(peaks, way, height)
            elif height > _highest(peaks) - 2 * _NEGLIGIBLE and _peak_within(peaks, way, _FOOT_OF_PEAK) < 0:
                _add_peak(peaks, way, height)
        if _highest(peaks) > -math.inf or width > _WIDEST:
            break
        width *= 2
    return peaks, surprised
