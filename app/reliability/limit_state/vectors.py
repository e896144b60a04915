"""Vectors in standard normal space. Each is changed in place, so that no kernel allocates in its loops."""

import math

from app.fatigue.compiled import Floats, inner


@inner
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@inner
def assign(target: Floats, source: Floats, factor: float) -> None:
    """target = factor · source"""
    for i in range(target.size):
        target[i] = source[i] * factor


@inner
def normalise(vector: Floats) -> float:
    """Scale it to unit length, and return the length that it had."""
    length = math.sqrt(dot(vector, vector))
    assign(vector, vector, 1 / length)
    return length
