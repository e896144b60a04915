"""FORM: the Hasofer-Lind index, as the nearest of the design points found.

Sampling needs every one that holds a fair share of the probability, and further points where the
surface wraps around the origin.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, allocating
from app.reliability.form.candidates import MAX_POINTS, keep
from app.reliability.form.design_point import FARTHEST, assign, descend
from app.reliability.form.starts import (
    PROBES_PER_ARC,
    STARTS_PER_VARIABLE,
    may_bend,
    may_have_other_ways,
    may_hide_point,
    protrudes,
    start_all_worst,
    start_along,
    start_downhill,
    start_on_arc,
    start_on_other_step,
    start_on_other_way,
)
from app.reliability.limit_state.function import Model, aim, has_steps, log_life_used_on_line

_MAX_ROUNDS = 3
_SHORT_STRIDE = 0.1  # a full step could leap back to the design point already known


class DesignPoints(NamedTuple):
    """Nearest first. None, with `converged`, means that the far domain is empty."""

    side: float  # +1 where the median survives, −1 where it has failed
    found: int
    directions: Floats
    radii: Floats
    gradients: Floats
    converged: bool
    on_jump: bool
    bends: bool  # the surface may curve towards the origin


@allocating
def find_design_points(model: Model, for_sampling: bool) -> DesignPoints:
    """The design points at the year in hand."""
    size = model.variables.size
    work, directions = np.zeros((6, size)), np.zeros((MAX_POINTS + 1, size))
    radii, gradients = np.zeros(MAX_POINTS + 1), np.zeros(MAX_POINTS + 1)
    point, centre, landing = work[0], work[4], work[5]
    aim(model, point)
    side = -1.0 if log_life_used_on_line(model, 0.0) >= 0 else 1.0
    count, converged, on_jump, bends, beyond = 0, True, False, False, 0.0

    # The starts, in turn: downhill; all variables at their worst; along each variable; other ways to fail; on arcs;
    # other steps. The last two begin again from a nearer point, if they find one.
    first_way = 3 + 2 * size
    first_arc = first_way + STARTS_PER_VARIABLE * size
    first_step = first_arc + PROBES_PER_ARC * size
    start, rounds, probed_radius = -1, 0, math.inf
    while True:
        start += 1
        gradient, farthest, stride = 1.0, FARTHEST, 1.0
        if start == 0:
            gradient = start_downhill(model, side, point)
            if gradient == 0:
                continue
        elif start < 3:
            if count and radii[0] < 40 and converged:
                continue
            start_all_worst(model, side, 3.0 - 2 * start, point)
        elif count == 0:
            break
        elif start < first_way:
            i, sign = (start - 3) // 2, 1.0 - 2 * (start % 2)
            if not may_hide_point(model, i, sign, side, radii[0], gradients[0]):
                continue
            start_along(model, i, sign, directions[0], radii[0], point)
            farthest = 2 * radii[0] + 8
        elif start < first_arc:
            if start == first_way and not may_have_other_ways(model, side):
                start = first_arc - 1
                continue
            if not start_on_other_way(model, side, start - first_way, radii[0], point):
                continue
            farthest, stride = 4 * radii[0] + 20, _SHORT_STRIDE
        elif start < first_step:
            if start == first_arc:
                bends, probed_radius, rounds = may_bend(model, side, radii[0], gradients[0]), radii[0], rounds + 1
                assign(centre, directions[0], 1.0)
            if not bends:
                start = first_step - 1
            if not (bends and start_on_arc(model, side, centre, start - first_arc, directions, radii, count, point)):
                continue
            assign(landing, point, 1.0)
            stride = _SHORT_STRIDE
        else:
            if has_steps(model.detail) and start < first_step + 2 * MAX_POINTS:
                beyond = start_on_other_step(model, side, directions, radii, count, beyond, for_sampling, bends, work)
            else:
                beyond = math.inf
            if beyond == math.inf:
                if not (bends and radii[0] < probed_radius - 0.01 and rounds < _MAX_ROUNDS):
                    break
                start, beyond = first_arc - 1, 0.0
                continue

        radius, gradient, settled, at_jump = descend(model, side, point, gradient, farthest, stride)
        if radius < math.inf:
            if count == 0 or radius < radii[0] - 1e-5:
                converged = settled or (converged and count > 0 and radius > radii[0] - 1e-3)
                on_jump, beyond = at_jump, 0.0
            elif radius < radii[0] + 1e-5:
                converged = converged or settled
            count = keep(directions, radii, gradients, count, point, gradient)
            if for_sampling and first_arc <= start < first_step and protrudes(directions, radii, count, landing):
                count = keep(directions, radii, gradients, count, landing, gradient)
        elif count == 0 and start > 0 and not side * log_life_used_on_line(model, FARTHEST) < 0:
            converged = False  # the search broke down, which does not show that the far domain is empty
    return DesignPoints(side, count, directions, radii, gradients, converged, on_jump, bends)
