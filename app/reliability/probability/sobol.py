"""Scrambled Sobol' points."""

import numpy as np

from app.fatigue.compiled import Floats


def sobol_uniforms(dimensions: int, count: int, rng: int | np.random.Generator) -> Floats:
    """A row for each point. None is exactly 0, so each has a normal quantile."""
    from scipy.stats import qmc  # slow to import, and only sampling needs it

    return np.asarray(qmc.Sobol(dimensions, rng=rng).random(count) + 2.0**-31)
