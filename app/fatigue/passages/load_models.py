"""The extreme effects of a load model such as LM71: axles, with a distributed load before and behind them.

The distributed load lies only where it adds to the effect. Or, as in Cooper's loads, it follows the axles
without a break. The axles always act together.
Positions are in m, and effects in kN times the influence line's unit. They are static, and exact for a line of
straight pieces.
"""

from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats
from app.fatigue.influence.lines import UM_PER_M, Line

_LEAST_WIDTH_M = 1e-12  # keeps a slope finite
_POSITION_DIGITS = 7  # corners that differ by less are one
_LEAST_CURVATURE = 1e-100  # sends the vertex of a straight piece to its end


class Extremes(NamedTuple):
    least: float
    greatest: float


def extremes(
    line: Line,
    loads_kn: Floats,
    positions_m: Floats,
    distributed_kn_per_m: float,
    clearance_m: float,
    *,
    behind_only: bool = False,
) -> Extremes:
    """Over every position and both directions."""
    x = line.positions_um / UM_PER_M

    spacings_m = np.diff(positions_m).round(_POSITION_DIGITS)
    is_symmetric = not behind_only and all(np.array_equal(each, each[::-1]) for each in (loads_kn, spacings_m))

    def greatest(sign: int) -> float:
        starts, ends = sign * line.after[:-1], sign * line.before[1:]
        if max(starts.max(), ends.max()) <= 0:
            return 0.0
        one_way, other_way = (x, starts, ends), (-x[::-1], ends[::-1], starts[::-1])
        return max(
            _greatest(*_cut_at_zeros(*pieces), loads_kn, positions_m, distributed_kn_per_m, clearance_m, behind_only)
            for pieces in ([one_way] if is_symmetric else [one_way, other_way])
        )

    return Extremes(-greatest(-1), greatest(1))


def _cut_at_zeros(x: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """The same pieces, cut so that none changes sign."""
    k = np.flatnonzero(starts * ends < 0)
    zeros = x[k] + (x[k + 1] - x[k]) * starts[k] / (starts[k] - ends[k])
    return np.insert(x, k + 1, zeros), np.insert(starts, k + 1, 0.0), np.insert(ends, k, 0.0)


def _greatest(
    x: Floats,
    starts: Floats,
    ends: Floats,
    loads: Floats,
    offsets: Floats,
    distributed: float,
    clearance: float,
    behind_only: bool,
) -> float:
    widths = np.diff(x)
    slopes = (ends - starts) / np.maximum(widths, _LEAST_WIDTH_M)
    loaded = np.full(widths.size, True) if behind_only else starts + ends > 0
    areas = np.concatenate(([0.0], np.cumsum(np.where(loaded, widths * (starts + ends) / 2, 0.0))))
    front, back = offsets.min() - clearance, offsets.max() + clearance

    def piece_at(places: Floats) -> tuple[np.ndarray, Floats]:
        k = np.clip(x.searchsorted(places) - 1, 0, widths.size - 1)
        return k, np.clip(places - x[k], 0, widths[k])

    def area_to(places: Floats) -> Floats:
        k, into = piece_at(places)
        return np.asarray(areas[k] + np.where(loaded[k], into * (starts[k] + slopes[k] * into / 2), 0.0))

    def effect(places: Floats) -> Floats:
        total: Floats = distributed * (areas[-1] - area_to(places + back))
        if not behind_only:
            total += distributed * area_to(places + front)
        for load, offset in zip(loads, offsets, strict=True):
            k, into = piece_at(places + offset)
            on_line = (places + offset > x[0]) & (places + offset < x[-1])
            total += np.where(on_line, load * (starts[k] + slopes[k] * into), 0.0)
        return total

    # Between two corners the effect is a parabola, which three values inside fix without touching a jump.
    corners = np.unique(np.subtract.outer(x, [*offsets, front, back]).round(_POSITION_DIGITS))
    centres, halves = (corners[1:] + corners[:-1]) / 2, np.diff(corners) / 2
    left, middle, right = effect(centres + np.outer((-0.5, 0.0, 0.5), halves))
    linear, square = right - left, 2 * (left + right - 2 * middle)
    vertex = np.clip(-linear / (2 * np.minimum(square, -_LEAST_CURVATURE)), -1, 1)
    best = max((middle + linear * t + square * t**2).max() for t in (-1.0, vertex, 1.0))
    return float(max(best, distributed * areas[-1], 0.0))
