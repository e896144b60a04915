"""The default method's results against quadrature and the oracle, on made-up details."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.made_up import KINDS, YEAR, random_detail, result_of, results_of
from tests.oracle import Oracle
from tests.reliability.two_ratios import CYCLES, SHAPES, beta_by_quadrature, reducible, top_for


@pytest.mark.parametrize("shape", SHAPES)
def test_beta_and_annual_beta_equal_quadrature_from_minus_three_to_eight(shape):
    tops = {beta: top_for(shape, beta) for beta in range(-3, 9)}
    for (beta, top_mpa), result in zip(
        tops.items(), results_of([reducible(shape, s) for s in tops.values()]), strict=True
    ):
        assert result["beta_standard_error"] <= 0.01
        assert result["beta"] == pytest.approx(beta, abs=4 * result["beta_standard_error"])
        within_year = stats.norm.sf(beta_by_quadrature(shape, top_mpa, CYCLES * 128 / 127)) - stats.norm.sf(beta)
        annual = stats.norm.isf(within_year / stats.norm.cdf(beta))
        assert result["beta_annual"] == pytest.approx(annual, abs=4 * result["beta_annual_standard_error"])


@pytest.fixture(scope="module")
def over_200_seeds():
    details = [reducible(shape, top_for(shape, 3.5)) for shape in SHAPES]
    return dict(zip(SHAPES, zip(*(results_of(details, seed=seed) for seed in range(200)), strict=True), strict=True))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_standard_error_covers_the_beta_of_quadrature_as_often_as_it_claims(over_200_seeds, shape):
    scores = np.array([(result["beta"] - 3.5) / result["beta_standard_error"] for result in over_200_seeds[shape]])
    # 95 % and 68 %, each give or take three deviations of a count out of 200.
    assert np.mean(abs(scores) < 1.96) >= 0.90
    assert 0.58 <= np.mean(abs(scores) < 1) <= 0.78


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_beta_equals_the_oracle_on_random_details(kind, seed):
    lowest = -3 + 11 * seed / 6
    made = random_detail(kind, seed, (lowest, lowest + 11 / 6))
    result = result_of(made)
    beta, error = Oracle(made).beta(YEAR, 4000 if kind in ("damage_limit", "continuous") else 20_000)
    assert result["beta"] == pytest.approx(beta, abs=4 * math.hypot(error, result["beta_standard_error"]))


def test_a_tighter_tolerance_is_met():
    result = result_of(reducible("cutoff", top_for("cutoff", 3.5)), beta_tolerance=2e-4)
    assert result["beta_standard_error"] <= 2e-4
    assert result["beta"] == pytest.approx(3.5, abs=8e-4)
