"""Plans against a plain simulation, closed forms and the papers."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from app.definitions.errors import InvalidInput
from tests.assessment.inspections.plans import CRACK, EYE, codes, found, inspected, plan_of, planned
from tests.assessment.inspections.simulation import simulated
from tests.harness import ROOT
from tests.made_up import KINDS, detail, histogram, lognormal, period, quantity, random_detail, scaled

PROBE = {"half_mm": 3, "exponent": 1.5, "min_length_mm": 2, "max": 0.7, "blind_share": 0.1}
PERIODS = detail(
    period(histogram([20, 35, 50], [6, 3, 1]), 900, 1900, to_year=1985),
    period(histogram([30, 50, 70], [6, 3, 1]), 600, 1985, to_year=2035, growth_per_year=0.01),
    period(histogram([35, 60, 80], [6, 3, 1]), 1200, 2035),
    curve={"slope": 3, "strength_mpa": lognormal(110, 0.15), "knee_cycles": 5e6},
    uncertainty={
        "critical_damage": lognormal(1, 0.3),
        "stress_factors": {"model": quantity("normal", 1, 0.12)},
        "period_volume_factor": lognormal(1, 0.35),
    },
)
SIMULATED = {
    "periods": (PERIODS, 200_000),
    "cutoff": (PERIODS | {"curve": PERIODS["curve"] | {"cutoff_cycles": 1e7}}, 200_000),
    "damage_limit": (scaled(PERIODS, 1.15) | {"damage_rule": "damage_limit"}, 20_000),
    "most have failed": (scaled(PERIODS, 2.0), 100_000),
}


def agrees(ours, theirs):
    return ours == pytest.approx(theirs[0], abs=3 * math.hypot(theirs[1], 0.01))


@pytest.mark.parametrize("name", SIMULATED)
def test_a_plan_after_clean_inspections_equals_the_simulation(name):
    made, samples = SIMULATED[name]
    eye = EYE | {"blind_share": 0.02}
    findings = found("no_crack", 2018, technique=PROBE), found("no_crack", 2025)
    result, plan = planned(inspected(made, rule="fixed", interval_years=4, technique=eye), *findings)
    inspections = [(year, eye) for year in range(2029, 2052, 4)]
    uninspected, rupture, annual = simulated(made, [(2018, PROBE), (2025, eye)], inspections, samples)
    assert agrees(plan["beta_uninspected"], uninspected)
    assert agrees(plan["beta_rupture"], rupture)
    assert agrees(result["beta_annual"], annual)
    assert plan["detection_probability"] == pytest.approx(
        1 - stats.norm.sf(plan["beta_rupture"]) / stats.norm.sf(plan["beta_uninspected"])
    )


def test_a_main_and_a_supplementary_inspection_equal_the_simulation():
    second = {"technique": EYE, "interval_years": 2}
    plan = plan_of(inspected(PERIODS, rule="fixed", interval_years=5, technique=PROBE, supplementary=second))
    inspections = [(year + later, EYE if later else PROBE) for year in range(2027, 2052, 5) for later in (0, 2, 4)]
    assert agrees(plan["beta_rupture"], simulated(PERIODS, [], inspections, 400_000)[1])


def test_a_narrow_gap_between_perfect_inspections_is_counted_in_full():
    """The crack is visible for a share of its life, so only failures late in each interval escape."""
    perfect = {"half_mm": 0.001, "exponent": 20, "min_length_mm": 48}
    visible = (48**-0.5 - 70**-0.5) / (0.15**-0.5 - 70**-0.5)
    life = stats.lognorm(math.sqrt(0.25 + 0.09 + 0.36), scale=1e13 / 45**3 / 300 / 365.25)
    ages = np.arange(127, 152, 1.4)
    escaping = np.maximum(life.cdf(np.minimum(ages + 1.4, 152)) - life.cdf(ages / (1 - visible)), 0).sum()
    plan = plan_of(inspected(detail(period(45)), rule="fixed", interval_years=1.4, technique=perfect))
    assert plan["detection_probability"] > 0.97
    assert plan["beta_rupture"] == pytest.approx(stats.norm.isf(escaping / life.sf(127)), abs=0.003)


def test_the_interval_is_the_longest_that_holds():
    made = detail(period(45, trains_per_day=20))
    plan = plan_of(inspected(made))
    days = plan["interval_days"]
    assert 100 < days < 2000
    assert (plan["holds_target"], plan["action_required"], plan["interval_trains"]) == (True, False, 20 * days)
    for other, holds in ((days, True), (days * 1.01, False)):
        assert plan_of(inspected(made, rule="fixed", interval_years=other / 365.25))["holds_target"] is holds
    curve = [point["detection_probability"] for point in plan["detection_curve"]]
    assert curve == sorted(curve, reverse=True)


def test_where_the_blind_share_alone_exceeds_the_target_the_plan_asks_for_action():
    plan = plan_of(detail(period(60)))
    assert (plan["interval_days"], plan["holds_target"], plan["action_required"]) == (None, False, True)
    assert plan["next_due"] == "2027-01-01"
    assert plan["detection_probability"] <= 0.98
    assert codes(plan) == {"crack_assumed", "technique_assumed", "growth_too_slow"}


def test_many_inspections_at_a_crack_too_short_to_see_earn_nothing():
    made = inspected(
        detail(period(45)), {"critical_mm": 8}, technique="visual-moderate", rule="fixed", interval_years=0.1
    )
    plan = plan_of(made)
    assert plan["beta_rupture"] == pytest.approx(plan["beta_uninspected"])
    assert "technique_too_coarse" in codes(plan)


def test_a_curve_for_depth_equals_its_curve_for_length():
    by_length = {"half_mm": 0.45 / 0.62, "exponent": 0.9, "min_length_mm": 5, "blind_share": 0.02}
    made = inspected(detail(period(40)), rule="fixed", interval_years=6, technique=by_length)
    plan = plan_of(made, compare_techniques=["magnetic-particle", "visual-difficult"])
    same, worse = plan["comparisons"]
    assert same["beta_rupture"] == pytest.approx(plan["beta_rupture"])
    assert (worse["technique"], worse["beta_rupture"] < same["beta_rupture"]) == ("visual-difficult", True)


@pytest.mark.parametrize(("name", "days"), [("Mahanadi stringer", 256.4), ("Krishna bottom chord", 4.369 * 365.25)])
def test_ravi_and_ranganathans_two_intervals(name, days):
    (case,) = [case for case in json.loads((ROOT / "tests/reference/papers.json").read_text()) if case["name"] == name]
    plan = plan_of(case["request"]["detail"] | {"inspection": {"rule": "fixed", "interval_cycles": 300_000}})
    assert plan["interval_days"] == pytest.approx(days, rel=2e-4)
    assert "curve_not_for_decisions" in codes(plan)


@pytest.mark.parametrize("method", ["form", "monte_carlo"])
def test_the_threshold_rule_takes_todays_traffic_for_a_new_detail(method):
    made = detail(period(20, 50, to_year=2017), period(70, 2000, 2017, growth_per_year=0.02))
    cycles = 1e13 / 70**3 * math.exp(-2 * math.sqrt(0.7))
    plan = plan_of(inspected(made, rule="beta_threshold", max_interval_years=50), method=method)
    assert plan["interval_days"] == pytest.approx(cycles / (2000 * 1.02**10), rel=1e-3)
    assert plan_of(inspected(made, rule="beta_threshold", max_interval_years=2))["interval_days"] == 730.5


@pytest.mark.parametrize(
    ("range_mpa", "findings", "due", "overdue_since"),
    [
        (15, [], "2032-12-31", None),
        (45, [], "2027-01-01", None),
        (15, [found("no_crack", 2024)], "2029-12-31", None),
        (15, [found("no_crack", 2010)], "2027-01-01", "2016-01-01"),
        (15, [found("arrested_crack", "2026-06-01")], "2027-06-01", None),
        (15, [found("crack", 2026, crack_length_mm=9), found("repaired", "2026-03-01")], "2027-03-01", None),
        (15, [found("repaired", 2024), found("no_crack", 2025)], "2031-01-01", None),
    ],
)
def test_the_next_date(range_mpa, findings, due, overdue_since):
    plan = plan_of(inspected(detail(period(range_mpa))), *findings)
    assert (plan["next_due"], plan["overdue_since"]) == (due, overdue_since)


def test_a_supplementary_inspection_does_not_put_off_the_main_one():
    made = inspected(
        detail(period(30)), rule="fixed", interval_years=5, supplementary={"technique": EYE, "interval_years": 1}
    )
    early = plan_of(made, found("no_crack", 2024), found("no_crack", "2026-06-01", supplementary=True))
    late = plan_of(made, found("no_crack", 2020), found("no_crack", "2026-06-01", supplementary=True))
    assert (early["next_kind"], early["next_due"]) == ("supplementary", "2027-06-01")
    assert (late["next_kind"], late["overdue_since"]) == ("main", "2024-12-31")


def test_the_horizon_does_not_shorten_the_reference_period():
    assert plan_of(detail(period(35)), horizon_years=1) == plan_of(detail(period(35)))


@pytest.mark.parametrize(
    ("made", "status", "holds"),
    [
        (detail(period(45), curve={"slope": 3, "intercept": 1e13}, uncertainty={}), "not_applicable", False),
        (detail(period(45, to_year=2000)), "no_damage", True),
        (detail(period(45, from_year=2030)), "ok", True),
    ],
)
def test_unknown_is_never_shown_as_holding(made, status, holds):
    plan = plan_of(made, *[found("no_crack", 1990)] * (status != "ok"))
    assert (plan["status"], plan["holds_target"], plan["action_required"]) == (status, holds, not holds)


@pytest.mark.parametrize("kind", KINDS)
def test_inspections_never_do_harm_on_random_details(kind):
    for seed in range(2, 5):
        made = inspected(random_detail(kind, seed, (-1, 6)), rule="fixed", interval_years=2)
        (before, plain), (after, plan) = planned(made), planned(made, found("no_crack", 2027))
        assert (plan["status"], after["beta"]) == ("ok", before["beta"]), seed
        assert plan["beta_rupture"] >= plan["beta_uninspected"] >= plain["beta_uninspected"] - 0.02, seed


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"inspection": {"technique": "visual"}}, "/detail/inspection/technique"),
        ({"inspection": {"rule": "fixed"}}, "/detail/inspection"),
        ({"crack": CRACK | {"initial_mm": 80}}, "/detail/crack/critical_mm"),
        ({"crack": CRACK | {"geometry": {"kind": "centre_crack", "width_mm": 120}}}, "/detail/crack/critical_mm"),
        ({"crack": {"toughness_mpa_sqrt_mm": 1500}}, "/detail/crack/yield_strength_mpa"),
    ],
)
def test_a_bad_plan_names_its_place(change, pointer):
    with pytest.raises(InvalidInput) as caught:
        plan_of(detail(period(30), **change))
    assert caught.value.faults[0].pointer == pointer
