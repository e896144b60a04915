"""Crude sampling against closed forms, quadrature and the oracle, on made-up details."""

import math

import numpy as np
import pytest
from scipy import stats

from app.reliability.probability.estimate import CRUDE_SAMPLING, OK
from tests.made_up import KINDS, YEAR, detail, period, random_detail, result_of
from tests.oracle import Oracle, index_of
from tests.reliability import packed
from tests.reliability.two_ratios import CYCLES, SHAPES, beta_by_quadrature, reducible, top_for


@pytest.mark.parametrize("beta", [-1, 2.5])
def test_a_packed_plane_is_counted_within_its_binomial_error(beta):
    estimates = packed.solved([packed.plane(beta)], CRUDE_SAMPLING, samples=200_000).estimates[0]
    assert (estimates["status"] == OK).all()
    assert (abs(estimates["beta"] - packed.betas_of_plane(beta)) < 4 * estimates["standard_error"]).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_crude_sampling_equals_quadrature_with_a_binomial_error(shape):
    top_mpa = top_for(shape, 2.5)
    result = result_of(reducible(shape, top_mpa) | {"target_beta": 2.2}, sampling="crude", samples=200_000)
    probability = result["failure_probability"]
    error = math.sqrt(probability * (1 - probability) / 200_000) / stats.norm.pdf(result["beta"])
    assert result["beta_standard_error"] == pytest.approx(error)
    assert result["beta"] == pytest.approx(2.5, abs=4 * error)
    assert result["beta_horizon"] == pytest.approx(
        beta_by_quadrature(shape, top_mpa, CYCLES * 152 / 127), abs=4 * error
    )
    at_the_end = CYCLES * (1 + result["remaining_life_years"] / 127)
    assert beta_by_quadrature(shape, top_mpa, at_the_end) == pytest.approx(2.2, abs=4 * error)


@pytest.mark.parametrize("kind", KINDS)
def test_crude_sampling_equals_the_oracles_count(kind):
    for seed in range(3):
        made = random_detail(kind, seed, (-1.5, 1.5))
        oracle, result = Oracle(made), result_of(made, sampling="crude", samples=20_000)
        failed = oracle.margin(np.random.default_rng(0).standard_normal((3000, len(oracle.names))), YEAR) <= 0
        beta, error = index_of(np.ones(failed.size), failed)
        assert result["beta"] == pytest.approx(beta, abs=4 * math.hypot(error, result["beta_standard_error"])), seed


def test_crude_sampling_that_sees_no_failure_is_unknown_with_the_rule_of_three():
    result = result_of(detail(period(10)), sampling="crude", samples=10_000)
    assert (result["status"], result["verdict"], result["beta"]) == ("not_converged", "unknown", None)
    assert result["beta_lower_bound"] == pytest.approx(stats.norm.isf(3 / 10_000), abs=1e-3)
    assert result["remaining_life_status"] == "unknown"
