"""Descent to a design point: the point of the limit state nearest to the origin, locally.

Each step is Hasofer, Lind, Rackwitz and Fiessler's, brought back to the surface along its ray. A knee
or a cut-off gives the surface corners, where that step alone would swing to and fro, so the step
also respects a second tangent plane, from the other side of the corner (a bundle method).
"""

import math

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.fatigue.damage.draw import MOVING
from app.reliability.limit_state.function import (
    Model,
    aim,
    draw_on_line,
    set_damage_sensitivities,
    set_threshold_sensitivities,
)
from app.reliability.limit_state.root import crossing
from app.reliability.probability.variables import log_value_gradient

FARTHEST = 1e4
_MAX_STEPS = 300
_TOLERANCE = 1e-7
_LEAST_GAIN = 1e-6  # in β. A landing is only good to _TOLERANCE, so two planes never agree more closely
_LEAP = 1e-4


@inner
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@inner
def assign(target: Floats, source: Floats, factor: float) -> None:
    for i in range(target.size):
        target[i] = source[i] * factor


@inner
def normalise(vector: Floats) -> float:
    length = math.sqrt(dot(vector, vector))
    assign(vector, vector, 1 / length)
    return length


@inner
def sensitivities_in_u(model: Model, c: float, gradient: Floats) -> None:
    """Turn the variables' `sensitivity`, at c on the line in hand, into a gradient in u."""
    size = gradient.size
    for i in range(size):
        variable = model.variables[i]
        gradient[i] = variable.sensitivity * log_value_gradient(variable, variable.origin + c * variable.step)
    if model.cholesky.size:
        for j in range(size):
            total = 0.0
            for i in range(j, size):
                total += model.cholesky[i * size + j] * gradient[i]
            gradient[j] = total


@inner
def two_plane_multipliers(first: float, second: float, cosine: float) -> tuple[float, float]:
    """λ, μ ≥ 0 for the shortest w = λ·a + μ·b with a·w ≥ first and b·w ≥ second; a and b are unit vectors."""
    if max(first, 0.0) * cosine >= second:
        return max(first, 0.0), 0.0
    if second * cosine >= first or cosine**2 > 1 - 1e-12:
        return 0.0, max(second, 0.0)
    return (first - cosine * second) / (1 - cosine**2), (second - cosine * first) / (1 - cosine**2)


@inner
def _land(
    model: Model, side: float, point: Floats, normal: Floats, gradient: float, farthest: float
) -> tuple[float, float, bool]:
    """Move `point` along its ray to the surface, and set the unit normal there."""
    guess = normalise(point)
    aim(model, point)
    radius, gradient, on_jump = crossing(model, side, guess, gradient, 0.0, farthest, _TOLERANCE, _LEAP)
    if radius == -math.inf:
        radius = 0.0
    if not radius < math.inf:
        return math.inf, 1.0, False
    draw_on_line(model, radius)
    on_jump = on_jump or set_damage_sensitivities(model, MOVING) == -math.inf
    if on_jump:
        set_threshold_sensitivities(model)
    sensitivities_in_u(model, radius, normal)
    assign(normal, normal, side)
    if not 0 < normalise(normal) < math.inf:
        assign(normal, point, 1.0)
    assign(point, point, max(radius, 1e-12))
    return radius, gradient, on_jump


@allocating
def descend(
    model: Model, side: float, point: Floats, gradient: float, farthest: float, stride: float
) -> tuple[float, float, bool, bool]:
    """From the ray through `point`, move it to a design point. The first step is `stride` times a full one.

    Returns its distance (infinite if the ray misses), the gradient along its ray, whether the search
    converged, and whether the point lies on a jump.
    """
    vectors = np.zeros((5, point.size))
    normal, other_normal, other_point = vectors[0], vectors[1], vectors[2]
    trial, trial_normal = vectors[3], vectors[4]
    radius, gradient, on_jump = _land(model, side, point, normal, gradient, farthest)
    if radius == math.inf or radius < 1e-9:
        return radius, gradient, True, on_jump
    has_other, other_on_jump = False, False
    for _ in range(_MAX_STEPS):
        slack = math.inf
        if has_other:
            gap = distance_squared = 0.0
            for i in range(point.size):
                gap += other_normal[i] * (point[i] - other_point[i])
                distance_squared += (point[i] - other_point[i]) ** 2
            slack = max(abs(gap), 0.01 * distance_squared)  # a distant plane says little
        weight, other_weight = two_plane_multipliers(
            dot(normal, point), dot(other_normal, point) - slack / stride, dot(normal, other_normal)
        )
        promised = 0.0
        for i in range(point.size):
            step = stride * (weight * normal[i] + other_weight * other_normal[i] - point[i])
            trial[i] = point[i] + step
            promised -= point[i] * step
        at_jump = on_jump or (other_on_jump and other_weight > 0)
        enough = _LEAST_GAIN * min(100 * stride if at_jump else stride, 1.0)
        if promised < enough * radius or stride < 1e-5:
            return radius, gradient, promised < 1e-3 * radius * stride, at_jump

        reached, trial_gradient, trial_on_jump = _land(model, side, trial, trial_normal, gradient, 4 * radius + 4)
        if reached == math.inf:
            stride /= 4
            continue
        # Keep the plane that lies across the corner from the point that stays.
        staying = trial_normal if reached < radius else normal
        leaving = normal if reached < radius else trial_normal
        if other_weight == 0 or dot(staying, leaving) < dot(staying, other_normal) + 0.5 * (
            1 - dot(staying, other_normal)
        ):
            assign(other_normal, leaving, 1.0)
            assign(other_point, point if reached < radius else trial, 1.0)
            has_other, other_on_jump = True, on_jump if reached < radius else trial_on_jump
        achieved = (radius - reached) * (radius + reached) / 2 / promised
        stride = min(stride * min(max(0.5 / max(1 - achieved, 0.1), 0.4), 4.0), 50.0)
        if reached < radius:
            assign(point, trial, 1.0)
            assign(normal, trial_normal, 1.0)
            radius, gradient, on_jump = reached, trial_gradient, trial_on_jump
    return radius, gradient, False, on_jump
