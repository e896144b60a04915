"""Scrambled Sobol' points: uniform on the unit cube, and spread more evenly than random ones."""

import numpy as np

from app.fatigue.compiled import Floats

_HALF_SPACING = 2.0**-31  # the points are multiples of 2⁻³⁰


def sobol_uniforms(dimensions: int, count: int, rng: int | np.random.Generator) -> Floats:
    """A row for each point. None is exactly 0, so each has a normal quantile."""
    from scipy.stats import qmc  # slow to import, and only sampling needs it

    return np.asarray(qmc.Sobol(dimensions, rng=rng).random(count) + _HALF_SPACING)
