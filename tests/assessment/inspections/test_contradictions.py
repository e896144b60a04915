"""What is seen on the bridge outranks the model."""

import pytest

from app.assessment.network.ranking import keys_of
from tests.assessment.inspections.plans import CRACK, EYE, codes, found, inspected, plan_of, planned
from tests.made_up import detail, period, result_of

SOUND, FAILED = detail(period(15, trains_per_day=20), crack=CRACK), detail(period(110, trains_per_day=20))
BETTER = {"slope": 3, "intercept": 3e13}
CRACKED = found("crack", 2021, crack_length_mm=40)


def staged(server, made, *findings, **more):
    request = {"detail": made, "inspections": list(findings), "as_of": "2027-01-01"} | more
    return server.api.ok("POST", "/v1/staged-assessments", request)


@pytest.mark.parametrize(
    ("lengths", "condition"),
    [
        ([10, 11], "arrested_crack"),
        ([10, 12], "arrested_crack"),
        ([30, 35], "arrested_crack"),
        ([3, 4.9], "arrested_crack"),
        ([20, 10, None], "arrested_crack"),
        ([10, 11.5, 13], "cracked"),
        ([10, None, 13, 10], "cracked"),
        ([70], "cracked"),
    ],
)
def test_an_arrested_crack_that_grows_or_is_critical_is_a_crack(lengths, condition):
    findings = [found("arrested_crack", 2020 + n, crack_length_mm=mm) for n, mm in enumerate(lengths)]
    result = planned(SOUND, *findings)[0]
    assert (result["condition"], result["verdict"]) == (condition, "cracked" if condition == "cracked" else "holds")


@pytest.mark.parametrize("work", ["repaired", "replaced"])
def test_findings_of_one_day_count_in_the_order_entered(work):
    crack, done = found("crack", 2026, crack_length_mm=80, cause="other"), found(work, 2026)
    assert planned(SOUND, crack, done)[0]["verdict"] == "holds"
    assert planned(SOUND, done, crack)[0]["found_crack"]["urgent"]


def test_a_much_shorter_crack_does_not_show_that_the_long_one_stood_still():
    long = found("crack", 2020, crack_length_mm=30)
    alone, both = planned(SOUND, long)[0], planned(SOUND, long, found("crack", 2026, crack_length_mm=3))[0]
    assert (both["found_crack"], "crack_not_cleared" in codes(both)) == (alone["found_crack"], True)


@pytest.mark.parametrize("first", ["repaired", "replaced"])
def test_a_replacement_keeps_the_curve_that_was_last_named(first):
    result = planned(detail(period(45)), found(first, 2000, curve="en1993-36"), found("replaced", 2010))[0]
    assert result["beta"] == pytest.approx(result_of(detail(period(45, from_year=2010), curve="en1993-36"))["beta"])


@pytest.mark.parametrize(
    ("made", "findings", "contradicted"),
    [
        (SOUND, [CRACKED, found("replaced", 2022)], True),
        (SOUND, [CRACKED, found("repaired", 2022), found("no_crack", 2026)], True),
        (SOUND, [CRACKED, found("replaced", 2022), found("replaced", 2025)], True),
        (SOUND, [CRACKED, found("replaced", 2022, curve=SOUND["curve"] | {"name": "The same"})], True),
        (SOUND, [found("repaired", 2022, crack_length_mm=40)], True),
        (SOUND, [found("arrested_crack", 2020, crack_length_mm=90), found("replaced", 2022)], True),
        (detail(period(45)), [found("replaced", 2019), CRACKED, found("replaced", 2022)], True),
        (SOUND, [CRACKED | {"cause": "other"}, found("repaired", 2022, crack_length_mm=40)], False),
        (SOUND, [CRACKED, found("replaced", 2022, curve=BETTER)], False),
        (SOUND, [CRACKED, found("replaced", 2022), found("repaired", 2025, curve=BETTER)], False),
        (SOUND, [found("arrested_crack", 2020, crack_length_mm=9), found("replaced", 2022)], False),
        (detail(period(45)), [CRACKED, found("replaced", 2022)], False),
    ],
)
@pytest.mark.parametrize("method", ["monte_carlo", "fosm"])
def test_a_crack_that_the_model_cannot_explain_leaves_its_like_unknown(made, findings, contradicted, method):
    result, plan = planned(made, *findings, method=method)
    assert (result["verdict"] == "unknown") == ("model_contradicted" in codes(result)) == contradicted
    if contradicted:
        assert (plan["holds_target"], plan["action_required"], plan["interval_days"]) == (False, True, 365)
        assert result["remaining_life_status"] == "unknown"


def test_no_stage_and_no_load_is_verified_for_that_detail(server):
    answer = staged(server, SOUND, CRACKED, found("replaced", 2022))
    assert (answer["verdict"], answer["passed_at"], answer["admissible_load_scale"]) == ("unknown", None, None)
    assert (answer["admissible_trains"], answer["admissible_trains_with_inspections"]) == (None, None)


PERFECT = {"half_mm": 0.2, "exponent": 5}


@pytest.mark.parametrize("rule", [{}, {"rule": "fixed", "interval_years": 0.05}, {"rule": "beta_threshold"}])
@pytest.mark.parametrize("options", [{}, {"method": "fosm"}, {"sampling": "crude", "samples": 1000}])
def test_survival_below_a_beta_of_zero_earns_no_credit(rule, options):
    made = inspected(FAILED, technique=PERFECT, **rule)
    result, plan = planned(made, found("no_crack", "2026-12-30"), compare_techniques=[PERFECT], **options)
    assert (result["verdict"], "model_contradicted" in codes(result)) == ("below_target", True)
    assert (plan["next_due"], "measure the stresses" in plan["advice"]) == ("2027-01-01", True)
    assert not any(each["holds_target"] for each in (plan, *plan["comparisons"], *plan["detection_curve"]))
    assert keys_of(result).beta_annual < 0


def test_a_detail_that_has_outlived_its_model_and_carries_no_more_traffic_does_not_hold():
    assert not plan_of(detail(period(130, to_year=2020)))["holds_target"]


@pytest.mark.parametrize("more", [{}, {"detection_probability": 0.999999}])
def test_and_verifies_no_stage(server, more):
    answer = staged(server, inspected(FAILED, technique=PERFECT), **more)
    assert (answer["verdict"], answer["admissible_trains_with_inspections"]) == ("fatigue_not_verified", 0)


def test_crude_sampling_in_which_every_draw_fails_is_below_target():
    result = result_of(detail(period(900)), sampling="crude", samples=1000)
    assert (result["status"], result["verdict"]) == ("not_converged", "below_target")
    later = detail(period(60, to_year=2030), period(2000, from_year=2030), target_beta=0.1)
    assert result_of(later, sampling="crude", samples=1000)["verdict"] == "below_target_by_horizon"


@pytest.mark.parametrize(
    ("inspection", "years"),
    [
        ({"reference_years": 1}, 6),
        ({"max_interval_years": 40}, 40),
        ({"rule": "fixed", "interval_years": 60}, 60),
        ({"rule": "fixed", "interval_cycles": 300 * 365.25 * 50}, 50),
    ],
)
def test_no_interval_outlasts_the_years_that_were_checked(inspection, years):
    plan = plan_of(inspected(detail(period(30)), **inspection), found("no_crack", 2027))
    assert plan["interval_days"] / 365.25 <= plan["reference_years"] == pytest.approx(years)


def test_a_supplementary_inspection_is_credited_with_its_own_technique():
    made = inspected(detail(period(45)), technique=PERFECT, supplementary={"technique": EYE, "interval_years": 1})
    plain = found("no_crack", 2026, supplementary=True)
    assert planned(made, plain) == planned(made, plain | {"technique": EYE})


def test_a_small_crack_does_not_put_off_a_detail_that_was_due_at_once():
    plan = plan_of(detail(period(60)), found("crack", 2027, crack_length_mm=1))
    assert (plan["next_due"], plan["decision_due"], "due_without_crack" in codes(plan)) == ("2027-01-01", True, True)
    assert plan["interval_days"] == plan_of(detail(period(60)))["fallback_interval_days"] < 365


def test_a_crack_seen_between_main_inspections_leaves_the_main_one_due():
    findings = found("no_crack", 2015), found("crack", 2027, crack_length_mm=1, supplementary=True)
    assert plan_of(SOUND, *findings)["overdue_since"] == "2020-12-31"


def test_an_arrested_crack_does_not_turn_a_failing_plan_into_one_that_holds():
    made = detail(
        period(33), curve="en1993-71", uncertainty="standard", inspection={"rule": "fixed", "interval_years": 6}
    )
    plan = plan_of(made, found("arrested_crack", "2026-06-01", crack_length_mm=10))
    assert (plan["holds_target"], plan["interval_days"], plan["next_due"]) == (False, 365, "2027-06-01")
    assert plan_of(made | {"inspection": {"rule": "fixed", "interval_years": 1}})["holds_target"]


def test_an_arrested_crack_is_watched_yearly_whichever_inspection_saw_it():
    assert plan_of(SOUND, found("arrested_crack", 2018, supplementary=True))["overdue_since"] == "2019-01-01"


def test_with_nothing_random_a_stage_passes_only_if_the_damage_and_the_findings_allow(server):
    def plain(range_mpa):
        check = {"reference_range_mpa": 40, "correction_factor": 0.5}
        return detail(period(range_mpa), curve={"slope": 3, "strength_mpa": 71}, uncertainty={}, code_check=check)

    assert staged(server, plain(15))["verdict"] == "passed"
    assert staged(server, plain(90))["verdict"] == "fatigue_not_verified"
    assert staged(server, plain(15), CRACKED, found("replaced", 2022))["verdict"] == "unknown"


def test_supposing_heavier_loads_does_not_explain_a_crack(server):
    request = {"detail": detail(period(16)), "inspections": [CRACKED, found("replaced", 2022)], "as_of": "2027-01-01"}
    change = {"pointer": "/loading/periods/0/spectrum/range_mpa", "value": 45}
    answer = server.api.ok("POST", "/v1/sensitivities", request | {"changes": [change]})
    assert {item["verdict"] for item in (answer["base"], *answer["items"], *answer["scenarios"])} == {"unknown"}
    assert answer["life"]["status"] == "unknown"
