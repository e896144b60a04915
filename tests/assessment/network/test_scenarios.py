"""Scenarios on real workers, against closed forms and against details changed by hand."""

import math
from datetime import timedelta

import pytest

from app.assessment.evaluation import evaluate
from app.assessment.inspections.intervals import is_past_inspecting
from app.assessment.network.scenarios import before_and_after, compare
from app.definitions.options import Options
from app.definitions.scenarios import ScenarioReport, TrafficChange
from app.store import scenarios
from app.store.database import open_database
from tests import made_up
from tests.harness import PEAK, axle, bridge, detail, fleet, refusal, under_traffic
from tests.made_up import YEAR, case_of, lognormal, period, result_of
from tests.papers import AS_OF
from tests.web.reading import Page

DEVIATION = math.hypot(0.5, 0.3, 3 * 0.2)
HEAVIER = {"as_of": AS_OF, "from_year": 2030, "load_scale": 1.11, "volume_scale": 1.2}


def run(api, **request):
    response = api.post("/v1/scenarios", json=request)
    assert response.status_code == 202, response.text
    report = api.read(response.headers["location"], wait=170)
    ScenarioReport.model_validate(report)
    return report


def lasting(years):
    """A made-up detail that falls to its target that many years after YEAR."""
    range_mpa = (1e13 * math.exp(-3.7 * DEVIATION) / (300 * 365.25 * (127 + years))) ** (1 / 3)
    return made_up.detail(period(range_mpa))


def test_a_scenario_says_what_falls_below_target_when_and_what_it_loses(api):
    lives = {"fails": -10, "soon": 20, "tipped": 30, "sound": 200}
    api.load(
        bridge("a", {name: lasting(lives[name]) for name in ("fails", "soon")}, route="r"),
        bridge("b", {name: lasting(lives[name]) for name in ("tipped", "sound")}, route="r"),
        bridge("c", {"new": made_up.detail(period(20, from_year=2028))}, route="r"),
        bridge("d", {"elsewhere": lasting(30)}, route="other"),
    )
    report = run(api, **HEAVIER, scope={"route": "r"})
    counts = {"below_target_before": 2, "below_target": 3, "newly_below_target": 1, "unknown": 0}
    counts |= {"capacity_exceeded": 0, "capacity_not_checked": 0, "traffic_reduced": 0}
    counts |= {"screening": 0, "holds_by_screening": 0}
    assert report["detail_counts"] == {"total": 5, **counts}
    assert report["bridge_counts"] == counts | {"total": 3, "below_target_before": 1, "below_target": 2}
    assert [item["detail_id"] for item in report["details"]] == ["fails", "soon", "tipped"]
    path = f"/v1/scenarios/{report['id']}"
    items = {item["detail_id"]: item for item in api.all(f"{path}/details", limit=2)}
    assert list(items) == ["fails", "soon", "tipped", "sound", "new"]
    for name, before in lives.items():
        after = 3 + (before - 3) / 1.2 / 1.11**3 if before > 0 else 0
        assert items[name]["below_target_year"] == pytest.approx(YEAR + after, abs=0.05)
        assert items[name]["life_lost_years"] == pytest.approx(max(before, 0) - after, abs=0.05)
    by_loss = api.all(f"{path}/details", order_by="life_lost", below_target=True)
    assert [item["detail_id"] for item in by_loss] == ["tipped", "soon", "fails"]
    (tipped,) = api.all(f"{path}/bridges", newly_below_target=True)
    assert (tipped["bridge_id"], tipped["worst_detail_id"], tipped["details_below_target"]) == ("b", "tipped", 1)
    assert tipped["life_lost_years"] == items["tipped"]["life_lost_years"]
    assert [item["bridge_id"] for item in api.all(f"{path}/bridges", limit=1)] == ["a", "b", "c"]
    assert api.get(f"{path}/details?format=csv").text.count("\n") == 6

    api.ok("PUT", "/v1/bridges/c/details/added", detail())
    api.ok("PUT", "/v1/bridges/b/details/sound", detail())
    rows = api.all(f"{path}/bridges")
    assert [(row["stale"], row["unevaluated"]) for row in rows] == [(False, 0), (True, 0), (False, 1)]
    assert (rows[2]["verdict"], rows[2]["remaining_life_status"]) == ("unknown", "unknown")


def test_a_scenario_leaves_all_that_is_live_alone_and_starts_from_its_figures(api, sql):
    api.load(*fleet(600))
    api.evaluate_all(scope={"bridges": ["b0", "b1"]})

    def live():
        names = ("standings", "bridge_standings", "schedule", "details", "results")
        return [sorted(map(str, sql.execute(f"SELECT * FROM {name}"))) for name in names]

    before, report = live(), run(api, load_scale=1.3)
    assert (report["state"], report["done"], live() == before) == ("succeeded", 600, True)
    compared = {item["detail_id"]: item for item in api.all(f"/v1/scenarios/{report['id']}/details", limit=1000)}
    for item in api.all("/v1/ranking"):
        assert compared[item["detail_id"]]["remaining_life_years_before"] == item["remaining_life_years"]
    assert [job["kind"] for job in api.all("/v1/jobs")] == ["scenario", "evaluation"]
    assert api.get("/v1/ranking", params={"job": report["id"]}).status_code == 409


def test_other_traffic_equals_a_detail_written_with_it_and_unknown_is_not_safe(api):
    old, new = ({"trains": [{"train": axle(load), "per_day": 100}]} for load in (200, 260))
    crack = {"date": "2020-01-01", "finding": "crack", "crack_length_mm": 1}
    details = {"trains": under_traffic({"periods": [{"from_year": 2000, **old}]}), "spectra": detail(10)}
    details["cracked"] = details["trains"] | {"inspections": [crack]}
    api.load(bridge("a", details, year_built=2000), traffic=[{"id": "heavy", **new}])
    report = run(api, as_of=AS_OF, from_year=2030.5, traffic="heavy", volume_scale=2, horizon_years=0)
    assert (report["done"], report["failed"], report["warnings"][0]["code"]) == (2, 1, "change_after_horizon")
    cracked, unknown, trains = api.all(f"/v1/scenarios/{report['id']}/details")
    periods = [{"from_year": 2000, "to_year": 2030.5, **old}, {"from_year": 2030.5, "trains_per_day": 200, **new}]
    by_hand = result_of(under_traffic({"periods": periods}), horizon_years=0)
    assert trains["remaining_life_years"] == pytest.approx(by_hand["remaining_life_years"], rel=1e-6)
    assert (cracked["verdict"], cracked["life_lost_years"] >= 0) == ("cracked", True)
    assert (unknown["verdict"], unknown["verdict_before"], unknown["life_lost_years"]) == ("unknown", "holds", None)
    assert "no influence line" in api.all(f"/v1/jobs/{report['id']}/failures")[0]["reason"]
    assert report["bridges"][0]["remaining_life_status"] == "unknown"


@pytest.mark.parametrize("kind", made_up.KINDS)
def test_no_change_loses_nothing_and_more_load_never_gains(kind):
    details = [made_up.random_detail(kind, seed, (3, 5)) for seed in range(3)]
    details[0]["uncertainty"]["period_volume_factor"] = lognormal(1, 0.5)
    cases, options = list(map(case_of, details)), Options.model_validate({"as_of": AS_OF})
    same, more = (compare(cases, TrafficChange(from_year=2030, load_scale=scale), options) for scale in (1, 1.01))
    for made, unchanged, heavier in zip(details, same, more, strict=True):
        before = unchanged["before"]["beta_horizon"]
        assert before == pytest.approx(result_of(made)["beta_horizon"], abs=0.04)
        assert unchanged["after"]["beta_horizon"] == pytest.approx(before, abs=1e-6)
        assert heavier["after"]["beta_horizon"] <= before + 1e-6


def test_one_track_can_get_other_traffic():
    def on(load):
        return {"periods": [{"from_year": 2000, "trains": [{"train": axle(load), "per_day": 100}]}]}

    def two_tracks(second):
        line = {"kind": "points", "positions_m": [0, 4, 10], "stress_mpa_per_kn": [0, 0.1, 0]}
        return under_traffic(on(200), second_track={"traffic": second, "influence_line": line}, meeting_share=0.1)

    change = TrafficChange.model_validate({"from_year": 1990, "traffic": on(300), "track": 2})
    (pair,) = compare([case_of(two_tracks(on(200)))], change, Options.model_validate({"as_of": AS_OF}))
    assert pair["after"]["beta"] == pytest.approx(result_of(two_tracks(on(300)))["beta"])


def test_a_detail_that_raises_fails_alone_and_a_cancelled_scenario_says_what_is_missing(api, gate):
    api.load(*fleet(3, {1: "raise"}))
    report = run(api, volume_scale=0.2)
    assert (report["done"], report["failed"], report["details"][0]["verdict"]) == (2, 1, "unknown")
    assert report["warnings"][0]["code"] == "scale_looks_like_rise"
    api.load(*fleet(3, {1: gate.name}))
    number = api.ok("POST", "/v1/scenarios", HEAVIER)["id"]
    gate.held_worker()
    assert api.delete(f"/v1/scenarios/{number}").status_code == 409
    api.ok("POST", f"/v1/jobs/{number}/cancel")
    gate.open()
    assert api.read(f"/v1/scenarios/{number}/details") == {"items": [], "next": None, "unevaluated": 3}
    assert api.read(f"/v1/scenarios/{number}")["unevaluated"] == 3
    assert [each["state"] for each in api.all("/v1/scenarios", limit=1)] == ["cancelled", "succeeded"]


def test_a_scenario_is_started_once_and_can_be_deleted_or_pruned(api, server, sql):
    api.load(*fleet(2))
    first, again = (api.ok("POST", "/v1/scenarios", HEAVIER, headers={"Idempotency-Key": "k"})["id"] for _ in range(2))
    api.finish(first)
    second = run(api, **HEAVIER)["id"]
    api.ok("DELETE", f"/v1/scenarios/{first}")
    assert (again, api.get(f"/v1/scenarios/{first}/details").status_code) == (first, 404)
    database = open_database(server.database_url)
    with database.begin() as connection:
        assert [scenarios.prune_one(connection, timedelta(days=days)) for days in (1, 0, 0)] == [False, True, False]
    database.dispose()
    assert (api.read(f"/v1/jobs/{second}")["pruned"], sql.execute("SELECT FROM outcomes").fetchall()) == (True, [])


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        ({"from_year": 2030}, "", "changes nothing"),
        ({"load_scale": 11}, "/load_scale", "at most 5"),
        ({"load_scale": 1.1, "scope": {"route": "none"}}, "/scope/route", "no bridge"),
        ({"traffic": "en1991-2-hevy"}, "/traffic", "en1991-2-heavy"),
        ({"from_year": 2030, "traffic": {"periods": [{"from_year": 2040, "trains": []}]}}, "/traffic/periods", "2030"),
    ],
)
def test_an_impossible_scenario_is_refused_and_starts_no_job(api, request_, pointer, words):
    assert words in refusal(api.post("/v1/scenarios", json=request_))[pointer]
    assert api.all("/v1/jobs") == []


def admitting(scale):
    return {"capacity": {"resistance": 1.2 * (400 + 600 * scale), "action_effect": 1000, "permanent_effect": 400}}


def by_id(api, report):
    return {item["detail_id"]: item for item in api.all(f"/v1/scenarios/{report['id']}/details")}


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def test_a_detail_over_its_capacity_does_not_hold(api):
    api.load(
        bridge("a", {"soon": lasting(20), "tight": lasting(300) | admitting(1.036)}),
        bridge("b", {"just": lasting(300) | admitting(1.11), "plain": lasting(300)}),
        bridge("c", {"over": lasting(400) | admitting(0.9)}),
    )
    report = run(api, **HEAVIER)
    items = by_id(api, report)
    exceeded = {"soon": None, "tight": True, "just": False, "plain": None, "over": True}
    assert {name: item["capacity_exceeded"] for name, item in items.items()} == exceeded
    assert (items["tight"]["capacity_load_scale"], items["tight"]["static_load_scale"]) == pytest.approx((1.036, 1.11))
    assert [(item["detail_id"], item["newly_below_target"]) for item in report["details"]] == [
        ("tight", True),
        ("over", False),
        ("soon", False),
    ]
    counts = {"below_target_before": 2, "below_target": 3, "newly_below_target": 1, "capacity_exceeded": 2}
    assert report["detail_counts"].items() >= counts.items()
    assert [(item["worst_detail_id"], item["capacity_exceeded"]) for item in report["bridges"]] == [
        ("tight", True),
        ("over", True),
    ]
    path = f"/scenarios/{report['id']}"
    assert [item["bridge_id"] for item in api.all(f"/v1{path}/bridges", below_target=False)] == ["b"]
    assert "admits 1.036 times" in api.get(f"/exports{path}/details?format=csv").text
    assert [row[0].partition(" ▲")[0] for row in Page(api.get(path)).rows("Details")[:2]] == [
        "▼ Capacity exceeded It holds without the change",
        "▼ Capacity exceeded",
    ]
    what_if = Page(api.get("/bridges/a/details/tight/what-if?load_scale=1.11")).rows("Comparison")
    assert what_if[0] == ["Verdict", "✓ Holds", "▼ Capacity exceeded"]


def test_new_trains_are_checked_by_their_static_effect_and_their_tonnage(api):
    def running(load_kn, per_day, **years):
        return {"trains": [{"train": axle(load_kn, 50 + load_kn / 2), "per_day": per_day}], **years}

    history = {"periods": [running(300, 1, from_year=1990, to_year=2000), running(200, 10, from_year=2000)]}
    second = {"traffic": history, "influence_line": PEAK | {"stress_mpa_per_kn": [0, 0.05, 0]}}
    made = {
        "one": under_traffic(history, dynamic_factor="en1991-2", determinant_length_m=10),
        "two": under_traffic(history, second_track=second, meeting_share=0.1),
        "closed": under_traffic({"periods": [running(200, 10, from_year=2000, to_year=2010)]}),
        "spectra": detail(),
    }
    api.load(bridge("a", {name: each | admitting(1.22) for name, each in made.items()}))
    report = run(api, as_of=AS_OF, method="form", traffic=running(250, 4), track=1)
    items = by_id(api, report)
    assert [items[name]["static_load_scale"] for name in ("one", "two")] == pytest.approx([250 / 200, 72.5 / 60])
    assert [items[name]["capacity_exceeded"] for name in made] == [True, False, None, None]
    assert ["capacity_not_checked" in codes(items[name]) for name in made] == [False, False, True, True]
    assert ["traffic_reduced" in codes(items[name]) for name in made] == [True, True, False, False]
    assert "50.0% of the tonnage" in items["two"]["warnings"][0]["message"]
    assert codes(report) == {"capacity_not_checked", "traffic_reduced"}
    assert "On 2 detail(s) the new traffic" in api.get(f"/scenarios/{report['id']}").text
    as_much = run(api, as_of=AS_OF, method="form", traffic=running(250, 4), volume_scale=2)
    assert "traffic_reduced" not in codes(as_much)


def test_an_interval_is_that_of_the_whole_plan_even_where_no_plan_is_made():
    options, change = Options.model_validate({"as_of": AS_OF}), TrafficChange(from_year=2030, load_scale=1.1)
    cases = [case_of(made_up.detail(period(range_mpa, 300, 1900))) for range_mpa in range(28, 66, 2)]
    changed = [before_and_after(case, change, options).after for case in cases]
    pairs = zip(compare(cases, change, options), evaluate(changed, options, plan=True), strict=True)
    days = [
        (compared["interval_days"], result["inspection_plan"]["interval_days"], is_past_inspecting(case, result, 0.01))
        for case, (compared, result) in zip(changed, pairs, strict=True)
        if result["verdict"] != "holds" and result["beta"] > 0
    ]
    assert all(compared == planned for compared, planned, _ in days)
    assert {(True, False), (False, True)} <= {(bool(planned), is_past) for _, planned, is_past in days}
