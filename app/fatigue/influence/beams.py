"""Influence lines of beams of constant stiffness on rigid supports, for a load of 1 kN: in kN·m or kN.

An effect is that of a simple span, plus Σ c·M over the support moments, which the three-moment equation gives:

    M₋·L₋ + 2·M·(L₋ + L₊) + M₊·L₊ = −L²·ξ·(1 − ξ)·(2 − ξ) left of the load at ξ, and −L²·ξ·(1 − ξ)·(1 + ξ) right of it

Sagging moments and upward reactions are positive; shear is the moment's slope.
"""

from itertools import accumulate
from typing import Literal, assert_never

import numpy as np

from app.fatigue.compiled import Floats, Integers
from app.fatigue.influence.lines import UM_PER_M, Line, by_points, micrometres
from app.fatigue.memory import remembered

Effect = Literal["moment", "shear", "reaction"]

_SAG = 2e-4  # how far a chord may lie from the curve, as a share of the line's range: damage within 0.2 %
_TRIAL_CHORDS, _LEAST_CHORDS = 8, 4  # of a span: to gauge the line's range, and in the line itself


@remembered
def beam(spans_m: tuple[float, ...], effect: Effect, at_m: float, left_of_support: bool) -> Line:
    supports = micrometres(list(accumulate(spans_m, initial=0.0)))
    lengths = (supports[1:] - supports[:-1]) / UM_PER_M
    at = min(round(at_m * UM_PER_M), int(supports[-1]))
    if effect == "reaction":
        at = int(supports[np.abs(supports - at).argmin()])
    span = min(max(int(supports.searchsorted(at, "left" if left_of_support else "right")) - 1, 0), lengths.size - 1)
    weights = _support_weights(supports, lengths, effect, at, span)

    def sampled(counts: Integers) -> tuple[Integers, Floats]:
        marks = np.concatenate(([0], counts.cumsum()))
        grid = np.interp(np.arange(marks[-1] + 1), marks, supports).round().astype(np.int64)
        x = np.union1d(grid, [at])
        k = np.minimum(supports.searchsorted(x, "right"), lengths.size) - 1
        xi = (x - supports[k]) / UM_PER_M / lengths[k]
        continuity = -(lengths[k] ** 2) * xi * (1 - xi) * (weights[k] * (2 - xi) + weights[k + 1] * (1 + xi))
        return x, _simple(supports, effect, at, span, x) + continuity

    if np.count_nonzero(weights):
        sag = _SAG * np.ptp(sampled(np.full(lengths.size, _TRIAL_CHORDS))[1])
        # A chord of length h lies at most curvature · h² / 8 from the curve.
        curvatures = 6 * np.maximum(np.abs(weights[:-1]), np.abs(weights[1:]))
        counts = np.maximum(np.ceil(lengths * np.sqrt(curvatures / (8 * sag))).astype(np.int64), _LEAST_CHORDS)
        x, values = sampled(counts)
    else:  # straight between the supports and the section
        x = np.array(sorted({*supports.tolist(), at}))
        values = _simple(supports, effect, at, span, x)
    if effect == "shear":
        i = int(x.searchsorted(at))
        x, values = np.insert(x, i, at), np.insert(values, i, values[i] - 1)
    return Line.through(x, values)


def _simple(supports: Integers, effect: Effect, at: int, span: int, x: Integers) -> Floats:
    """The effect if every span stood alone; at the jump of a shear, its value just after."""
    if effect == "reaction":
        return np.asarray(np.interp(x, supports, supports == at))
    start, end = supports[span : span + 2].tolist()
    xi, place = np.minimum(np.maximum((x - start) / (end - start), 0.0), 1.0), (at - start) / (end - start)
    if effect == "shear":
        return np.asarray(np.where(x >= at, 1 - xi, 0 - xi))
    if effect == "moment":
        return np.asarray((end - start) / UM_PER_M * np.minimum(xi * (1 - place), place * (1 - xi)))
    assert_never(effect)


def _support_weights(supports: Integers, lengths: Floats, effect: Effect, at: int, span: int) -> Floats:
    """c times the inverse of the three-moment equations, which are symmetric; zero at the two ends."""
    c = np.zeros(supports.size)
    if lengths.size == 1:
        return c
    if effect == "moment":
        place = (at - supports[span]) / (supports[span + 1] - supports[span])
        c[span : span + 2] = 1 - place, place
    elif effect == "shear":
        c[span : span + 2] = -1 / lengths[span], 1 / lengths[span]
    elif effect == "reaction":
        rotations = np.diff((supports == at).astype(float)) / lengths
        c = np.diff(rotations, prepend=0, append=0)
    else:
        assert_never(effect)
    equations = np.diag(2 * (lengths[:-1] + lengths[1:])) + np.diag(lengths[1:-1], 1) + np.diag(lengths[1:-1], -1)
    return np.concatenate(([0.0], np.linalg.solve(equations, c[1:-1]), [0.0]))


def stringer_reaction(before_m: float, after_m: float) -> Line:
    """What simply supported stringers, on either side, hand to a cross girder. A span of 0 is the bridge's end."""
    return by_points((0.0, before_m, before_m + after_m), (float(before_m == 0), 1.0, float(after_m == 0)))


def cross_girder_effect(span_m: float, stringers_m: list[float], effect: Effect, at_m: float) -> float:
    """In a simply supported cross girder, under 1 kN shared equally by the stringers.

    Shear under a stringer is that of the side where it is larger.
    """
    if effect == "moment":
        return sum(min(x, at_m) * (span_m - max(x, at_m)) for x in stringers_m) / span_m / len(stringers_m)
    if effect == "shear" or effect == "reaction":
        left = sum(1 - x / span_m if x >= at_m else -x / span_m for x in stringers_m)
        return max(left, left - stringers_m.count(at_m), key=abs) / len(stringers_m)
    assert_never(effect)
