"""Geometry factors Y(a), in K = Y · σ · √(πa), with σ the stress on the uncracked section."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats


class Shape(NamedTuple):
    factor: Callable[[Floats], Floats]
    longest_mm: float = math.inf  # where the crack reaches an edge, or the table ends
    net_share: Callable[[Floats], Floats] = np.ones_like  # of the section, that is left


def constant(factor: float) -> Shape:
    return Shape(lambda length_mm: np.full_like(length_mm, factor))


def edge_crack(width_mm: float) -> Shape:
    """Tada's formula, within 0.5 % at any length."""

    def factor(length_mm: Floats) -> Floats:
        ratio = length_mm / width_mm
        angle = np.pi / 2 * ratio
        fit = 0.752 + 2.02 * ratio + 0.37 * (1 - np.sin(angle)) ** 3
        return np.asarray(np.sqrt(np.tan(angle) / angle) * fit / np.cos(angle), dtype=float)

    return Shape(factor, width_mm, lambda length_mm: 1 - length_mm / width_mm)


def _near_edges(reach_mm: Floats, width_mm: float) -> Floats:
    """Feddersen's secant, within 0.3 % up to 70 % of the width."""
    return np.asarray(np.cos(np.pi * reach_mm / width_mm) ** -0.5, dtype=float)


def centre_crack(width_mm: float) -> Shape:
    return Shape(lambda a: _near_edges(a, width_mm), width_mm / 2, lambda a: 1 - 2 * a / width_mm)


def rivet_hole(diameter_mm: float, sides: int, width_mm: float = math.inf) -> Shape:
    """Grandt's fit to Bowie's solution. Near an edge, one crack is taken to be as bad as two."""
    radius_mm = diameter_mm / 2
    far, near, offset = (0.6762, 0.8734, 0.3246) if sides == 1 else (0.9439, 0.6865, 0.2772)

    def factor(length_mm: Floats) -> Floats:
        return (far + near / (offset + length_mm / radius_mm)) * _near_edges(radius_mm + length_mm, width_mm)

    return Shape(factor, width_mm / 2 - radius_mm, lambda a: 1 - (diameter_mm + sides * a) / width_mm)


def table(lengths_mm: Sequence[float], factors: Sequence[float]) -> Shape:
    return Shape(lambda length_mm: np.interp(length_mm, lengths_mm, factors), lengths_mm[-1])
