"""The points of the limit state found so far, nearest first, each as a direction in u and a radius.

A design point at radius r stands for the half space beyond its tangent plane. It *covers* another point whose depth d
along its direction has r² − d² below a margin. A point that none covers *protrudes* towards the origin.

`directions` has a unit vector in each row, `radii` their distances, and `gradients` the rise of ln δ along each. The
first `count` rows are in use.
"""

from app.fatigue.compiled import Floats, inner
from app.reliability.limit_state.vectors import assign, dot, normalise

MAX_POINTS = 12  # each costs its own lines in sampling
NEGLIGIBLE = 14.0  # in distance squared: a point this much farther holds a thousandth of the probability
PROTRUDING = 2.0  # a point this far inside another's tangent plane needs its own lines


@inner
def covered(directions: Floats, radii: Floats, count: int, point: Floats, protrusion: float) -> bool:
    for k in range(count):
        depth = max(dot(directions[k], point), 0.0)
        if radii[k] ** 2 - depth**2 < protrusion:
            return True
    return False


@inner
def keep(directions: Floats, radii: Floats, gradients: Floats, count: int, point: Floats, gradient: float) -> int:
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
        matters = kept < MAX_POINTS and radii[k] ** 2 < radii[0] ** 2 + NEGLIGIBLE
        if matters and not covered(directions, radii, kept, point, PROTRUDING):
            assign(directions[kept], directions[k], 1.0)
            radii[kept], gradients[kept] = radii[k], gradients[k]
            kept += 1
    return kept
