import numpy as np
import pytest
from scipy.stats import qmc

from app.reliability.probability.sobol import sobol_uniforms


@pytest.mark.parametrize("dimensions", [1, 2, 9, 300])
@pytest.mark.parametrize("count", [1, 2, 1024])
def test_the_points_are_scipys(dimensions, count):
    ours, theirs = np.random.default_rng(5), np.random.default_rng(5)
    for own, peers in ((3, 3), (ours, theirs), (ours, theirs)):
        expected = qmc.Sobol(dimensions, rng=peers).random(count) + 2.0**-31
        assert np.array_equal(sobol_uniforms(dimensions, count, own), expected)
