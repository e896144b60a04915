"""Damage against closed forms, quadrature and the oracle. Every detail here is made up."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from tests.made_up import FAMILIES, KINDS, YEAR, detail, histogram, period, quantity, random_detail, result_of
from tests.oracle import Oracle, distribution

DAYS = 127 * 365.25  # from 1900 to YEAR
ONE_SLOPE = {"slope": 3, "intercept": 1e13}
CATEGORY_71 = {"slope": 3, "strength_mpa": 71, "knee_cycles": 5e6, "cutoff_cycles": 1e8}
KNEE_MPA = 71 * 0.4 ** (1 / 3)
CUTOFF_MPA = KNEE_MPA * 0.05 ** (1 / 5)
WITH_LIMIT = {"curve": {"slope": 3, "strength_mpa": 71, "knee_cycles": 7e6}, "damage_rule": "damage_limit"}
LIMIT_MPA = 71 * (2 / 7) ** (1 / 3)


def fixed(*periods, **parts):
    return result_of(detail(*periods, **{"curve": ONE_SLOPE, "uncertainty": {}} | parts), method="fosm")


@pytest.mark.parametrize(
    ("spectrum", "third_moment"),
    [
        (40, 40**3),
        (histogram([60, 0, 20, 90], [1, 5, 4, 0]), (60**3 + 4 * 20**3) / 10),
        ({"kind": "beta", "max_range_mpa": 70, "q": 2, "r": 6}, 70**3 * special.beta(5, 6) / special.beta(2, 6)),
        ({"kind": "beta", "max_range_mpa": 70, "q": 0.3, "r": 0.5}, stats.beta(0.3, 0.5, scale=70).moment(3)),
        ({"kind": "weibull", "scale_mpa": 12, "shape": 0.8}, 12**3 * math.gamma(1 + 3 / 0.8)),
    ],
)
def test_one_slope_equals_the_moment_of_the_spectrum(spectrum, third_moment):
    result = fixed(period(spectrum))
    assert result["damage"] == pytest.approx(300 * DAYS * third_moment / 1e13, rel=1e-9)
    assert result["cycles"] == pytest.approx(300 * DAYS)
    assert result["equivalent_range_mpa"] == pytest.approx(third_moment ** (1 / 3), rel=1e-9)


@pytest.mark.parametrize(
    ("range_mpa", "life"),
    [
        (142, 2e6 / 8),
        (71, 2e6),
        (KNEE_MPA, 5e6),
        (40, 5e6 * (KNEE_MPA / 40) ** 5),
        (CUTOFF_MPA, 1e8),
        (CUTOFF_MPA * 0.9999, math.inf),
    ],
)
def test_knee_and_cutoff_equal_the_curve_by_hand(range_mpa, life):
    assert fixed(period(range_mpa), curve=CATEGORY_71)["damage"] == pytest.approx(300 * DAYS / life, rel=1e-9)


@pytest.mark.parametrize(("scale_mpa", "shape"), [(12, 0.8), (20, 1), (35, 2), (50, 6)])
def test_weibull_on_two_slopes_equals_the_incomplete_gamma_functions(scale_mpa, shape):
    def moment(slope, low_mpa, high_mpa):
        low, high = special.gammainc(1 + slope / shape, (np.array([low_mpa, high_mpa]) / scale_mpa) ** shape)
        return (scale_mpa / KNEE_MPA) ** slope * math.gamma(1 + slope / shape) * (high - low)

    expected = 300 * DAYS / 5e6 * (moment(3, KNEE_MPA, math.inf) + moment(5, CUTOFF_MPA, KNEE_MPA))
    spectrum = {"kind": "weibull", "scale_mpa": scale_mpa, "shape": shape}
    assert fixed(period(spectrum), curve=CATEGORY_71)["damage"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("growth", [-0.03, 1e-12, 0.02])
def test_growth_gaps_and_load_scale_equal_the_integral(growth):
    result = fixed(period(50, 200, 1960, growth_per_year=growth, load_scale=1.2), period(30, 100, 1900, to_year=1950))
    early, late = 100 * 365.25 * 50, 200 * 365.25 * integrate.quad(lambda t: (1 + growth) ** t, 0, 67)[0]
    assert result["cycles"] == pytest.approx(early + late, rel=1e-9)
    assert result["damage"] == pytest.approx((early * 30**3 + late * 60**3) / 1e13, rel=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_passage_factor_multiplies_damage_by_its_third_moment(family):
    factor = quantity(family, 1.1, 0.15)
    result = fixed(period(40), uncertainty={"passage_factors": {"dynamic": factor, "plain": 0.9}})
    assert result["damage"] == pytest.approx(300 * DAYS * 36**3 * distribution(factor).moment(3) / 1e13, rel=1e-6)
    assert result["equivalent_range_mpa"] == pytest.approx(40)
    assert result["status"] == "not_applicable"  # it is no variable of the limit state


@pytest.mark.parametrize("range_mpa", [24, 30, 50])
def test_a_passage_factor_lifts_ranges_over_the_cutoff_as_quadrature_does(range_mpa):
    factor = quantity("lognormal", 1.1, 0.15)
    expected = distribution(factor).expect(
        lambda f: min((f * range_mpa / KNEE_MPA) ** 3, (f * range_mpa / KNEE_MPA) ** 5), lb=CUTOFF_MPA / range_mpa
    )
    result = fixed(period(range_mpa), curve=CATEGORY_71, uncertainty={"passage_factors": {"dynamic": factor}})
    assert result["damage"] == pytest.approx(300 * DAYS / 5e6 * expected, rel=1e-3)


@pytest.mark.parametrize("range_mpa", [47, 55, 71, 150])
def test_the_damage_limit_ends_life_where_quadrature_of_equation_4_does(range_mpa):
    def cycles_per_damage(used):
        limit = (LIMIT_MPA * (1 - used)) ** 3
        return 2e6 * (71**3 - limit) / (range_mpa**3 - limit)

    life = integrate.quad(cycles_per_damage, 0, 1)[0]
    assert fixed(period(range_mpa, life / DAYS), **WITH_LIMIT)["damage"] == pytest.approx(1, rel=2e-3)


def test_under_the_damage_limit_small_ranges_count_only_after_large_ones():
    rising = fixed(period(40, 100, 1900, to_year=1950), period(90, 20, 1950, to_year=2000), **WITH_LIMIT)
    falling = fixed(period(90, 20, 1900, to_year=1950), period(40, 100, 1950, to_year=2000), **WITH_LIMIT)
    assert fixed(period(LIMIT_MPA * 0.999, 1e6), **WITH_LIMIT)["damage"] == 0
    assert rising["damage"] == pytest.approx(fixed(period(90, 20, 1950, to_year=2000), **WITH_LIMIT)["damage"])
    assert falling["damage"] > 1.2 * rising["damage"]


@pytest.mark.parametrize("kind", KINDS)
def test_damage_at_the_means_equals_the_oracle(kind):
    for seed in range(8):
        made = random_detail(kind, seed, (-2, 2))
        oracle, result = Oracle(made, points=20_000), result_of(made, method="fosm")
        means = oracle.means()
        expected = oracle.life_used_exactly(means, YEAR) * means["critical_damage"]
        tolerance = 2e-3 if kind in ("damage_limit", "continuous") else 1e-9
        assert result["damage"] == pytest.approx(expected, rel=tolerance), seed
        assert result["equivalent_range_mpa"] == pytest.approx(oracle.equivalent_range(YEAR), rel=1e-6), seed
