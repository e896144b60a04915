"""The default method and crude sampling against quadrature and the oracle, on made-up details."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.made_up import KINDS, YEAR, detail, histogram, lognormal, period, random_detail, result_of, results_of
from tests.oracle import Oracle, index_of

CYCLES = 1000 * 127 * 365.25
RATIOS, SHARES = np.array([0.4, 0.7, 1.0]), np.array([0.7, 0.25, 0.05])
SHAPES = ("smooth", "cutoff", "damage_limit")


def reducible(shape, top_mpa):
    """Four variables that act through two lognormal ratios, stress / strength and volume / critical damage."""
    return detail(
        period(histogram((top_mpa * RATIOS).tolist(), SHARES.tolist()), 1000),
        curve={"slope": 3, "strength_mpa": lognormal(100, 0.15), "knee_cycles": 5e6}
        | ({"cutoff_cycles": 1e8} if shape == "cutoff" else {}),
        damage_rule="damage_limit" if shape == "damage_limit" else "miner",
        uncertainty={
            "critical_damage": lognormal(1, 0.3),
            "volume_factor": lognormal(1, 0.4),
            "stress_factors": {"model": lognormal(1, 0.1)},
        },
    )


def log_life(shape, log_ratio):
    """ln of the cycles to failure, for ln(largest range / the knee's stress)."""
    ratios = np.exp(log_ratio)[:, None] * RATIOS
    if shape != "damage_limit":
        counted = ratios**5 >= (0.05 if shape == "cutoff" else 0)
        return math.log(5e6) - np.log((np.minimum(ratios**3, ratios**5) * counted) @ SHARES + 1e-300)
    used = np.append(0, np.geomspace(1e-9, 1, 1500))
    limit = (1 - used) ** 3
    rates = np.maximum(ratios[:, None, :] ** 3 - limit[:, None], 0) @ SHARES / (2.5 - limit) / 2e6
    return np.log(integrate.trapezoid(1 / np.maximum(rates, 1e-200), used))


@cache
def _table(shape):
    """Cells of ln(largest range / the knee's stress), with an edge at every jump."""
    jumps = np.append(math.log(0.05) / 5 - np.log(RATIOS), 0)
    edges = np.unique(np.concatenate([np.linspace(-3, 3, 4001), jumps, np.geomspace(1e-8, 0.02, 200)]))
    return edges, log_life(shape, (edges[1:] + edges[:-1]) / 2)


def beta_by_quadrature(shape, top_mpa, cycles=CYCLES):
    edges, log_lives = _table(shape)
    z = (edges - math.log(top_mpa / 100 / 0.4 ** (1 / 3))) / math.hypot(0.15, 0.1)
    weights = np.where(z[1:] < 0, np.diff(stats.norm.cdf(z)), -np.diff(stats.norm.sf(z)))
    return stats.norm.isf(weights @ stats.norm.sf((log_lives - math.log(cycles)) / 0.5))


def top_for(shape, beta):
    return optimize.brentq(lambda top_mpa: beta_by_quadrature(shape, top_mpa) - beta, 10, 180, xtol=1e-6)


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
