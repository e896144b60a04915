"""Descent to a design point: the point of the limit state nearest to the origin, locally.

    minimise |u|  subject to  g(u) = 0        by the steps  u ← (α · u) α,  with α the surface's unit normal at u

Each step is Hasofer, Lind, Rackwitz and Fiessler's, brought back to the surface along its ray. A knee
or a cut-off gives the surface corners, where that step alone would swing to and fro, so the step
also respects a second tangent plane, from the other side of the corner (a bundle method).
The descent ends when a full step promises to lower β by less than 10⁻⁶.
"""

import math
from typing import NamedTuple

from app.fatigue.compiled import Floats, inner
from app.fatigue.damage.draw import MOVING, distance_to_jump
from app.reliability.limit_state.function import Model, draw_on_line, set_line_direction
from app.reliability.limit_state.gradient import (
    sensitivities_in_u,
    set_damage_sensitivities,
    set_jump_sensitivities,
)
from app.reliability.limit_state.root import Root, find_root
from app.reliability.limit_state.vectors import assign, dot, normalise

FARTHEST = 1e4  # in standard deviations: a ray that has not met the surface by then never does
PARALLEL = 1 - 1e-12  # the squared cosine from which two unit vectors count as parallel
WORK_VECTORS = 5  # that a descent needs
_MAX_STEPS = 300
_TOLERANCE, _UNCHECKED_STEP = 1e-7, 1e-4  # of each root
_AT_ONSET = 1e-5  # in ln S: this near to a fatigue limit, damage rises too steeply for a difference to follow it
_LEAST_GAIN = 1e-6  # in β. A root is only good to _TOLERANCE, so two planes never agree more closely
_GAIN_AT_JUMP = 100  # on a jump, short steps must promise this many times more, or they would creep along it
_CONVERGED_GAIN = 1e-3  # in β: a descent that stalls with more than this in sight has not converged
_AT_ORIGIN, _LEAST_RADIUS = 1e-9, 1e-12  # nothing is nearer than the first; the second keeps a point's direction
_DISTANT_PLANE = 0.01  # of the squared distance to the second plane's point: the least by which that plane is relaxed
_TRIAL_REACH = 4  # a trial ray is followed for this many times the radius, plus as much again in standard deviations
_LEAST_STEP_SIZE, _GREATEST_STEP_SIZE = 1e-5, 50.0  # in full steps
_MOST_SHRINKING, _MOST_GROWTH = 0.4, 4.0  # of the step size at a time
_LEAST_CURVATURE = 0.1  # keeps the next step size finite where a step gains all that it promised


class Multipliers(NamedTuple):
    first: float
    second: float


class Descent(NamedTuple):
    radius: float  # the design point's distance from the origin; infinite if the first ray misses the surface
    gradient: float  # of ln δ along its ray
    converged: bool
    on_jump: bool


@inner
def two_plane_multipliers(first: float, second: float, cosine: float) -> Multipliers:
    """λ, μ ≥ 0 for the shortest w = λ·a + μ·b with a·w ≥ first and b·w ≥ second; a and b are unit vectors."""
    if max(first, 0.0) * cosine >= second:
        return Multipliers(max(first, 0.0), 0.0)
    if second * cosine >= first or cosine**2 > PARALLEL:
        return Multipliers(0.0, max(second, 0.0))
    return Multipliers((first - cosine * second) / (1 - cosine**2), (second - cosine * first) / (1 - cosine**2))


@inner
def _move_to_surface(
    model: Model, beta_sign: float, point: Floats, normal: Floats, gradient: float, farthest: float
) -> Root:
    """Move `point` along its ray to the surface, and set the unit normal there."""
    guess = normalise(point)
    set_line_direction(model, point)
    radius, gradient, on_jump = find_root(model, beta_sign, guess, gradient, 0.0, farthest, _TOLERANCE, _UNCHECKED_STEP)
    if radius == -math.inf:
        radius = 0.0
    if not radius < math.inf:
        return Root(math.inf, 1.0, False)
    draw_on_line(model, radius)
    on_jump = on_jump or set_damage_sensitivities(model, MOVING) == -math.inf
    on_jump = on_jump or (model.detail.has_fatigue_limit and distance_to_jump(model.damage[0]) < _AT_ONSET)
    if on_jump:
        set_jump_sensitivities(model)
    sensitivities_in_u(model, radius, normal)
    assign(normal, normal, beta_sign)
    if not 0 < normalise(normal) < math.inf:
        assign(normal, point, 1.0)
    assign(point, point, max(radius, _LEAST_RADIUS))
    return Root(radius, gradient, on_jump)


@inner
def descend(
    model: Model, beta_sign: float, point: Floats, gradient: float, farthest: float, step_size: float, vectors: Floats
) -> Descent:
    """From the ray through `point`, move it to a design point. The first step is `step_size` times a full one.

    `gradient` is a guess at the rise of ln δ along that ray. `vectors` is working space, of WORK_VECTORS rows.
    """
    normal, other_normal, other_point = vectors[0], vectors[1], vectors[2]
    trial, trial_normal = vectors[3], vectors[4]
    for i in range(point.size):
        other_normal[i] = 0.0
    radius, gradient, on_jump = _move_to_surface(model, beta_sign, point, normal, gradient, farthest)
    if radius == math.inf or radius < _AT_ORIGIN:
        return Descent(radius, gradient, True, on_jump)
    has_other, other_on_jump = False, False
    for _ in range(_MAX_STEPS):
        slack = math.inf
        if has_other:
            gap = distance_squared = 0.0
            for i in range(point.size):
                gap += other_normal[i] * (point[i] - other_point[i])
                distance_squared += (point[i] - other_point[i]) ** 2
            slack = max(abs(gap), _DISTANT_PLANE * distance_squared)
        weight, other_weight = two_plane_multipliers(
            dot(normal, point), dot(other_normal, point) - slack / step_size, dot(normal, other_normal)
        )
        promised = 0.0  # the fall of |u|² / 2, to first order
        for i in range(point.size):
            step = step_size * (weight * normal[i] + other_weight * other_normal[i] - point[i])
            trial[i] = point[i] + step
            promised -= point[i] * step
        at_jump = on_jump or (other_on_jump and other_weight > 0)
        enough = _LEAST_GAIN * min(_GAIN_AT_JUMP * step_size if at_jump else step_size, 1.0)
        if promised < enough * radius or step_size < _LEAST_STEP_SIZE:
            return Descent(radius, gradient, promised < _CONVERGED_GAIN * radius * step_size, at_jump)

        reached, trial_gradient, trial_on_jump = _move_to_surface(
            model, beta_sign, trial, trial_normal, gradient, _TRIAL_REACH * radius + _TRIAL_REACH
        )
        if reached == math.inf:
            step_size /= _MOST_GROWTH
            continue
        # Keep the plane that lies across the corner from the point that stays.
        staying = trial_normal if reached < radius else normal
        leaving = normal if reached < radius else trial_normal
        cosine = dot(staying, other_normal)
        if other_weight == 0 or dot(staying, leaving) < cosine + 0.5 * (1 - cosine):
            assign(other_normal, leaving, 1.0)
            assign(other_point, point if reached < radius else trial, 1.0)
            has_other, other_on_jump = True, on_jump if reached < radius else trial_on_jump
        achieved = (radius - reached) * (radius + reached) / 2 / promised
        to_minimum = 0.5 / max(1 - achieved, _LEAST_CURVATURE)  # of the parabola through what was achieved
        step_size = min(step_size * min(max(to_minimum, _MOST_SHRINKING), _MOST_GROWTH), _GREATEST_STEP_SIZE)
        if reached < radius:
            assign(point, trial, 1.0)
            assign(normal, trial_normal, 1.0)
            radius, gradient, on_jump = reached, trial_gradient, trial_on_jump
    return Descent(radius, gradient, False, on_jump)
