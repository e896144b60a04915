"""The points from which `search` starts a descent, so that no design point stays hidden.

With lognormal variables on one slope the surface is a plane in u, and has one design point. A second one can lie along
a variable whose tail curves the surface towards the origin, or at another discontinuity of a cut-off.
Each `start_…` function writes its point, in u, to `point`. Distances are in standard deviations.
"""

import math

from app.fatigue.compiled import Floats, Struct, inner
from app.fatigue.damage.draw import MOVING
from app.fatigue.damage.ranges import first_from
from app.reliability.form.candidates import NEGLIGIBLE, PROTRUDING, covered
from app.reliability.form.design_point import PARALLEL, two_plane_multipliers
from app.reliability.limit_state.function import (
    Model,
    decorrelate,
    draw_on_line,
    load_sign,
    log_life_used_not_inlined,
    log_life_used_on_line,
    set_line_direction,
)
from app.reliability.limit_state.gradient import (
    sensitivities_in_u,
    set_damage_sensitivities,
    set_threshold_sensitivities,
)
from app.reliability.limit_state.root import find_root
from app.reliability.limit_state.vectors import assign, dot, normalise
from app.reliability.probability.variables import GUMBEL, LOGNORMAL, PERIOD_VOLUME, SLOPE

PROBES_PER_ARC = 20
_PROBE_ANGLE = math.radians(10)
STARTS_PER_VARIABLE = 5
_LEADS, _STAYS, _IMPROVES, _LEADS_ON_STEEP_SLOPE, _LEADS_ON_FLAT_SLOPE = range(STARTS_PER_VARIABLE)
_FEW_PERIODS = 8  # with more, a search along each one's volume would make the cost grow with their square
_LEAST_GUESS, _GREATEST_GUESS = 1e-6, 8.0  # of β from the origin's gradient, which says little of the far tail
_MOST_PLAIN_STEPS, _LAST_PLAIN_STEP = 8, 4e-3  # after such a step, the descent seldom needs one of its own
_TOWARDS_NEAREST = 0.25  # a start along one variable leans this far to the nearest point, so that its ray meets g = 0
_SLOPE_LEAN = 0.7  # the same, to a steeper or a flatter S-N curve
_IMPROVEMENT = 0.5  # of the one variable that improves, as each of the rest worsens by 1
_MOST_IMPROVEMENT = 0.2  # an arc ends where an independent variable improves by more than this share of the radius
_NEARER = 1e-2  # in radius, or in its square: less is within a probe's tolerance
_PROBE_TOLERANCE = 1e-3  # of a root on an arc; the descent refines it
_WEIGHTY = 6  # in radius squared: a point this much farther holds a twentieth of the probability
_LEAST_COSINE = 1e-9  # keeps a division finite
_BESIDE_THRESHOLD, _BESIDE_RANGE = 1e-7, 1e-8  # in ln S: clear of a root's error, and of rounding
SAME_RADIUS = 1e-5  # two descents to one design point agree this closely
_PLANE_ERROR = 2  # in radius squared: by this much planes may misjudge a curved surface
_PAST = 1 + 1e-9  # so that a corner is not found twice


@inner
def start_along_gradient(model: Model, beta_sign: float, point: Floats) -> float:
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
    assign(point, point, beta_sign * min(max(abs(value) / gradient, _LEAST_GUESS), _GREATEST_GUESS))
    return gradient


@inner
def improve_start(model: Model, beta_sign: float, point: Floats, gradient: float, normal: Floats) -> float:
    """By plain steps of Hasofer and Lind, for as long as they close in. Returns the gradient's length there.

    They are not brought back to the surface, so each costs a third of a descent's. `normal` is working space.
    """
    longest = math.sqrt(dot(point, point))
    for _ in range(_MOST_PLAIN_STEPS):
        set_line_direction(model, point)
        draw_on_line(model, 1.0)
        value = set_damage_sensitivities(model, MOVING)
        sensitivities_in_u(model, 1.0, normal)
        length = normalise(normal)
        along = dot(normal, point)
        depth = along - value / length
        step = math.sqrt(max(depth**2 - 2 * depth * along + dot(point, point), 0.0))
        if not (beta_sign * depth > 0 and step < longest):
            break
        assign(point, normal, depth)
        gradient, longest = length, step / 2
        if step < _LAST_PLAIN_STEP:
            break
    return gradient


@inner
def start_all_worst(model: Model, beta_sign: float, slope_sign: float, point: Floats) -> None:
    """The ray on which every variable heads for the rare event. If it misses, that event is impossible."""
    for i in range(point.size):
        role = model.variables[i].role
        point[i] = slope_sign if role == SLOPE else beta_sign * load_sign(role)
    decorrelate(model, point)


@inner
def axis(model: Model, i: int, j: int) -> float:
    """Component j of the unit vector in u that moves variable i fastest."""
    if model.cholesky.size:
        return float(model.cholesky[i * model.variables.size + j])
    return 1.0 if i == j else 0.0


@inner
def start_along_variable(model: Model, i: int, sign: float, nearest: Floats, radius: float, point: Floats) -> None:
    for j in range(point.size):
        point[j] = sign * axis(model, i, j) + _TOWARDS_NEAREST * nearest[j]
    normalise(point)
    assign(point, point, radius + 1)


@inner
def is_minor_volume(model: Model, i: int) -> bool:
    """Whether variable i is the volume of one period among many. Those come last among the variables."""
    beyond_few = model.variables.size - 1 - _FEW_PERIODS
    are_many = beyond_few >= 0 and model.variables[beyond_few].role == PERIOD_VOLUME
    return bool(are_many and model.variables[i].role == PERIOD_VOLUME)


@inner
def start_in_other_mode(model: Model, beta_sign: float, number: int, radius: float, point: Floats) -> bool:
    """A ray that owes nothing to the points found: one variable leads, or it stays put or improves as the rest worsen.

    False if that variable needs no such start.
    """
    i, kind = divmod(number, STARTS_PER_VARIABLE)
    own = model.variables[i].role
    if own == PERIOD_VOLUME:  # `start_along_variable` tries those that can lead
        return False
    if kind in (_STAYS, _IMPROVES):
        for j in range(point.size):
            role = model.variables[j].role
            point[j] = 0.0 if role == SLOPE or is_minor_volume(model, j) else beta_sign * load_sign(role)
        point[i] = 0.0 if kind == _STAYS else -_IMPROVEMENT * beta_sign * load_sign(own)
        decorrelate(model, point)
    else:
        slope = 0
        while slope < point.size and model.variables[slope].role != SLOPE:
            slope += 1
        if kind != _LEADS and slope in (i, point.size):
            return False
        for j in range(point.size):
            point[j] = beta_sign * load_sign(own) * axis(model, i, j)
            if kind != _LEADS:
                point[j] += (_SLOPE_LEAN if kind == _LEADS_ON_STEEP_SLOPE else -_SLOPE_LEAN) * axis(model, slope, j)
    if not normalise(point) > 0:
        return False
    assign(point, point, radius + 1)
    return True


@inner
def _may_outgrow_others(variable: Struct, radius: float, gradient: float) -> bool:
    """Whether one period's volume scatters enough to do most of the damage alone."""
    return bool(variable.role == PERIOD_VOLUME and radius * (variable.sd / variable.mean) ** 2 > 0.5 * gradient)


@inner
def may_hide_point(model: Model, i: int, sign: float, beta_sign: float, radius: float, gradient: float) -> bool:
    """Whether another design point may lie along variable i, upwards (`sign` +1) or downwards (−1)."""
    variable = model.variables[i]
    if variable.role == SLOPE:
        return True
    if sign != beta_sign * load_sign(variable.role):
        return False
    if _may_outgrow_others(variable, radius, gradient):
        return True
    return bool(variable.family != LOGNORMAL and sign < 0)  # its logarithm falls without bound as it nears zero


@inner
def _is_correlated(model: Model, i: int) -> bool:
    """Whether another variable can drag this one against its own load sign."""
    size = model.variables.size
    for j in range(size if model.cholesky.size else 0):
        if j != i and model.cholesky[max(i, j) * size + min(i, j)] != 0:
            return True
    return False


@inner
def may_have_other_modes(model: Model, beta_sign: float) -> bool:
    """Whether a variable can fall to zero or level off at a bound, so that another governs: a second failure mode."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.family == LOGNORMAL or variable.role == SLOPE:
            continue
        if beta_sign * load_sign(variable.role) < 0 or _is_correlated(model, i):
            return True
    return False


@inner
def may_be_curved(model: Model, beta_sign: float, radius: float, gradient: float) -> bool:
    """Whether the variables can curve the surface towards the origin. Lognormal ones leave it flat."""
    for i in range(model.variables.size):
        variable = model.variables[i]
        if variable.role == SLOPE or variable.family == GUMBEL or _may_outgrow_others(variable, radius, gradient):
            return True
    return may_have_other_modes(model, beta_sign)


@inner
def protrudes(directions: Floats, radii: Floats, count: int, point: Floats) -> bool:
    """Whether lines through this point of the surface would be both rare and weighty."""
    excess = dot(point, point) - radii[0] ** 2
    return excess < -_NEARER or not covered(directions, radii, count, point, max(PROTRUDING, excess - _WEIGHTY))


@inner
def start_on_arc(
    model: Model,
    beta_sign: float,
    centre: Floats,
    probe: int,
    directions: Floats,
    radii: Floats,
    count: int,
    point: Floats,
) -> bool:
    """Probe an arc from `centre` towards or away from one variable's axis, as far out as can matter.

    True if the surface protrudes there; `point` is then on it.
    """
    i, place = divmod(probe, PROBES_PER_ARC)
    angle = _PROBE_ANGLE * (place // 2 + 1)
    if place % 2 == 1:
        angle = -angle
    for j in range(point.size):
        point[j] = axis(model, i, j)
    along = dot(point, centre)
    if along**2 > PARALLEL:
        return False
    sideways = math.sin(angle) / math.sqrt(1 - along**2)
    for j in range(point.size):
        point[j] = (math.cos(angle) - sideways * along) * centre[j] + sideways * point[j]
    role = model.variables[i].role
    if role != SLOPE and model.cholesky.size == 0 and beta_sign * load_sign(role) * point[i] < -_MOST_IMPROVEMENT:
        return False
    set_line_direction(model, point)
    reach = math.sqrt(radii[0] ** 2 + NEGLIGIBLE)
    for k in range(count):  # but not into what a known point covers
        reach = min(
            reach, math.sqrt(max(radii[k] ** 2 - PROTRUDING, 0.0)) / max(dot(directions[k], point), _LEAST_COSINE)
        )
    reach = max(reach, radii[0] - _NEARER)
    if not beta_sign * log_life_used_on_line(model, reach) >= 0:
        return False
    radius = find_root(model, beta_sign, radii[0], 1.0, 0.0, reach, _PROBE_TOLERANCE, 0.0).c
    assign(point, point, radius)
    return 0 < radius < math.inf and protrudes(directions, radii, count, point)


@inner
def start_at_other_discontinuity(
    model: Model,
    beta_sign: float,
    directions: Floats,
    radii: Floats,
    count: int,
    beyond: float,
    for_sampling: bool,
    is_curved: bool,
    point: Floats,
    work: Floats,
) -> float:
    """Put in `point` the nearest corner at another discontinuity of the cut-off that looks worth a descent.

    A corner is where two planes meet: one on which a range passes the cut-off (normal `across`), and one on which δ
    is 1 with that range counted (normal `smooth`). Both are linearised at the nearest point so far. Returns the
    corner's distance, which exceeds `beyond`, or infinity if there is none. `work` is working space, of three rows.
    """
    candidate, smooth, across = work[0], work[1], work[2]
    damage, ranges, radius = model.damage[0], model.ranges, radii[0]
    set_line_direction(model, directions[0])
    draw_on_line(model, radius)
    all_on = log_life_used_not_inlined(model, -math.inf)
    threshold = damage.threshold
    if damage.lowest_on == math.inf or set_damage_sensitivities(model, threshold - _BESIDE_THRESHOLD) == -math.inf:
        return math.inf
    here = log_life_used_not_inlined(model, threshold + _BESIDE_THRESHOLD * beta_sign)
    sensitivities_in_u(model, radius, smooth)
    set_threshold_sensitivities(model)
    sensitivities_in_u(model, radius, across)
    smooth_length, across_length = normalise(smooth), normalise(across)
    if not (smooth_length > 0 and across_length > 0):
        return math.inf
    smooth_depth = beta_sign * radius * dot(smooth, directions[0])
    across_depth = beta_sign * radius * dot(across, directions[0])
    cosine = dot(smooth, across)
    # Unless the ranges now off could bring a corner well inside the tangent plane, only a nearer one matters.
    flat = beta_sign > 0 and 2 * radius * (all_on - here) / smooth_length < PROTRUDING
    nearer = radius**2 + _PLANE_ERROR if is_curved else max(radius - SAME_RADIUS, 0.0) ** 2
    limit = radius**2 + NEGLIGIBLE if (for_sampling or is_curved) and not flat else nearer
    found = math.inf
    for p in range(model.periods.size):
        period = model.periods[p]
        if period.cycles == 0 or period.bin_width > 0:
            continue
        middle = first_from(ranges, period.start, period.end, threshold - period.log_share_of_table)
        for row_step in (-1, 1):
            row = middle - 1 if row_step < 0 else middle
            while period.start <= row < period.end:
                level = ranges[row].log_range + period.log_share_of_table - _BESIDE_RANGE * beta_sign
                row += row_step
                second = across_depth + beta_sign * (threshold - level) / across_length
                first = smooth_depth - beta_sign * log_life_used_not_inlined(model, level) / smooth_length
                weight, other_weight = two_plane_multipliers(first, second, cosine)
                distance_squared = weight**2 + other_weight**2 + 2 * weight * other_weight * cosine
                if beyond**2 < distance_squared < min(limit, found**2):
                    for i in range(point.size):
                        candidate[i] = beta_sign * (weight * smooth[i] + other_weight * across[i])
                    if distance_squared < nearer or not covered(directions, radii, count, candidate, PROTRUDING):
                        assign(point, candidate, 1.0)
                        found = math.sqrt(distance_squared)
                # Further on, one plane only recedes, and the other can come no nearer than this.
                if row_step * beta_sign > 0:
                    second = -math.inf
                else:
                    first = smooth_depth - all_on / smooth_length if beta_sign > 0 else -math.inf
                weight, other_weight = two_plane_multipliers(first, second, cosine)
                if not weight**2 + other_weight**2 + 2 * weight * other_weight * cosine < limit:
                    break
    return found * _PAST
