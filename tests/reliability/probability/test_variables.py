"""With one variable, β is a quantile of its distribution, which SciPy gives."""

import math

import pytest
from scipy import stats

from tests.made_up import FAMILIES, detail, lognormal, period, quantity, result_of, results_of
from tests.oracle import distribution

CYCLES = 300 * 127 * 365.25
BETAS = (-3, -0.5, 1, 3.7, 5.5)


@pytest.mark.parametrize("method", ["form", "monte_carlo"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_random_strength_fails_as_scipy_says(family, method):
    strength = quantity(family, 100, 0.12)
    curve = {"slope": 3, "strength_mpa": strength, "reference_cycles": CYCLES}
    ranges_mpa = distribution(strength).ppf(stats.norm.sf(BETAS)).tolist()
    results = results_of([detail(period(s), curve=curve, uncertainty={}) for s in ranges_mpa], method=method)
    assert [result["beta"] for result in results] == pytest.approx(BETAS, abs=2e-4)


@pytest.mark.parametrize("method", ["form", "monte_carlo"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_random_stress_factor_fails_as_scipy_says(family, method):
    factor = quantity(family, 1, 0.2)
    parts = {"curve": {"slope": 3, "intercept": CYCLES * 100**3}, "uncertainty": {"stress_factors": {"model": factor}}}
    ranges_mpa = (100 / distribution(factor).isf(stats.norm.sf(BETAS))).tolist()
    results = results_of([detail(period(s), **parts) for s in ranges_mpa], method=method)
    assert [result["beta"] for result in results] == pytest.approx(BETAS, abs=2e-4)


def test_every_way_to_write_a_lognormal_is_the_same():
    cov = math.sqrt(math.expm1(0.09))
    forms = [
        lognormal(1, 0.3),
        {"distribution": "lognormal", "median": 1, "sd_log10": 0.3 / math.log(10)},
        {"distribution": "lognormal", "mean": math.exp(0.045), "cov": cov},
        {"distribution": "lognormal", "mean": math.exp(0.045), "sd": cov * math.exp(0.045)},
    ]
    results = results_of([detail(period(40), uncertainty={"critical_damage": form}) for form in forms], method="form")
    expected = math.log(1e13 / CYCLES / 40**3) / math.hypot(0.5, 0.3)
    assert [result["beta"] for result in results] == pytest.approx([expected] * 4)


def test_a_critical_damage_at_or_below_zero_fails_under_any_damage_but_not_under_none():
    parts = {"uncertainty": {"critical_damage": quantity("normal", 1, 0.4)}}
    curve = {"slope": 3, "intercept": 1e13}
    assert result_of(detail(period(1), curve=curve, **parts))["beta"] == pytest.approx(2.5, abs=1e-3)
    assert result_of(detail(period(1), curve=curve | {"cutoff_cycles": 1e8}, **parts))["status"] == "no_damage"


@pytest.mark.parametrize("method", ["form", "monte_carlo"])
def test_bounded_variables_can_make_failure_impossible_or_certain(method):
    curve = {"slope": 3, "strength_mpa": {"distribution": "uniform", "lower": 80, "upper": 120}}
    safe, failed = results_of([detail(period(s), curve=curve, uncertainty={}) for s in (20, 90)], method=method)
    fields = ("status", "beta", "failure_probability", "verdict")
    assert [safe[name] for name in fields] == ["no_damage", None, 0, "holds"]
    assert [failed[name] for name in fields] == ["not_applicable", None, 1, "below_target"]
