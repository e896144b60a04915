"""FORM, the first-order reliability method: Hasofer and Lind's index (Ravi and Ranganathan's AFOSM, 1993).

    β = ± the least |u| on g(u) = 0        negative where the median has failed

Φ(−β) is the probability of failure exactly if the surface is a plane in u, and roughly otherwise. A descent finds only
the design point near its start, so FORM restarts, in the phases that `_run_phases` lists. Sampling needs every design
point that holds a fair share of the probability, and further points where the surface wraps around the origin.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating, inner
from app.reliability.form.candidates import MAX_POINTS, keep
from app.reliability.form.design_point import FARTHEST, WORK_VECTORS, Descent, descend
from app.reliability.form.starts import (
    PROBES_PER_ARC,
    SAME_RADIUS,
    STARTS_PER_VARIABLE,
    improve_start,
    may_be_curved,
    may_have_other_modes,
    may_hide_point,
    protrudes,
    start_all_worst,
    start_along_gradient,
    start_along_variable,
    start_at_other_discontinuity,
    start_in_other_mode,
    start_on_arc,
)
from app.reliability.limit_state.function import Model, has_discontinuities, log_life_used_on_line, set_line_direction
from app.reliability.limit_state.vectors import assign, dot

_FULL_STEP, _SHORT_STEP = 1.0, 0.1  # from a restart, a full step could go back to the design point already known
_ANY_GRADIENT = 1.0  # the guess where none is known
_DOUBTFUL_RADIUS = 40.0  # no probability is left this far out, so a nearer point may have been missed
_CLOSE_RADIUS = 1e-3  # an unconverged descent that gains less than this confirms a converged one
# How far a restart's first ray is followed: so many times the nearest radius, plus so many standard deviations.
_VARIABLE_RADII, _VARIABLE_REACH = 2, 8
_MODE_RADII, _MODE_REACH = 4, 20
_MOST_CORNERS = 2 * MAX_POINTS  # that are tried in a round
_MAX_ROUNDS, _ROUND_GAIN = 3, 0.01  # the last two phases begin again from a point that is this much nearer


class DesignPoints(NamedTuple):
    """Nearest first. None, with `converged`, means that the rare event is impossible."""

    beta_sign: float  # +1 where the median survives, −1 where it has failed
    found: int  # the rows in use
    directions: Floats  # a unit vector in u in each row
    radii: Floats  # their distances from the origin
    gradients: Floats  # of beta_sign · ln δ along each direction
    converged: bool  # this and the next are of the nearest
    on_jump: bool
    is_curved: bool  # the surface may curve towards the origin


class _Search(NamedTuple):
    """What all phases share. The arrays of the points are filled as in `DesignPoints`."""

    beta_sign: float
    for_sampling: bool
    directions: Floats
    radii: Floats
    gradients: Floats
    point: Floats  # a descent's start, and then its end
    arc_centre: Floats
    arc_point: Floats
    work: Floats


class _Progress(NamedTuple):
    found: int
    converged: bool
    on_jump: bool


class _Outcome(NamedTuple):
    progress: _Progress
    is_curved: bool


@inner
def _is_nearest(search: _Search, progress: _Progress, descent: Descent) -> bool:
    return bool(progress.found == 0 or descent.radius < search.radii[0] - SAME_RADIUS)


@inner
def _record(search: _Search, progress: _Progress, descent: Descent) -> _Progress:
    """Add the end of a descent to the points found."""
    if not descent.radius < math.inf:
        return progress
    found, converged, on_jump = progress
    if _is_nearest(search, progress, descent):
        confirms = converged and found > 0 and descent.radius > search.radii[0] - _CLOSE_RADIUS
        converged, on_jump = descent.converged or confirms, descent.on_jump
    elif descent.radius < search.radii[0] + SAME_RADIUS:
        converged = converged or descent.converged
    found = keep(search.directions, search.radii, search.gradients, found, search.point, descent.gradient)
    return _Progress(found, converged, on_jump)


@inner
def _start_along_gradient(model: Model, search: _Search) -> _Progress:
    """From the first-order guess. For most details this is the only descent."""
    progress = _Progress(0, True, False)
    gradient = start_along_gradient(model, search.beta_sign, search.point)
    if gradient == 0:
        return progress
    is_smooth = model.detail.is_linear and not has_discontinuities(model.detail)
    radius = math.sqrt(dot(search.point, search.point))
    if is_smooth and not may_be_curved(model, search.beta_sign, radius, gradient):
        gradient = improve_start(model, search.beta_sign, search.point, gradient, search.work[0])
    descent = descend(model, search.beta_sign, search.point, gradient, FARTHEST, _FULL_STEP, search.work)
    return _record(search, progress, descent)


@inner
def _restart_all_worst(model: Model, search: _Search, progress: _Progress) -> _Progress:
    """With every variable heading for the rare event, unless a sound design point is known already."""
    for slope_sign in (1.0, -1.0):
        if progress.found > 0 and progress.converged and search.radii[0] < _DOUBTFUL_RADIUS:
            break
        start_all_worst(model, search.beta_sign, slope_sign, search.point)
        descent = descend(model, search.beta_sign, search.point, _ANY_GRADIENT, FARTHEST, _FULL_STEP, search.work)
        progress = _record(search, progress, descent)
        if progress.found == 0 and not search.beta_sign * log_life_used_on_line(model, FARTHEST) < 0:
            progress = _Progress(0, False, False)  # it broke down, which does not show the event to be impossible
    return progress


@inner
def _restart_along_variables(model: Model, search: _Search, progress: _Progress) -> _Progress:
    """Along each variable whose tail may hide a design point."""
    for i in range(model.variables.size):
        for sign in (-1.0, 1.0):
            radius = search.radii[0]
            if may_hide_point(model, i, sign, search.beta_sign, radius, search.gradients[0]):
                start_along_variable(model, i, sign, search.directions[0], radius, search.point)
                reach = _VARIABLE_RADII * radius + _VARIABLE_REACH
                descent = descend(model, search.beta_sign, search.point, _ANY_GRADIENT, reach, _FULL_STEP, search.work)
                progress = _record(search, progress, descent)
    return progress


@inner
def _restart_in_other_modes(model: Model, search: _Search, progress: _Progress) -> _Progress:
    """On rays that owe nothing to the points found, for failure modes in which another variable governs."""
    for number in range(STARTS_PER_VARIABLE * model.variables.size):
        if start_in_other_mode(model, search.beta_sign, number, search.radii[0], search.point):
            reach = _MODE_RADII * search.radii[0] + _MODE_REACH
            descent = descend(model, search.beta_sign, search.point, _ANY_GRADIENT, reach, _SHORT_STEP, search.work)
            progress = _record(search, progress, descent)
    return progress


@inner
def _restart_on_arcs(model: Model, search: _Search, progress: _Progress) -> _Progress:
    """Wherever a curved surface protrudes, on arcs from the nearest point towards each variable's axis."""
    beta_sign, directions, radii, point = search.beta_sign, search.directions, search.radii, search.point
    assign(search.arc_centre, directions[0], 1.0)
    for probe in range(PROBES_PER_ARC * model.variables.size):
        if not start_on_arc(model, beta_sign, search.arc_centre, probe, directions, radii, progress.found, point):
            continue
        assign(search.arc_point, point, 1.0)
        descent = descend(model, beta_sign, point, _ANY_GRADIENT, FARTHEST, _SHORT_STEP, search.work)
        progress = _record(search, progress, descent)
        may_need_lines = search.for_sampling and descent.radius < math.inf
        if may_need_lines and protrudes(directions, radii, progress.found, search.arc_point):
            found = keep(directions, radii, search.gradients, progress.found, search.arc_point, descent.gradient)
            progress = _Progress(found, progress.converged, progress.on_jump)
    return progress


@inner
def _restart_at_discontinuities(model: Model, search: _Search, progress: _Progress, is_curved: bool) -> _Progress:
    """At the corners where other ranges pass the cut-off, nearest first."""
    beta_sign, directions, radii, point = search.beta_sign, search.directions, search.radii, search.point
    beyond = 0.0
    for _ in range(_MOST_CORNERS):
        beyond = start_at_other_discontinuity(
            model,
            beta_sign,
            directions,
            radii,
            progress.found,
            beyond,
            search.for_sampling,
            is_curved,
            point,
            search.work,
        )
        if beyond == math.inf:
            break
        descent = descend(model, beta_sign, point, _ANY_GRADIENT, FARTHEST, _FULL_STEP, search.work)
        if _is_nearest(search, progress, descent):
            beyond = 0.0  # the corners are judged anew from there
        progress = _record(search, progress, descent)
    return progress


@inner
def _run_phases(model: Model, search: _Search) -> _Outcome:
    """The first descent, and then each kind of restart that the variables and the curve call for."""
    beta_sign, radii, gradients, is_curved = search.beta_sign, search.radii, search.gradients, False
    progress = _start_along_gradient(model, search)
    progress = _restart_all_worst(model, search, progress)
    if progress.found > 0:
        progress = _restart_along_variables(model, search, progress)
        if may_have_other_modes(model, beta_sign):
            progress = _restart_in_other_modes(model, search, progress)
        for _ in range(_MAX_ROUNDS):
            radius = radii[0]
            is_curved = may_be_curved(model, beta_sign, radius, gradients[0])
            if is_curved:
                progress = _restart_on_arcs(model, search, progress)
            if has_discontinuities(model.detail):
                progress = _restart_at_discontinuities(model, search, progress, is_curved)
            if not (is_curved and radii[0] < radius - _ROUND_GAIN):
                break
    return _Outcome(progress, is_curved)


@allocating
def find_design_points(model: Model, for_sampling: bool) -> DesignPoints:
    """The design points at the current year."""
    size, rows = model.variables.size, MAX_POINTS + 1
    vectors, directions = np.zeros((3 + WORK_VECTORS, size)), np.zeros((rows, size))
    point, arc_centre, arc_point, work = vectors[0], vectors[1], vectors[2], vectors[3:]
    set_line_direction(model, point)
    beta_sign = -1.0 if log_life_used_on_line(model, 0.0) >= 0 else 1.0
    radii, gradients = np.zeros(rows), np.zeros(rows)
    search = _Search(beta_sign, for_sampling, directions, radii, gradients, point, arc_centre, arc_point, work)
    (found, converged, on_jump), is_curved = _run_phases(model, search)
    return DesignPoints(beta_sign, found, directions, radii, gradients, converged, on_jump, is_curved)
