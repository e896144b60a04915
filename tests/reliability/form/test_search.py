"""FORM on a packed fleet, against closed forms."""

import math

import numpy as np
import pytest

from app.reliability.probability.estimate import CERTAIN, FORM, IMPOSSIBLE, NOW, OK
from app.reliability.probability.variables import lognormal_by_median, uniform
from tests.reliability import packed


@pytest.mark.parametrize("beta", [-3, 0.5, 3.7, 8])
def test_a_plane_gives_its_distance_its_normal_and_its_remaining_life(beta):
    figures = packed.solved([packed.plane(beta)], FORM)
    assert figures.estimates["beta"][0] == pytest.approx(packed.betas_of_plane(beta), abs=1e-5)
    assert figures.summaries["remaining_life_years"][0] == pytest.approx(packed.life_of_plane(beta), rel=1e-4)
    assert figures.importance_factors["importance"] == pytest.approx([0.5, 0.5])
    along_each = beta / math.sqrt(2)
    assert figures.importance_factors["design_value"] == pytest.approx(np.exp([-0.3 * along_each, 0.1 * along_each]))


@pytest.mark.parametrize("median_damage", [0.003, 0.01, 0.02, 0.03, 0.05])
def test_restarts_find_the_nearer_of_two_design_points(median_damage):
    u = np.linspace(-1, 8, 90_001)
    nearest = np.hypot(u, packed.surface_of_two_modes(median_damage, u)).min()
    estimate = packed.solved([packed.two_modes(median_damage)], FORM).estimates[0, NOW]
    assert (estimate["status"], estimate["beta"]) == (OK, pytest.approx(nearest, abs=1e-4))


@pytest.mark.parametrize(
    ("median_damage", "beta"),
    [
        (10, math.log(1.3) / 0.1),  # on the jump: a range that passes the cut-off fails the detail
        (0.3, math.hypot(math.log(1.3) / 0.1, math.log(0.3 * 1.3**3) / 0.3)),  # in the corner: Δ must be low too
        (0.05, -math.log(0.05) / packed.SD_LN),  # on the plane, beyond the jump
    ],
)
def test_a_cutoff_puts_the_design_point_on_its_jump_in_its_corner_or_beyond(median_damage, beta):
    variables = packed.critical_damage(lognormal_by_median(1, 0.3)), packed.stress(0.1)
    figures = packed.solved([packed.state(median_damage, *variables, cutoff_ratio=1.3)], FORM)
    assert figures.estimates["beta"][0, NOW] == pytest.approx(beta, abs=1e-3)


def test_a_surface_that_no_ray_meets_makes_failure_impossible_or_certain():
    states = [packed.state(damage, packed.critical_damage(uniform(0.5, 1.5))) for damage in (0.3, 2)]
    assert packed.solved(states, FORM).estimates["status"][:, NOW].tolist() == [IMPOSSIBLE, CERTAIN]
