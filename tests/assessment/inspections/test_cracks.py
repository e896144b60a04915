"""A found crack's life, against closed forms, an ODE solver and plain sampling."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from app.fatigue.fracture import shapes
from app.fatigue.fracture.growth import CrackPath, Draws, Loading, failure_years
from tests.assessment.inspections.plans import CRACK, codes, found, plan_of, planned
from tests.made_up import detail, histogram, lognormal, period, quantity, result_of

PER_YEAR = 1000 * 365.25
BY_LAW_ALONE = {"sizing_factor": 1, "calibrate_growth": False}


def cracked(*periods, **crack):
    paris = {"coefficient_mm_per_cycle": 3e-13} | crack.pop("paris", {})
    return detail(*periods, uncertainty={}, crack=CRACK | BY_LAW_ALONE | {"paris": paris} | crack)


def cycles_to_grow(from_mm, to_mm, range_mpa):
    return 2 * (from_mm**-0.5 - to_mm**-0.5) / 3e-13 / (range_mpa * math.sqrt(math.pi)) ** 3


def test_growth_equals_its_closed_form():
    result, plan = planned(cracked(period(60, 1000)), found("crack", 2026, crack_length_mm=10))
    assert result["remaining_life_years"] == pytest.approx(cycles_to_grow(10, 70, 60) / PER_YEAR - 1, rel=1e-3)
    assert (result["verdict"], result["condition"], plan["action_required"]) == ("cracked", "cracked", True)


def test_lognormal_growth_equals_its_closed_form():
    made = cracked(period(30, 1000), paris={"coefficient_mm_per_cycle": lognormal(3e-13, 0.5)})
    made["uncertainty"] = {"critical_damage": 0.5, "stress_factors": {"model": lognormal(1, 0.1), "plain": 1.1}}
    life = stats.lognorm(math.hypot(0.5, 0.3), scale=cycles_to_grow(10, 70, 33) / PER_YEAR)
    result, plan = planned(made, found("crack", "2026-07-02", crack_length_mm=10))
    since = 183 / 365
    assert result["remaining_life_years"] == pytest.approx(life.ppf(stats.norm.sf(3.7)) - since, rel=0.01)
    assert result["found_crack"]["median_life_years"] == pytest.approx(life.median() - since, rel=0.01)
    assert result["beta_annual"] == pytest.approx(stats.norm.isf(life.cdf(since + 1) - life.cdf(since)), abs=0.02)
    assert plan["beta_uninspected"] == pytest.approx(stats.norm.isf(life.cdf(since + 25)), abs=0.02)


def test_growth_with_a_threshold_a_geometry_and_two_periods_equals_an_ode_solver():
    first, second = ([10, 20, 45], [6, 3, 1]), ([20, 30, 60], [6, 3, 1])
    made = cracked(
        period(histogram(*first), 1000, to_year=2030),
        period(histogram(*second), 2000, 2030, growth_per_year=0.02),
        geometry={"kind": "edge_crack", "width_mm": 300},
        paris={"threshold_mpa_sqrt_mm": 150},
    )

    def speed(year, length):
        (ranges, counts), per_year = (
            (first, PER_YEAR) if year < 2030 else (second, 2 * PER_YEAR * 1.02 ** (year - 2030))
        )
        intensities = shapes.edge_crack(300).factor(length) * np.sqrt(np.pi * length) * ranges
        return 3e-13 * per_year * np.average(np.maximum(intensities**3 - 150**3, 0), weights=counts)

    def critical(_, length):
        return length[0] - 70

    critical.terminal = True
    (end,) = integrate.solve_ivp(speed, (2027, 2200), [6.0], events=critical, rtol=1e-8, max_step=0.2).t_events[0]
    result = planned(made, found("crack", 2027, crack_length_mm=6))[0]
    assert result["remaining_life_years"] == pytest.approx(end - 2027, rel=2e-3)


def test_a_random_threshold_and_sizing_error_equal_crude_sampling():
    paris = {"coefficient_mm_per_cycle": lognormal(3e-13, 0.5), "threshold_mpa_sqrt_mm": quantity("normal", 160, 0.2)}
    made = cracked(period(30, 4000), paris=paris, sizing_factor=lognormal(1, 0.2)) | {"target_beta": 2}
    z = np.random.default_rng(0).standard_normal((3, 20_000, 1))
    lengths = np.geomspace(10 * np.exp(0.2 * z[0, :, 0]), 70, 200, axis=1)
    rates = 3e-13 * np.exp(0.5 * z[1]) * np.maximum((30 * np.sqrt(np.pi * lengths)) ** 3 - (160 + 32 * z[2]) ** 3, 1e-9)
    lives = integrate.trapezoid(1 / rates, lengths) / (4 * PER_YEAR)
    life = planned(made, found("crack", 2027, crack_length_mm=10))[0]["remaining_life_years"]
    assert np.mean(lives < life) == pytest.approx(stats.norm.sf(2), abs=0.004)  # about 4 deviations of the count


@pytest.mark.parametrize(("length", "year"), [(70, 2027), (500, 2020), (69, 2027), (10, 1950)])
def test_a_crack_that_is_or_may_be_critical_is_urgent(length, year):
    result, plan = planned(detail(period(60), crack=CRACK), found("crack", year, crack_length_mm=length))
    assert (result["verdict"], result["remaining_life_years"], result["found_crack"]["urgent"]) == ("cracked", 0, True)
    assert (plan["urgent"], plan["holds_target"], plan["next_due"]) == (True, False, "2027-01-01")


def test_a_crack_below_the_threshold_is_still_cracked_and_watched():
    made = cracked(period(10), paris={"threshold_mpa_sqrt_mm": 200}, sizing_factor=quantity("uniform", 1, 0.1))
    result, plan = planned(made, found("crack", "2026-06-01", crack_length_mm=5))
    assert (result["verdict"], result["remaining_life_status"], plan["next_due"]) == (
        "cracked",
        "beyond_limit",
        "2027-06-01",
    )


def test_a_later_clean_inspection_or_shorter_measurement_does_not_clear_a_crack():
    crack = found("crack", 2025, crack_length_mm=12)
    later = found("crack", "2025-06-01", crack_length_mm=8), found("no_crack", 2026)
    result = planned(detail(period(30)), *later, crack)[0]
    assert (result["condition"], result["found_crack"]["length_mm"]) == ("cracked", 12)
    assert "crack_not_cleared" in codes(result)


def test_what_restarts_the_damage():
    made, crack = detail(period(45, growth_per_year=0.01)), found("crack", 2000, crack_length_mm=12)
    new = detail(period(45, 300 * 1.01**100, 2000, growth_per_year=0.01))
    figures = ("beta", "beta_annual", "cycles", "remaining_life_years")

    def same(result, other):
        return [result[name] for name in figures] == pytest.approx([result_of(other)[name] for name in figures])

    assert same(planned(made, crack, found("replaced", 2000))[0], new)
    assert same(planned(made, crack, found("repaired", 2000, curve="en1993-56"))[0], new | {"curve": "en1993-56"})
    assert same(planned(made, found("arrested_crack", 2000))[0], made)
    drilled = planned(made, found("no_crack", 1999), crack, found("repaired", 2000))[0]
    assert same(drilled, made)
    assert (drilled["condition"], codes(drilled)) == ("repaired", {"repair_without_curve"})


def test_a_renewal_does_not_change_when_future_trains_come():
    made, timeline = detail(period(45, trains_per_day=20, growth_per_year=0.01)), {"future_trains": [1e5]}
    renewed, plain = (planned(made, *findings, timeline=timeline)[0] for findings in ([found("replaced", 2000)], []))
    assert renewed["timeline"][0]["year"] == pytest.approx(plain["timeline"][0]["year"])


def test_a_finding_entered_twice_is_one_inspection():
    once = found("no_crack", 2026)
    assert plan_of(detail(period(40)), once, once) == plan_of(detail(period(40)), once)


@pytest.mark.parametrize(("top_mpa", "gap"), [(150, 0.004), (100, 0.016), (70, 0.076), (55, 0.20)])
def test_the_damage_limit_against_crack_growth_as_kunz_and_hirt_compare_them(top_mpa, gap):
    """Category 71, with its fatigue limit at 7·10⁶ cycles as the threshold of a flaw of 0.15 mm."""
    edges = np.linspace(0, 1, 2001)
    ranges, shares = top_mpa * (edges[1:] + edges[:-1]) / 2, np.diff(stats.beta(2, 3).cdf(edges))
    threshold = 71 * (2 / 7) ** (1 / 3) * math.sqrt(math.pi * 0.15)

    def grown(ranges_mpa, weights):
        draws = Draws(*np.array([[0.15], [1], [1e-13], [threshold]]))
        loading = Loading(0, math.inf, 1, 0, np.array(ranges_mpa), np.array(weights), np.ones(1))
        return failure_years(CrackPath(shapes.constant(1), 0.15, 70, 3), draws, [loading], 0)[0]

    by_growth = grown(ranges, shares) * 2e6 / grown([71.0], [1.0])
    made = detail(
        period(histogram(ranges.tolist(), shares.tolist()), 1e4, 2027),
        curve={"slope": 3, "strength_mpa": 71, "knee_cycles": 7e6},
        uncertainty={"critical_damage": lognormal(1, 1e-4)},
        damage_rule="damage_limit",
    )
    by_rule = result_of(made, method="form")["remaining_life_years"] * 1e4 * 365.25
    assert abs(by_growth / by_rule - 1) == pytest.approx(gap, abs=0.003)
    assert by_rule < by_growth * 1.004  # where they differ, the rule is on the safe side
