"""Where to start a descent, so that no design point stays hidden.

A second one can hide along a variable whose tail bends towards the origin, or at another step of a cut-off.
"""

import math

from app.fatigue.compiled import Floats, Struct, inner
from app.fatigue.damage.draw import MOVING
from app.fatigue.damage.ranges import first_from
from app.reliability.form.candidates import NEGLIGIBLE, PROTRUDING, covered
from app.reliability.form.design_point import assign, dot, normalise, sensitivities_in_u, two_plane_multipliers
from app.reliability.limit_state.function import (
    Model,
    aim,
    decorrelate,
    draw_on_line,
    harm,
    log_life_used_again,
    log_life_used_on_line,
    set_damage_sensitivities,
    set_threshold_sensitivities,
)
from app.reliability.limit_state.root import crossing
from app.reliability.probability.variables import GUMBEL, LOGNORMAL, PERIOD_VOLUME, SLOPE

PROBES_PER_ARC = 20
_PROBE_ANGLE = math.radians(10)
STARTS_PER_VARIABLE = 5
_LEADS, _STAYS, _IMPROVES, _LEADS_ON_STEEP_SLOPE, _LEADS_ON_FLAT_SLOPE = range(STARTS_PER_VARIABLE)
_FEW_PERIODS = 8  # with more, a search along each one's volume would make the cost grow with their square


@inner
def start_downhill(model: Model, side: float, point: Floats) -> float:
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
def start_all_worst(model: Model, side: float, slope_sign: float, point: Floats) -> None:
    """The ray on which every variable heads for the far domain. If it misses, that domain is empty."""
    for i in range(point.size):
        role = model.variables[i].role
        point[i] = slope_sign if role == SLOPE else side * harm(role)
    decorrelate(model, point)


@inner
def axis(model: Model, i: int, j: int) -> float:
    """Component j of the unit vector in u that moves variable i fastest."""
    return model.cholesky[i * model.variables.size + j] if model.cholesky.size else 1.0 * (i == j)


@inner
def start_along(model: Model, i: int, sign: float, nearest: Floats, radius: float, point: Floats) -> None:
    for j in range(point.size):
        point[j] = sign * axis(model, i, j) + 0.25 * nearest[j]
    normalise(point)
    assign(point, point, radius + 1)


@inner
def is_minor(model: Model, i: int) -> bool:
    """Whether variable i is the volume of one period among many."""
    return bool(model.variables[i].role == PERIOD_VOLUME and model.periods.size > _FEW_PERIODS)


@inner
def start_on_other_way(model: Model, side: float, number: int, radius: float, point: Floats) -> bool:
    """A ray that owes nothing to the points found: one variable leads, or it stays put or improves as the rest worsen.

    False if that variable needs no such start.
    """
    i, kind = divmod(number, STARTS_PER_VARIABLE)
    own = model.variables[i].role
    if own == PERIOD_VOLUME:  # `start_along` tries those that can lead
        return False
    if kind in (_STAYS, _IMPROVES):
        for j in range(point.size):
            role = model.variables[j].role
            point[j] = 0.0 if role == SLOPE or is_minor(model, j) else side * harm(role)
        point[i] = 0.0 if kind == _STAYS else -0.5 * side * harm(own)
        decorrelate(model, point)
    else:
        slope = 0
        while slope < point.size and model.variables[slope].role != SLOPE:
            slope += 1
        if kind != _LEADS and slope in (i, point.size):
            return False
        for j in range(point.size):
            point[j] = side * harm(own) * axis(model, i, j)
            if kind != _LEADS:
                point[j] += (0.7 if kind == _LEADS_ON_STEEP_SLOPE else -0.7) * axis(model, slope, j)
    if not normalise(point) > 0:
        return False
    assign(point, point, radius + 1)
    return True


@inner
def _may_outgrow_others(variable: Struct, radius: float, gradient: float) -> bool:
    """Whether one period's volume scatters enough to do most of the damage alone."""
    return bool(variable.role == PERIOD_VOLUME and radius * (variable.sd / variable.mean) ** 2 > 0.5 * gradient)


@inner
def may_hide_point(model: Model, i: int, sign: float, side: float, radius: float, gradient: float) -> bool:
    variable = model.variables[i]
    if variable.role == SLOPE:
        return True
    if sign != side * harm(variable.role):
        return False
    if _may_outgrow_others(variable, radius, gradient):
        return True
    return bool(variable.family != LOGNORMAL and sign < 0)  # its logarithm plunges towards zero


@inner
def may_have_other_ways(model: Model, side: float) -> bool:
    """Whether a variable can plunge towards zero or level off at a bound, so that the lead passes to another."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        may_fall = model.cholesky.size > 0 or side * harm(variable.role) < 0
        if variable.family != LOGNORMAL and variable.role != SLOPE and may_fall:
            return True
    return False


@inner
def may_bend(model: Model, side: float, radius: float, gradient: float) -> bool:
    """Whether the variables can bend the surface towards the origin. Lognormal ones leave it flat."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == SLOPE or variable.family == GUMBEL or _may_outgrow_others(variable, radius, gradient):
            return True
    return may_have_other_ways(model, side)


@inner
def protrudes(directions: Floats, radii: Floats, count: int, point: Floats) -> bool:
    """Whether lines through this point of the surface would be both rare and weighty."""
    excess = dot(point, point) - radii[0] ** 2
    return excess < -1e-2 or not covered(directions, radii, count, point, max(PROTRUDING, excess - 6))


@inner
def start_on_arc(
    model: Model, side: float, centre: Floats, probe: int, directions: Floats, radii: Floats, count: int, point: Floats
) -> bool:
    """Probe an arc from `centre` towards or away from one variable's axis, as far out as can matter.

    True if the surface protrudes there; `point` is then on it.
    """
    i, place = divmod(probe, PROBES_PER_ARC)
    angle = _PROBE_ANGLE * (place // 2 + 1) * (1 - 2 * (place % 2))
    for j in range(point.size):
        point[j] = axis(model, i, j)
    along = dot(point, centre)
    if along**2 > 1 - 1e-12:
        return False
    sideways = math.sin(angle) / math.sqrt(1 - along**2)
    for j in range(point.size):
        point[j] = (math.cos(angle) - sideways * along) * centre[j] + sideways * point[j]
    role = model.variables[i].role
    if role != SLOPE and model.cholesky.size == 0 and side * harm(role) * point[i] < -0.2:
        return False
    aim(model, point)
    reach = math.sqrt(radii[0] ** 2 + NEGLIGIBLE)
    for k in range(count):  # but not into what a known point covers
        reach = min(reach, math.sqrt(max(radii[k] ** 2 - PROTRUDING, 0.0)) / max(dot(directions[k], point), 1e-9))
    reach = max(reach, radii[0] - 0.01)
    if not side * log_life_used_on_line(model, reach) >= 0:
        return False
    radius = crossing(model, side, radii[0], 1.0, 0.0, reach, 1e-3, 0.0)[0]
    assign(point, point, radius)
    return 0 < radius < math.inf and protrudes(directions, radii, count, point)


@inner
def start_on_other_step(
    model: Model,
    side: float,
    directions: Floats,
    radii: Floats,
    count: int,
    beyond: float,
    for_sampling: bool,
    bends: bool,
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
    flat = side > 0 and 2 * radius * (all_on - here) / smooth_length < PROTRUDING
    nearer = radius**2 + 2 if bends else max(radius - 1e-5, 0.0) ** 2  # where it bends, planes misjudge a little
    limit = radius**2 + NEGLIGIBLE if (for_sampling or bends) and not flat else nearer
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
                    if distance_squared < nearer or not covered(directions, radii, count, candidate, PROTRUDING):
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
