"""The staged assessment, against closed forms and against evaluations of the same detail written out by hand."""

import math
import re

import pytest
from scipy import special

from app.assessment.inspections.findings import with_findings
from app.assessment.stages.detail import assess_detail
from app.definitions.inspections import Finding
from app.definitions.stages import StagedAssessment, StagedBridge, StageOptions
from tests import harness
from tests.made_up import KINDS, YEAR, case_of, histogram, lognormal, period, quantity, random_detail, result_of
from tests.papers import AS_OF, CHORD, spectra

OWN = {name: part for name, part in CHORD.items() if name not in ("capacity", "code_check")}
DEVIATION = math.hypot(0.11, 0.04)


def staged(detail, findings=(), **given):
    options = StageOptions.model_validate({"as_of": AS_OF, "method": "form"} | given)
    case = with_findings(case_of(detail), [Finding.model_validate(each) for each in findings], options.as_of)
    answer = assess_detail(case, options)
    assert StagedAssessment.model_validate(answer).model_dump().keys() == answer.keys()
    return answer


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def at(range_mpa, **parts):
    return OWN | {"loading": spectra(period(range_mpa, 100, trains_per_day=20))} | parts


def years_to(beta, range_mpa):
    """From new, at 100 cycles a day."""
    return 2e6 * (111.1923 / 10 ** (beta * DEVIATION) / range_mpa) ** 3 / 36_525


@pytest.mark.parametrize(("consequence", "factor"), [("collapse", 1.34), ("local", 1.2)])
def test_own_loading_gives_the_range_that_does_its_damage_in_two_million_cycles(consequence, factor):
    answer = staged(at(31.5, consequence=consequence))
    range_mpa = 31.5 * (127 * 36_525 / 2e6) ** (1 / 3)
    assert answer["load_effect_mpa"] == pytest.approx(range_mpa, rel=1e-5)
    assert answer["fatigue_ratio"] == pytest.approx(67 / factor / range_mpa, rel=1e-5)
    # The detail's model is the simplified one, so the two stages must agree.
    assert answer["beta_simplified_horizon"] == pytest.approx(answer["beta_detailed"], abs=1e-4)


def test_under_a_cut_off_a_ratio_of_one_is_a_damage_of_one_on_the_factored_curve():
    loading = spectra(period(histogram([12, 20, 26], [5, 3, 2]), 30_000))
    ratio = staged({"curve": "en1993-71", "loading": loading})["fatigue_ratio"]

    def damage(factor):
        scaled = spectra(loading["periods"][0] | {"load_scale": factor})
        return result_of({"curve": "en1993-71", "loading": scaled}, method="form")["design_damage"]

    assert damage(1) == 0  # so the damage on the plain curve would pass it with any margin
    assert damage(1.34 * ratio * 0.999) < 1 < damage(1.34 * ratio * 1.001)


def test_a_code_load_grows_with_the_root_of_the_trains_not_of_the_cycles():
    loading = spectra(period(20, 100, to_year=2000, trains_per_day=10), period(20, 100, 2000, trains_per_day=40))
    point = staged(CHORD | {"loading": loading}, future_trains=[150_000])["timeline"][0]
    crossed = (100 * 10 + 27 * 40) * 365.25
    assert point["year"] == pytest.approx(YEAR + 150_000 / 40 / 365.25)
    assert point["fatigue_ratio"] == pytest.approx(0.69 * (crossed / (crossed + 150_000)) ** (1 / 3), rel=1e-4)


def test_a_code_check_is_carried_from_the_date_for_which_it_holds():
    check = CHORD["code_check"] | {"valid_on": "1993-01-01", "past_traffic_factor": 0.9}
    expected = 90.58 * 0.8 * 0.9 * (127 / 93) ** (1 / 3)
    assert staged(CHORD | {"code_check": check})["load_effect_mpa"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("range_mpa", "given", "stage", "verdict"),
    [
        (25, {}, "deterministic", "passed"),
        (25, {"partial_factor": 2.5}, "simplified", "passed"),
        (33, {}, "inspection", "passed_with_inspections"),
        (25, {"partial_factor": 2.5, "load_sd_log10": 0.2}, "detailed", "passed"),
        (33, {"partial_factor": 2.5, "load_sd_log10": 0.2}, "detailed_inspection", "passed_with_inspections"),
        (45, {}, None, "fatigue_not_verified"),
    ],
)
def test_a_detail_passes_at_the_first_stage_that_holds(range_mpa, given, stage, verdict):
    answer = staged(at(range_mpa), detection_probability=0.95, **given)
    assert (answer["passed_at"], answer["verdict"]) == (stage, verdict)
    assert ("only if they find 95 %" in answer["advice"]) == (verdict == "passed_with_inspections")


def test_a_simple_stage_does_not_pass_a_detail_that_the_full_model_fails():
    answer = staged(at(60, code_check={"reference_range_mpa": 20}), detection_probability=0)
    assert answer["fatigue_ratio_horizon"] > 2
    assert (answer["verdict"], answer["passed_at"]) == ("fatigue_not_verified", None)
    assert "stage_overruled" in codes(answer)
    assert (answer["fatigue_load_scale"], answer["fatigue_load_status"]) == (0, "none_admissible")
    assert (answer["admissible_trains"], "No load meets the target" in answer["advice"]) == (0, True)


def test_no_answer_is_unknown_but_a_detail_with_nothing_random_can_pass_the_simple_stages():
    unknown = staged({"curve": "en1993-71", "loading": spectra(period(10))}, method="fosm")
    assert (unknown["verdict"], unknown["admissible_load_scale"]) == ("unknown", None)
    plain = staged(at(20, curve={"slope": 3, "strength_mpa": 67}, uncertainty={}))
    assert (plain["passed_at"], plain["fatigue_load_status"]) == ("deterministic", "unknown")


def test_the_admissible_trains_bring_beta_to_the_target():
    answer = staged(at(25), detection_probability=0.9)
    eased = -special.ndtri(special.ndtr(-3.7) / 0.1)
    for field, beta in (("admissible_trains", 3.7), ("admissible_trains_with_inspections", eased)):
        assert answer[field] == pytest.approx((years_to(beta, 25) - 127) * 20 * 365.25, rel=1e-4)
    assert answer["fatigue_load_scale"] == pytest.approx(((years_to(3.7, 25) - 127) / 25) ** (1 / 3), rel=1e-4)
    assert answer["governed_by"] == "fatigue"


def test_capacity_below_the_permanent_load_admits_nothing():
    answer = staged(at(20, capacity={"resistance": 400, "action_effect": 1000, "permanent_effect": 500}))
    assert (answer["verdict"], answer["admissible_load_scale"]) == ("capacity_exceeded", 0)
    assert "permanent_effect_assumed" in codes(staged(at(20, capacity={"resistance": 400, "action_effect": 1000})))


def test_the_credit_of_a_plan_is_the_plans_own(server):
    detail = at(32, inspection={"rule": "fixed", "interval_years": 1, "technique": "ultrasonic"})
    plan = server.api.ok("POST", "/v1/inspection-plans", {"detail": detail, "as_of": AS_OF, "method": "form"})
    answer = staged(detail)
    assert (answer["verdict"], plan["holds_target"]) == ("passed_with_inspections", True)
    assert answer["detection_probability"] == plan["detection_probability"]
    assert answer["beta_detailed_rupture"] == plan["beta_rupture"]
    assert "every 365 days" in answer["advice"]
    longer = staged(detail, horizon_years=100)
    assert longer["beta_detailed_rupture"] < plan["beta_rupture"] - 0.1


def test_a_cracked_detail_passes_no_stage_and_a_renewed_one_starts_again():
    crack = {"date": "2020-01-01", "finding": "crack", "crack_length_mm": 5}
    cracked = staged(at(15), [crack], detection_probability=0.99)
    assert (cracked["verdict"], cracked["passed_at"], cracked["admissible_load_scale"]) == ("cracked", None, None)
    assert not any(stage["met"] for stage in cracked["stages"])
    assert cracked["admissible_trains"] is cracked["admissible_trains_with_inspections"] is None
    renewed = staged(at(40), [crack, {"date": "2021-01-01", "finding": "replaced"}])
    new = staged(OWN | {"loading": spectra(period(40, 100, 2021, trains_per_day=20))})
    for name in ("fatigue_ratio", "beta_detailed", "fatigue_load_scale", "admissible_trains"):
        assert renewed[name] == pytest.approx(new[name])


def test_the_two_parts_of_a_cut_period_share_their_volume():
    uncertainty = {"period_volume_factor": lognormal(1, 0.8)}
    detail = OWN | {"loading": spectra(period(30, 100, 2000)), "uncertainty": uncertainty}
    deviation = math.hypot(3 * 0.11 * math.log(10), 0.8)
    years = 2e6 * (111.1923 / 30) ** 3 * math.exp(-3.7 * deviation) / 36_525
    for method in ("form", "monte_carlo"):
        scale = staged(detail, method=method)["fatigue_load_scale"]
        assert scale == pytest.approx(((years - 27) / 25) ** (1 / 3), rel=1e-3)


def test_heavier_axles_turn_compression_into_tension():
    def under(*periods):
        made = harness.under_traffic({"periods": list(periods)}, permanent_stress_mpa=-30)
        return made | {"curve": made["curve"] | {"compression_factor": 0.3}}

    trains = {"trains": [{"train": harness.axle(200), "per_day": 100}]}
    scale = staged(under({"from_year": 2000, **trains}))["fatigue_load_scale"]
    by_hand = under({"from_year": 2000, "to_year": YEAR, **trains}, {"from_year": YEAR, "load_scale": scale, **trains})
    assert scale > 1.2
    assert result_of(by_hand, method="form")["beta_horizon"] == pytest.approx(3.7, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_load_scale_written_into_a_random_detail_gives_the_target(kind, seed):
    detail = random_detail(kind, seed, (3, 5))
    detail["uncertainty"].pop("period_volume_factor", None)  # by hand, its two parts would be drawn apart
    detail["uncertainty"].pop("correlations", None)
    detail["target_beta"] = result_of(detail, method="form")["beta"] - 0.5
    answer = staged(detail, method="monte_carlo")
    *earlier, last = detail["loading"]["periods"]
    rate = last["cycles_per_day"] * (1 + last.get("growth_per_year", 0)) ** (YEAR - last["from_year"])

    def beta_horizon(scale):
        future = last | {"from_year": YEAR, "cycles_per_day": rate, "load_scale": last["load_scale"] * scale}
        return result_of(detail | {"loading": spectra(*earlier, last | {"to_year": YEAR}, future)})["beta_horizon"]

    assert answer["fatigue_load_status"] == "ok"
    assert beta_horizon(answer["fatigue_load_scale"]) == pytest.approx(detail["target_beta"], abs=0.02)


def test_a_bridge_ranks_its_details_and_takes_the_least_load(api):
    details = {
        "light": at(15),
        "heavy": at(33),
        "weak": at(20, capacity=CHORD["capacity"]),
        "under trains": harness.under_traffic(),
    }
    api.load(harness.bridge("A/1", details, year_built=1900), {"id": "empty"})
    path, options = "/v1/bridges/A%2F1/staged-assessments", {"as_of": AS_OF, "detection_probability": 0.95}
    answer = api.ok("POST", path, options)
    StagedBridge.model_validate(answer)
    assert [item["detail_id"] for item in answer["items"]] == ["heavy", "weak", "light", "under trains"]
    assert (answer["critical_details"], answer["verdict"]) == (["heavy", "weak"], "capacity_exceeded")
    assert (answer["admissible_load_scale"], answer["governing_detail_id"]) == (0, "heavy")
    some = api.ok("POST", path, options | {"details": ["light", "weak"]})
    assert (some["admissible_load_scale"], some["governed_by"]) == (pytest.approx(2 / 3), "capacity")
    assert some["admissible_trains"] == some["items"][0]["admissible_trains"] > 0
    alone = api.ok("POST", "/v1/bridges/A%2F1/details/weak/staged-assessments", options)
    assert alone.items() <= some["items"][0].items()

    crack = {"date": "2020-01-01", "finding": "crack", "crack_length_mm": 5}
    api.ok("POST", "/v1/bridges/A%2F1/details/light/inspections", crack)
    api.ok("PUT", "/v1/bridges/A%2F1/details/no%20trains", harness.detail())
    answer = api.ok("POST", path, options | {"details": ["weak", "no trains", "light"], "future_trains": [1e5]})
    StagedBridge.model_validate(answer)
    assert [item["verdict"] for item in answer["items"]] == ["cracked", "unknown", "capacity_exceeded"]
    assert (answer["verdict"], answer["admissible_load_scale"], answer["admissible_trains"]) == ("cracked", None, None)
    assert api.ok("POST", "/v1/bridges/empty/staged-assessments")["verdict"] == "unknown"
    assert "/details/0" in harness.refusal(api.post(path, json={"details": ["hevy"]}))
    assert api.post("/v1/bridges/none/staged-assessments").status_code == 404


def test_a_bridge_past_the_limit_is_refused(api):
    api.load(harness.bridge("large", {f"d{n}": harness.detail() for n in range(501)}))
    assert "500 details" in harness.refusal(api.post("/v1/bridges/large/staged-assessments"))["/details"]


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        (
            {"detail": at(20, capacity={"resistance": 1, "action_effect": 1, "permanent_effect": 1})},
            "/detail/capacity/permanent_effect",
        ),
        ({"detail": harness.detail(), "future_trains": [1]}, "/detail/loading/periods/0/trains_per_day"),
        ({"detail": at(20, curve=quantity("normal", 1, 1))}, "/detail/curve/slope"),
        ({"detection_probability": 95}, "/detection_probability"),
    ],
)
def test_bad_input_is_refused_at_its_place(server, change, pointer):
    assert pointer in harness.refusal(server.api.post("/v1/staged-assessments", json={"detail": CHORD} | change))


def test_the_trains_with_inspections_say_whether_they_are_a_limit(api):
    def trains(detail, **options):
        answer = api.ok(
            "POST", "/v1/staged-assessments", {"detail": detail, "as_of": AS_OF, "method": "form", **options}
        )
        return answer["admissible_trains_with_inspections"], answer["admissible_trains_with_inspections_status"]

    yearly = at(32, inspection={"rule": "fixed", "interval_years": 1, "technique": "ultrasonic"})
    assert trains(yearly) == (pytest.approx(25 * 20 * 365.25, abs=1), "at_least")
    assert trains(yearly, horizon_years=30) == (pytest.approx(30 * 20 * 365.25, abs=1), "at_least")
    assert trains(at(25), detection_probability=0.9)[1] == "limit"
    assert trains(at(45, inspection={"rule": "fixed", "interval_years": 30})) == (0, "no_credit")
    assert trains(at(1), detection_probability=0.9) == (None, "beyond_limit")
    api.load({"id": "a", "details": [{"id": "1", **yearly}]})
    assert re.search(r"at least 182,62\d with them", api.get("/bridges/a/details/1").text)
