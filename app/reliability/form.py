"""FORM: the Hasofer-Lind index, as the nearest of the design points found.

A second one can hide along a variable whose tail bends towards the origin, or at another step
of a cut-off. Sampling needs every one that holds a fair share of the probability.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.fatigue.ranges import first_from
from app.reliability.design_point import (
    FARTHEST,
    assign,
    descend,
    dot,
    normalise,
    sensitivities_in_u,
    two_plane_multipliers,
)
from app.reliability.limit_state import (
    MOVING,
    Model,
    aim,
    draw_on_line,
    harm,
    log_life_used_again,
    set_damage_sensitivities,
    set_threshold_sensitivities,
)
from app.reliability.variables import LOGNORMAL, PERIOD_VOLUME, SLOPE

_MAX_POINTS = 8
_NEGLIGIBLE = 14.0  # in distance squared: a point this much farther holds a thousandth of the probability
_PROTRUDING = 2.0  # a point this far inside another's tangent plane needs its own lines


class DesignPoints(NamedTuple):
    """Nearest first. None means that the far domain is empty."""

    side: float  # +1 where the median survives, −1 where it has failed
    found: int
    directions: Floats
    radii: Floats
    gradients: Floats
    converged: bool
    on_jump: bool


@inner
def _covered(directions: Floats, radii: Floats, count: int, point: Floats) -> bool:
    for k in range(count):
        depth = max(dot(directions[k], point), 0.0)
        if radii[k] ** 2 - depth**2 < _PROTRUDING:
            return True
    return False


@inner
def _keep(directions: Floats, radii: Floats, gradients: Floats, count: int, point: Floats, gradient: float) -> int:
    """Sort the point in, then drop those that nearer ones cover or outweigh."""
    radius = normalise(point)
    place = count
    while place > 0 and radii[place - 1] > radius:
        assign(directions[place], directions[place - 1], 1.0)
        radii[place], gradients[place] = radii[place - 1], gradients[place - 1]
        place -= 1
    assign(directions[place], point, 1.0)
    radii[place], gradients[place] = radius, gradient
    kept = 1
    for k in range(1, count + 1):
        assign(point, directions[k], radii[k])
        matters = kept < _MAX_POINTS and radii[k] ** 2 < radii[0] ** 2 + _NEGLIGIBLE
        if matters and not _covered(directions, radii, kept, point):
            assign(directions[kept], directions[k], 1.0)
            radii[kept], gradients[kept] = radii[k], gradients[k]
            kept += 1
    return kept


@inner
def _start_downhill(model: Model, side: float, point: Floats) -> float:
    """The first-order guess from the origin. Returns the gradient's length, or 0 if there is none."""
    draw_on_line(model, 0.0)
    value = set_damage_sensitivities(model, MOVING)
    if value == -math.inf:
        set_threshold_sensitivities(model)
        value = model.damage[0].highest_off - model.damage[0].threshold
    sensitivities_in_u(model, 0.0, point)
    gradient = normalise(point)
    if not 0 < gradient < math.inf:
        return 0.0
    assign(point, point, side * min(max(abs(value) / gradient, 1e-6), 8.0))
    return gradient


@inner
def _start_all_worst(model: Model, side: float, slope_sign: float, point: Floats) -> None:
    """The ray on which every variable heads for the far domain. If it misses, that domain is empty."""
    for i in range(point.size):
        role = model.variables[i].role
        point[i] = slope_sign if role == SLOPE else side * harm(role)
        if model.cholesky.size:
            for j in range(i):
                point[i] -= model.cholesky[i * point.size + j] * point[j]
            point[i] /= model.cholesky[i * point.size + i]


@inner
def _start_along(model: Model, i: int, sign: float, nearest: Floats, radius: float, point: Floats) -> None:
    for j in range(point.size):
        axis = model.cholesky[i * point.size + j] if model.cholesky.size else 1.0 * (i == j)
        point[j] = sign * axis + 0.25 * nearest[j]
    normalise(point)
    assign(point, point, radius + 1)


@inner
def _may_hide_point(model: Model, i: int, sign: float, side: float, radius: float, gradient: float) -> bool:
    variable = model.variables[i]
    if variable.role == SLOPE:
        return True
    if sign != side * harm(variable.role):
        return False
    if variable.role == PERIOD_VOLUME and radius * (variable.sd / variable.mean) ** 2 > 0.5 * gradient:
        return True
    return bool(variable.family != LOGNORMAL and sign < 0)  # its logarithm plunges towards zero


@inner
def _start_on_other_step(
    model: Model,
    side: float,
    directions: Floats,
    radii: Floats,
    count: int,
    beyond: float,
    for_sampling: bool,
    work: Floats,
) -> float:
    """Put in work[0] the nearest corner of another step of the cut-off that looks worth a descent.

    Each step is linearised at the nearest point so far. Returns the corner's distance, which exceeds
    `beyond`, or infinity if there is none.
    """
    best, candidate, smooth, across = work[0], work[1], work[2], work[3]
    damage, ranges, radius = model.damage[0], model.ranges, radii[0]
    aim(model, directions[0])
    draw_on_line(model, radius)
    all_on = log_life_used_again(model, -math.inf)
    threshold = damage.threshold
    if damage.lowest_on == math.inf or set_damage_sensitivities(model, threshold - 1e-7) == -math.inf:
        return math.inf
    here = log_life_used_again(model, threshold + 1e-7 * side)
    sensitivities_in_u(model, radius, smooth)
    set_threshold_sensitivities(model)
    sensitivities_in_u(model, radius, across)
    smooth_length, across_length = normalise(smooth), normalise(across)
    if not (smooth_length > 0 and across_length > 0):
        return math.inf
    smooth_depth = side * radius * dot(smooth, directions[0])
    across_depth = side * radius * dot(across, directions[0])
    cosine = dot(smooth, across)
    # Unless the ranges now off could bring a step well inside the tangent plane, only a nearer one matters.
    flat = side > 0 and 2 * radius * (all_on - here) / smooth_length < _PROTRUDING
    nearer = max(radius - 1e-5, 0.0) ** 2
    limit = radius**2 + _NEGLIGIBLE if for_sampling and not flat else nearer
    found = math.inf
    for p in range(model.periods.size):
        period = model.periods[p]
        if period.cycles == 0 or period.bin_width > 0:
            continue
        middle = first_from(ranges, period.start, period.end, threshold)
        for way in (-1, 1):
            row = middle - 1 if way < 0 else middle
            while period.start <= row < period.end:
                level = ranges[row].log_range - 1e-8 * side
                row += way
                second = across_depth + side * (threshold - level) / across_length
                first = smooth_depth - side * log_life_used_again(model, level) / smooth_length
                weight, other_weight = two_plane_multipliers(first, second, cosine)
                distance_squared = weight**2 + other_weight**2 + 2 * weight * other_weight * cosine
                if beyond**2 < distance_squared < min(limit, found**2):
                    for i in range(best.size):
                        candidate[i] = side * (weight * smooth[i] + other_weight * across[i])
                    if distance_squared < nearer or not _covered(directions, radii, count, candidate):
                        assign(best, candidate, 1.0)
                        found = math.sqrt(distance_squared)
                # Further on, one plane only recedes, and the other can come no nearer than this.
                if way * side > 0:
                    second = -math.inf
                else:
                    first = smooth_depth - all_on / smooth_length if side > 0 else -math.inf
                weight, other_weight = two_plane_multipliers(first, second, cosine)
                if not weight**2 + other_weight**2 + 2 * weight * other_weight * cosine < limit:
                    break
    return found * (1 + 1e-9)


@allocating
def find_design_points(model: Model, for_sampling: bool) -> DesignPoints:
    """The design points at the year in hand."""
    size = model.variables.size
    work, directions = np.zeros((4, size)), np.zeros((_MAX_POINTS + 1, size))
    radii, gradients = np.zeros(_MAX_POINTS + 1), np.zeros(_MAX_POINTS + 1)
    point = work[0]
    aim(model, point)
    draw_on_line(model, 0.0)
    side = -1.0 if log_life_used_again(model, MOVING) >= 0 else 1.0
    has_steps = not model.detail.damage_limit and model.detail.log_cutoff_cycles < math.inf
    count, converged, on_jump, beyond = 0, True, False, 0.0

    # The starts, in turn: downhill; all variables at their worst; along each variable; other steps.
    for start in range(3 + 2 * size + 2 * _MAX_POINTS):
        gradient, farthest = 1.0, FARTHEST
        if start == 0:
            gradient = _start_downhill(model, side, point)
            if gradient == 0:
                continue
        elif start < 3:
            if count and radii[0] < 40 and converged:
                continue
            _start_all_worst(model, side, 3.0 - 2 * start, point)
        elif count == 0:
            break
        elif start < 3 + 2 * size:
            i, sign = (start - 3) // 2, 1.0 - 2 * (start % 2)
            if not _may_hide_point(model, i, sign, side, radii[0], gradients[0]):
                continue
            _start_along(model, i, sign, directions[0], radii[0], point)
            farthest = 2 * radii[0] + 8
        else:
            if not has_steps:
                break
            beyond = _start_on_other_step(model, side, directions, radii, count, beyond, for_sampling, work)
            if beyond == math.inf:
                break
        radius, gradient, settled, at_jump = descend(model, side, point, gradient, farthest)
        if radius < math.inf:
            if count == 0 or radius < radii[0] - 1e-5:
                converged, on_jump, beyond = settled, at_jump, 0.0
            elif radius < radii[0] + 1e-5:
                converged = converged or settled
            count = _keep(directions, radii, gradients, count, point, gradient)
    return DesignPoints(side, count, directions, radii, gradients, converged, on_jump)
