"""Details whose probability lies away from the first design point, against quadrature. All are made up."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from app.assessment.model.limit_states import limit_state
from app.reliability.analysis.solve import solve
from app.reliability.fleet import pack
from app.reliability.probability.estimate import ANNUAL, LINE_SAMPLING
from tests.made_up import YEAR, case_of, detail, histogram, lognormal, period, quantity, result_of, results_of
from tests.oracle import Oracle
from tests.reliability.quadrature import FINE, Quadrature, after_stresses_fell, with_several_ways


def correlated(first, second, coefficient):
    return {"between": [first, second], "coefficient": coefficient}


# It fails where the critical damage nears zero, and, more often, where the stress is high and the curve low.
TWO_WAYS = detail(
    period(70, 10, 2000),
    curve={"slope": 4, "intercept": quantity("lognormal", 7.052951e13, 0.3), "knee_cycles": 1e7},
    uncertainty={
        "critical_damage": quantity("gumbel", 1, 0.3),
        "stress_factors": {"load": {"distribution": "uniform", "lower": 0.8, "upper": 1.4}},
        "correlations": [correlated("critical_damage", "load", 0.7)],
    },
)
# Only a flat slope brings the cut-off below the ranges of the strong details, whose critical damage is tiny.
BEHIND_THE_CUTOFF = detail(
    period(histogram([59.25, 65.95], [1, 0.05]), 4, 1913),
    curve={
        "slope": quantity("lognormal", 5, 0.18),
        "strength_mpa": quantity("lognormal", 90, 0.104),
        "cutoff_cycles": 3e7,
    },
    uncertainty={
        "critical_damage": quantity("weibull", 1, 0.234),
        "correlations": [correlated("strength", "critical_damage", -0.91)],
    },
)
# The critical damage and the stress reach zero together, so the failures lie in a wedge.
IN_A_WEDGE = detail(
    period(32.76, 19.7, 1928),
    curve={"slope": 3, "intercept": quantity("gumbel", 1.458e12, 0.133), "knee_cycles": 5e6},
    uncertainty={
        "critical_damage": quantity("normal", 1, 0.146),
        "stress_factors": {"load": quantity("normal", 1, 0.269)},
        "correlations": [
            correlated("intercept", "critical_damage", 0.557),
            correlated("intercept", "load", 0.605),
            correlated("critical_damage", "load", 0.54),
        ],
    },
)


@pytest.mark.parametrize("seed", range(3))
def test_every_figure_counts_both_ways_to_fail(seed):
    result, quadrature = result_of(TWO_WAYS | {"target_beta": 6.5}, seed=seed, horizon_years=2), Quadrature(TWO_WAYS)
    assert quadrature.beta() == pytest.approx(7.005, abs=0.002)
    assert result["beta"] == pytest.approx(quadrature.beta(), abs=4 * result["beta_standard_error"])
    assert result["beta_annual"] == pytest.approx(quadrature.hazard_index(), abs=0.04)
    assert result["beta_horizon"] == pytest.approx(quadrature.beta(YEAR + 2), abs=0.04)
    assert quadrature.beta(YEAR + result["remaining_life_years"]) == pytest.approx(6.5, abs=0.04)


def test_form_finds_the_nearer_way_to_fail():
    assert result_of(TWO_WAYS, method="form")["beta"] == pytest.approx(
        Oracle(TWO_WAYS).nearest_distance(YEAR), abs=0.01
    )


@pytest.mark.parametrize("made", [BEHIND_THE_CUTOFF, IN_A_WEDGE], ids=["behind the cut-off", "in a wedge"])
def test_beta_counts_failures_in_a_corner(made):
    result = result_of(made)
    assert result["beta"] == pytest.approx(Quadrature(made, FINE).beta(), abs=4 * result["beta_standard_error"])


def test_beta_counts_the_failures_on_another_step_of_the_cutoff_for_any_seed():
    made = after_stresses_fell(63)
    beta = Quadrature(made, FINE).beta()
    for seed in range(10):
        result = result_of(made, seed=seed)
        assert result["beta"] == pytest.approx(beta, abs=4 * result["beta_standard_error"])


def test_beta_equals_quadrature_on_random_details_with_several_ways_to_fail():
    details, compared = [with_several_ways(seed) for seed in range(30)], 0
    for seed, (made, result) in enumerate(zip(details, results_of(details), strict=True)):
        beta = Quadrature(made).beta()
        if abs(beta) < 9:  # the lattice's reach
            assert result["beta"] == pytest.approx(beta, abs=4 * math.hypot(result["beta_standard_error"], 0.002)), seed
            compared += 1
    assert compared >= 25


@pytest.mark.parametrize("range_mpa", [10, 20, 30])
def test_no_stress_does_no_damage_even_where_the_intercept_is_zero_too(range_mpa):
    made = detail(
        period(range_mpa),
        curve={"slope": 3, "intercept": quantity("normal", 1e14, 0.3)},
        uncertainty={"stress_factors": {"load": quantity("normal", 1, 0.9)}},
    )
    load, needed = stats.norm(1, 0.9), 300 * 127 * 365.25 * range_mpa**3
    probability = integrate.quad(lambda b: load.pdf(b) * stats.norm.cdf(needed * b**3, 1e14, 3e13), 0, 12)[0]
    result = result_of(made, beta_tolerance=3e-4)
    assert result["beta"] == pytest.approx(stats.norm.isf(probability), abs=4 * result["beta_standard_error"])


def test_the_annual_index_of_a_critical_damage_next_to_zero_equals_the_closed_form():
    made = detail(
        period(1), curve={"slope": 3, "intercept": 1e15}, uncertainty={"critical_damage": quantity("normal", 1, 0.3)}
    )
    within_year = stats.norm.pdf(0, 1, 0.3) * 300 * 365.25 / 1e15
    assert result_of(made)["beta_annual"] == pytest.approx(stats.norm.isf(within_year), abs=0.01)


def test_the_annual_index_holds_where_a_year_moves_each_line_by_a_very_different_amount():
    made = detail(
        period(9, 800, YEAR - 0.5, to_year=YEAR),
        period(15, 750, YEAR),
        curve={"slope": 4, "intercept": quantity("normal", 1.3e14, 0.46), "knee_cycles": 5e6, "slope_after_knee": 4},
        uncertainty={
            "critical_damage": quantity("gumbel", 1, 0.2),
            "stress_factors": {"load": quantity("weibull", 1, 0.25)},
        },
    )
    annual = Quadrature(made, along_resistance=True).hazard_index()
    for seed in range(6):
        result = result_of(made, seed=seed)
        assert result["beta_annual"] == pytest.approx(annual, abs=4 * result["beta_annual_standard_error"])


def fallen(before_mpa, after_mpa, critical_damage):
    return detail(
        period(before_mpa, from_year=1920, to_year=2000),
        period(after_mpa, from_year=2000),
        curve={"slope": 3, "strength_mpa": lognormal(96.5, 0.154), "knee_cycles": 5e6, "cutoff_cycles": 1e8},
        uncertainty={"critical_damage": critical_damage, "stress_factors": {"load": lognormal(1, 0.22)}},
    )


@pytest.mark.parametrize(("before_mpa", "after_mpa"), [(42.2, 15.6), (42.2, 20), (60, 25), (30, 12), (70, 35)])
def test_the_annual_index_after_the_stresses_fell_equals_quadrature_for_any_seed(before_mpa, after_mpa):
    made = fallen(before_mpa, after_mpa, quantity("lognormal", 1, 0.3))
    annual = Quadrature(made, FINE).hazard_index()
    for seed in range(8):
        result = result_of(made, seed=seed)
        assert result["beta_annual_standard_error"] < 0.03
        assert result["beta_annual"] == pytest.approx(annual, abs=4 * result["beta_annual_standard_error"])


def test_no_survivor_takes_damage_if_the_critical_damage_is_bounded():
    result = result_of(fallen(60, 20, quantity("uniform", 1, 0.3)))
    assert (result["beta_annual"], result["beta_annual_status"]) == (None, "no_damage")


def test_the_hazard_equals_quadrature_on_random_details_whose_stresses_fell():
    details, compared = [after_stresses_fell(seed) for seed in range(16)], 0
    fleet = pack([limit_state(case_of(made)) for made in details])
    quadratures = list(map(Quadrature, details))
    for years in ([YEAR, YEAR + 1], [YEAR, YEAR + 8]):
        found = solve(fleet, LINE_SAMPLING, np.tile(years, (len(details), 1)), np.zeros(len(details))).estimates
        for seed, (quadrature, index) in enumerate(zip(quadratures, found["beta"][:, ANNUAL], strict=True)):
            expected = quadrature.hazard_index(*years)
            if expected < 9:  # the lattice's reach
                assert index == pytest.approx(expected, abs=0.1), seed
                compared += 1
            else:
                assert index > 8.9, seed
    assert compared >= 24
