"""A line as a shape and a scale, so that lines which differ only by a scale are one Line, and share their counts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats
from app.fatigue.influence.lines import Line, by_points

_DIGITS = 13  # of a shape whose peak is 1: what lies beyond is the rounding of its scale


class ScaledLine(NamedTuple):
    line: Line
    scale: float


def scaled_line(positions_m: Sequence[float] | Floats, values: Sequence[float] | Floats) -> ScaledLine:
    ordinates = np.asarray(values, float)
    sizes = np.abs(ordinates)
    scale = float(np.copysign(sizes.max(), ordinates[np.argmax(sizes > 0)])) or 1.0
    shape = (ordinates / scale).round(_DIGITS)
    return ScaledLine(by_points(tuple(np.asarray(positions_m, float).tolist()), tuple(shape.tolist())), scale)
