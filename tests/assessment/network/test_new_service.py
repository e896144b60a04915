"""Added trains and a line speed, against traffic that is built by hand. The members are made up."""

import math

import pytest

from app.assessment.evaluation import evaluate
from app.assessment.network.scenarios import compare
from app.definitions.options import Options
from app.definitions.scenarios import TrafficChange
from tests.harness import PEAK, axle, under_traffic
from tests.made_up import case_of, lognormal, result_of
from tests.papers import AS_OF

OPTIONS = Options.model_validate({"as_of": AS_OF, "method": "form"})
OLD, NEW = {"train": axle(200, 120), "per_day": 20}, {"train": axle(250, 120), "per_day": 6}


def compared(made, **change):
    return compare([case_of(made)], TrafficChange.model_validate({"from_year": 2030} | change), OPTIONS)[0]


def periods(*spans):
    return {"periods": [{"from_year": start, "to_year": end, **rest} for start, end, rest in spans]}


def assert_same(result, made, tolerance=1e-6):
    by_hand = result_of(made, method="form")
    assert result["beta_horizon"] == pytest.approx(by_hand["beta_horizon"], abs=tolerance)
    assert result["remaining_life_years"] == pytest.approx(by_hand["remaining_life_years"], rel=tolerance)


def test_no_factor_acts_on_the_added_trains():
    past = {"trains": [OLD], "trains_per_day": 30, "load_scale": 0.9}
    pair = compared(under_traffic(periods((2000, None, past))), add_trains=[NEW], load_scale=1.05, volume_scale=0.5)
    future = {"trains": [{"train": axle(200 * 0.9 * 1.05), "per_day": 15}, NEW]}
    assert_same(pair["after"], under_traffic(periods((2000, 2030, past), (2030, None, future))))
    assert pair["checks"].tonnage_share is None


@pytest.mark.parametrize("growth", [0.02, -0.02])
def test_growth_acts_on_the_existing_trains_alone(growth):
    past = {"trains": [OLD], "growth_per_year": growth}
    made = under_traffic(periods((2000, None, past)))
    # On one slope, damage is in proportion to Σ n·S³, and β to its logarithm.
    old = 20 * 200**3 * ((1 + growth) ** 52 - 1) / math.log1p(growth)
    steady = {"trains": [{"train": axle(200), "per_day": (old + 6 * 250**3 * 22) / 200**3 / 52}]}
    by_hand = result_of(under_traffic(periods((2000, None, steady))), method="form")
    assert compared(made, add_trains=[NEW])["after"]["beta_horizon"] == pytest.approx(by_hand["beta_horizon"], abs=2e-3)


def test_the_added_trains_run_in_gaps_and_after_the_other_traffic_has_ended():
    own = (2000, 2032, {"trains": [OLD]}), (2036, 2040, {"trains": [OLD]})
    both, alone = {"trains": [OLD, NEW]}, {"trains": [NEW]}
    by_hand = (2000, 2030, own[0][2]), (2030, 2032, both), (2032, 2036, alone), (2036, 2040, both), (2040, None, alone)
    assert_same(compared(under_traffic(periods(*own)), add_trains=[NEW])["after"], under_traffic(periods(*by_hand)))


@pytest.mark.parametrize("track", [None, 2])
def test_each_track_gets_them_unless_one_is_named(track):
    old = periods((2000, None, {"trains": [OLD]}))
    new = periods((2000, 2030, {"trains": [OLD]}), (2030, None, {"trains": [OLD, NEW]}))

    def on(first, second):
        return under_traffic(first, second_track={"traffic": second, "influence_line": PEAK}, meeting_share=0.01)

    assert_same(compared(on(old, old), add_trains=[NEW], track=track)["after"], on(old if track else new, new))


def test_a_line_speed_holds_from_its_year_and_a_fixed_factor_warns():
    def at(speed_kmh, factor="en1991-2"):
        traffic = periods((2000, None, {"trains": [OLD]}))
        return under_traffic(traffic, dynamic_factor=factor, determinant_length_m=10, line_speed_kmh=speed_kmh)

    slow, fast = ({"trains": [OLD | {"speed_kmh": speed}]} for speed in (60, 100))
    by_hand = at(None)
    by_hand["loading"]["traffic"] = periods((2000, 2030, slow), (2030, None, fast))
    pair = compared(at(60), line_speed_kmh=100)
    assert_same(pair["after"], by_hand)
    assert pair["after"]["beta_horizon"] < pair["before"]["beta_horizon"]
    warnings = compared(at(60, 1.1), line_speed_kmh=100)["after"]["warnings"]
    assert "line_speed_not_counted" in [warning["code"] for warning in warnings]


def test_steps_do_not_average_out_the_volume_of_their_period():
    traffic = periods((2000, None, {"trains": [OLD], "growth_per_year": 0.02}))
    each, once = (
        compared(under_traffic(traffic) | {"uncertainty": {name: lognormal(1, 0.5)}}, add_trains=[NEW])["after"]
        for name in ("period_volume_factor", "volume_factor")
    )
    assert each["beta_horizon"] == pytest.approx(once["beta_horizon"], abs=1e-3)


@pytest.mark.parametrize(("load_kn", "scale"), [(250, 1.25), (150, 1)])
def test_the_capacity_is_checked_against_the_heaviest_train(load_kn, scale):
    made = under_traffic() | {"capacity": {"resistance": 1.2 * 1100, "action_effect": 1000}}
    checks = compared(made, add_trains=[{"train": axle(load_kn), "per_day": 1}])["checks"]
    assert (checks.static_load_scale, checks.capacity_exceeded) == (pytest.approx(scale), scale > 1.1)


@pytest.mark.parametrize("inspection", [{}, {"rule": "fixed", "interval_years": 20}])
def test_the_interval_needed_is_that_of_a_plan_under_the_new_traffic(inspection):
    added = NEW | {"per_day": 250}
    made = under_traffic(periods((2000, None, {"trains": [OLD]}))) | {"inspection": inspection}
    by_hand = under_traffic(periods((2000, 2030, {"trains": [OLD]}), (2030, None, {"trains": [OLD, added]})))
    plan = evaluate([case_of(by_hand)], OPTIONS, plan=True)[0]["inspection_plan"]
    pair = compared(made, add_trains=[added])
    assert (pair["before"]["verdict"], pair["after"]["verdict"]) == ("holds", "below_target_by_horizon")
    assert pair["interval_days"] == plan["interval_days"] < 6 * 365
    assert compared(made, add_trains=[NEW])["interval_days"] is None


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def test_a_service_on_the_second_track_crosses_a_single_track_too():
    named, each = (compared(under_traffic(), add_trains=[NEW], track=track) for track in (2, None))
    assert named["after"]["beta_horizon"] == each["after"]["beta_horizon"] < each["before"]["beta_horizon"]
    assert "only_one_track" in set(codes(named["after"])) - set(codes(each["after"]))


@pytest.mark.parametrize("track", [None, 2])
def test_light_trains_bring_no_gain_by_thinning_out_the_meetings(track):
    old = periods((2000, None, {"trains": [OLD]}))
    made = under_traffic(old, second_track={"traffic": old, "influence_line": PEAK}, meeting_share=0.3)
    pair = compared(made, add_trains=[{"train": axle(20), "per_day": 200}], track=track)
    assert pair["after"]["beta_horizon"] == pytest.approx(pair["before"]["beta_horizon"])
    assert "meetings_thinned" in codes(pair["after"])


@pytest.mark.parametrize("speed_kmh", [80, 120])
def test_a_line_speed_that_slows_the_existing_trains_warns(speed_kmh):
    made = under_traffic(periods((2000, None, {"trains": [OLD]})), dynamic_factor="en1991-2", determinant_length_m=10)
    after = compared(made, add_trains=[NEW], line_speed_kmh=speed_kmh)["after"]
    assert ("line_speed_lowered" in codes(after)) == (speed_kmh < 120)
