"""Line sampling on a packed fleet, against closed forms and quadrature."""

import pytest

from app.reliability.probability.estimate import LINE_SAMPLING, NOW, OK
from tests.reliability import packed


@pytest.mark.parametrize("beta", [-3, 0.5, 3.7, 8])
def test_every_line_through_a_plane_scores_the_same(beta):
    figures = packed.solved([packed.plane(beta)], LINE_SAMPLING)
    assert figures.estimates["beta"][0] == pytest.approx(packed.betas_of_plane(beta), abs=1e-3)
    assert figures.estimates["standard_error"][0, NOW] < 1e-4
    assert figures.summaries["remaining_life_years"][0] == pytest.approx(packed.life_of_plane(beta), rel=1e-3)


@pytest.mark.parametrize("median_damage", [0.003, 0.02, 0.05, 3])
def test_two_failure_modes_add_up_as_quadrature_says(median_damage):
    figures = packed.solved([packed.two_modes(median_damage)], LINE_SAMPLING, tolerance=0.003)
    status, beta, standard_error = figures.estimates[0, NOW].tolist()
    assert status == OK
    assert standard_error <= 0.003
    assert beta == pytest.approx(packed.beta_of_two_modes(median_damage), abs=4 * standard_error)


def test_a_detail_depends_on_the_seed_but_not_on_the_rest_of_its_fleet():
    own, others = packed.two_modes(0.02), [packed.plane(3), packed.state(0.1, packed.stress(0.2))]
    alone = packed.solved([own], LINE_SAMPLING, seed=1).estimates[0].tolist()
    assert packed.solved([*others, own], LINE_SAMPLING, seed=1).estimates[-1].tolist() == alone
    assert packed.solved([own], LINE_SAMPLING, seed=2).estimates[0].tolist() != alone
