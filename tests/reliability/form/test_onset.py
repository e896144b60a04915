"""A made-up detail whose stresses fell, so long ago that it has failed if they do any damage at all.

They do where they pass the damage limit, which the earlier traffic has lowered. That limit is then the limit state.
"""

import math

import numpy as np
import pytest
from scipy import stats

from tests.made_up import detail, histogram, lognormal, period, result_of
from tests.oracle import Oracle

STRENGTH_MPA, SD_STRENGTH, SD_CRITICAL = 97, 0.2, 0.3
CHANGED = 1990


def made(after_mpa):
    return detail(
        period(histogram([25, 40, 50], [10, 3, 1]), 300, 1920, to_year=CHANGED),
        period(after_mpa, 1e8, CHANGED, growth_per_year=0.2),
        curve={"slope": 3, "strength_mpa": lognormal(STRENGTH_MPA, SD_STRENGTH), "knee_cycles": 5e6},
        uncertainty={"critical_damage": lognormal(1, SD_CRITICAL)},
        damage_rule="damage_limit",
    )


def depths_of_the_limit(after_mpa, z_critical):
    """By how many deviations the strength must lie below its median, at each critical damage."""
    oracle, low, high = Oracle(made(after_mpa)), np.zeros(z_critical.size), np.full(z_critical.size, 12.0)
    for _ in range(25):
        middle = (low + high) / 2
        strengths_mpa = STRENGTH_MPA * np.exp(-SD_STRENGTH * middle)
        values = {"strength": strengths_mpa, "critical_damage": np.exp(SD_CRITICAL * z_critical)}
        left = 1 - oracle.life_used(oracle.means() | values, CHANGED)
        failed = after_mpa > strengths_mpa * 0.4 ** (1 / 3) * left
        low, high = np.where(failed, low, middle), np.where(failed, middle, high)
    return low


@pytest.mark.parametrize("after_mpa", [17, 20, 24])
def test_form_and_sampling_follow_the_limit_that_earlier_damage_has_lowered(after_mpa):
    z = np.linspace(-7, 5, 121)
    depths = depths_of_the_limit(after_mpa, z)
    by_form = result_of(made(after_mpa), method="form")
    assert by_form["beta"] == pytest.approx(np.hypot(z, depths).min(), abs=0.005)
    sampled, beta = (
        result_of(made(after_mpa)),
        stats.norm.isf(np.trapezoid(stats.norm.pdf(z) * stats.norm.sf(depths), z)),
    )
    assert sampled["beta"] == pytest.approx(beta, abs=4 * math.hypot(sampled["beta_standard_error"], 0.001))
