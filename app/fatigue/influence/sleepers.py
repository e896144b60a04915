"""An axle spread over three sleepers, a apart, as ¼, ½ and ¼ (EN 1991-2). That equals a point load on the line

    ¼ · line(x − a) + ½ · line(x) + ¼ · line(x + a)

which is again straight between its points, so nothing is approximated.
"""

import numpy as np

from app.fatigue.compiled import Floats, Integers
from app.fatigue.influence.lines import UM_PER_M, Line
from app.fatigue.memory import remembered

_SHARES = {-1: 0.25, 0: 0.5, 1: 0.25}  # by sleeper, counted from the one under the axle


@remembered
def over_sleepers(line: Line, spacing_m: float) -> Line:
    spacing_um = round(spacing_m * UM_PER_M)
    positions_um = np.unique([line.positions_um + sleeper * spacing_um for sleeper in _SHARES])
    before, after = np.zeros(positions_um.size), np.zeros(positions_um.size)
    for sleeper, share in _SHARES.items():
        own_before, own_after = _on_both_sides(line, positions_um + sleeper * spacing_um)
        before += share * own_before
        after += share * own_after
    return Line(positions_um, before, after)


def _on_both_sides(line: Line, places_um: Integers) -> tuple[Floats, Floats]:
    """The line's values just before and just after each place."""
    x = line.positions_um
    piece = np.clip(x.searchsorted(places_um) - 1, 0, x.size - 2)
    along = (places_um - x[piece]) / (x[piece + 1] - x[piece])
    between = line.after[piece] * (1 - along) + line.before[piece + 1] * along
    between[(along < 0) | (along > 1)] = 0.0
    point = np.minimum(x.searchsorted(places_um), x.size - 1)
    at_point = x[point] == places_um
    return np.where(at_point, line.before[point], between), np.where(at_point, line.after[point], between)
