"""Where no interval holds: the fallback, and what would hold the target. All details are made up."""

import pytest

from tests.assessment.inspections.plans import found, plan_of, planned
from tests.made_up import KINDS, detail, period, random_detail

CLEAN = found("no_crack", "2026-12-28", technique="visual-moderate")
ANNUAL = {"basis": "annual", "beta": 4.4}


def every(days, made, technique=None):
    return made | {"inspection": {"rule": "fixed", "interval_years": days / 365.25, "technique": technique}}


@pytest.mark.parametrize("more", [{}, {"target": ANNUAL}, {"crack": {"geometry": {"kind": "constant", "factor": 1.5}}}])
def test_the_fallback_is_the_longest_interval_that_is_nearly_the_best(more):
    made = detail(period(55), **more)
    plan = plan_of(made, CLEAN)
    days = plan["fallback_interval_days"]
    best, at_fallback, longer = (plan_of(every(each, made), CLEAN)["beta_governing"] for each in (7, days, 1.1 * days))
    assert longer < best - 0.1 <= at_fallback + 0.003
    assert (plan["interval_days"], plan["next_due"], plan["decision_due"]) == (None, "2027-01-01", True)
    assert plan["fallback_due"] > "2027-01-01" == plan_of(made)["fallback_due"]
    assert f"inspect it every {days:.0f} days" in plan["advice"]


def test_a_plan_that_holds_has_no_fallback():
    plan = plan_of(detail(period(25)))
    assert [plan[name] for name in ("fallback_interval_days", "fallback_due", "decision_due")] == [None, None, False]


def test_a_detail_with_no_index_is_watched_yearly():
    plan = plan_of(detail(period(25), curve={"slope": 3, "intercept": 1e13}, uncertainty={}))
    assert (plan["fallback_interval_days"], plan["fallback_due"]) == (365, "2027-01-01")


def scaled_from_now(made, scale):
    periods = []
    for each in made["loading"]["periods"]:
        later = each | {"load_scale": each.get("load_scale", 1) * scale}
        if each["from_year"] >= 2027:
            periods.append(later)
        elif (each.get("to_year") or 9999) <= 2027:
            periods.append(each)
        else:
            grown = each["cycles_per_day"] * (1 + each.get("growth_per_year", 0)) ** (2027 - each["from_year"])
            periods += [each | {"to_year": 2027}, later | {"from_year": 2027, "cycles_per_day": grown}]
    return made | {"loading": {"kind": "spectra", "periods": periods}}


def holds_with(remedy, made, findings):
    days, technique = remedy["interval_days"], remedy["technique"]
    if remedy["kind"] == "renewal":
        renewed = planned(scaled_from_now(made, remedy["stress_scale"]), found("replaced", 2027))[0]
        return renewed["verdict"] == "holds"
    if remedy["kind"] == "lower_stress":
        made = scaled_from_now(made, remedy["stress_scale"])
    if remedy["kind"] == "inspection":
        findings = [*findings, found("no_crack", 2027)]
    return plan_of(every(days, made, technique), *findings)["holds_target"]


def test_each_remedy_holds_the_target_once_it_is_applied():
    cases = [(random_detail(kind, 1, betas=(0.5, 2)), []) for kind in KINDS]
    cases += [(detail(period(range_mpa, growth_per_year=0.005)), [CLEAN]) for range_mpa in (36, 65)]
    cases += [(detail(period(50), target=ANNUAL), [CLEAN]), (detail(period(45), target="jcss-large-cost-large"), [])]
    cases += [(detail(period(35), inspection={"rule": "fixed", "interval_years": 6}), [CLEAN])]
    cases += [(detail(period(35), inspection={"technique": "visual-difficult"}, crack={"critical_mm": 21}), [])]
    kinds = set()
    for made, findings in cases:
        for remedy in plan_of(made, *findings)["remedies"]:
            kinds.add(remedy["kind"])
            assert holds_with(remedy, made, findings), (remedy, made)
    assert kinds == {"inspection", "interval", "technique", "lower_stress", "renewal"}


def test_the_advice_says_where_renewal_like_for_like_is_not_enough():
    assert "renewal like for like" in plan_of(detail(period(45)))["advice"]
    assert "renewal with a heavier section" in plan_of(detail(period(70)))["advice"]
