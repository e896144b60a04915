"""A new service's outcomes, where to measure and why β changed, through HTTP and on the pages. All is made up."""

import csv
import math
from datetime import timedelta

import pytest

from app.definitions.comparisons import ResultComparison
from app.definitions.options import today
from app.definitions.scenarios import ScenarioReport
from tests import made_up
from tests.harness import axle, bridge, refusal, under_traffic
from tests.made_up import period
from tests.papers import AS_OF
from tests.web.reading import Page, Reader

CRACK = {"date": "2020-01-01", "finding": "crack", "crack_length_mm": 5}
DEVIATION = math.hypot(0.5, 0.3, 3 * 0.2)


def member(mpa_per_kn, **parts):
    line = {"kind": "points", "positions_m": [0, 4, 10], "stress_mpa_per_kn": [0, mpa_per_kn, 0]}
    return under_traffic(influence_line=line) | parts


def test_a_new_service_has_an_outcome_for_each_bridge(api):
    tight = {"capacity": {"resistance": 1320, "action_effect": 1000}}
    members = {
        "holds": member(0.1),
        "holds_with_inspections": member(0.25),
        "does_not_hold": member(0.5),
        "capacity_exceeded": member(0.1, **tight),
        "cracked": member(0.1),
        "unknown": made_up.detail(period(10)),
    }
    api.load(*(bridge(name, {"sound": member(0.05), "own": own}, route="r") for name, own in members.items()))
    api.ok("POST", "/v1/bridges/cracked/details/own/inspections", CRACK)
    api.ok("PUT", "/v1/trains/freight", axle(250))
    request = {"as_of": AS_OF, "from_year": 2030, "add_trains": [{"train": "freight", "per_day": 300}]}

    def run(**scope):
        number = api.ok("POST", "/v1/scenarios", request | {"scope": scope, "line_speed_kmh": 90})["id"]
        ScenarioReport.model_validate(report := api.read(f"/v1/scenarios/{number}", wait=170))
        return report

    report = run(route="r")
    path = f"/scenarios/{report['id']}"
    rows = {row["bridge_id"]: row for row in csv.DictReader(api.get(f"/v1{path}/bridges?format=csv").text.splitlines())}
    assert {name: (row["outcome"], row["outcome_detail_id"]) for name, row in rows.items()} == {
        n: (n, "own") for n in members
    }
    assert [name for name, row in rows.items() if row["inspection_interval_days"]] == ["holds_with_inspections"]
    counts = dict.fromkeys(members, 1) | {"holds_by_screening": 0, "stale": 0}
    assert (report["bridge_outcomes"], report["detail_outcomes"]) == (counts, counts | {"holds": 7})
    assert {each["bridge_id"] for each in report["stopping_bridges"]} == set(list(members)[2:])
    (needing,) = api.all(f"/v1{path}/details", outcome="holds_with_inspections")
    assert needing["inspection_interval_days"] == float(rows["holds_with_inspections"]["inspection_interval_days"])
    assert [warning["code"] for warning in report["warnings"]] == ["line_speed_not_counted"]
    assert needing["beta_governing_horizon"] == float(rows["holds_with_inspections"]["beta_governing_horizon"]) < 3.7
    page = Page(api.get(path))
    assert len(page.rows("Bridges that stop the service")) == 4
    assert page.rows("Bridges that need inspections")[0][0] == "◆ Holds with inspections"
    assert page.rows("Bridges that need inspections")[0][-1] == "Holds"
    assert Page(api.get("/bridges/does_not_hold/report")).rows("Changes of traffic")[0][0] == "▼ Does not hold"

    # What was never looked at keeps a route from holding.
    api.ok("PUT", "/v1/bridges/bare", {})
    assert run(bridges=["holds", "holds_with_inspections"])["outcome"] == "holds_with_inspections"
    report = run(bridges=["holds", "bare"])
    assert (report["outcome"], report["bridges_not_compared"]) == ("unknown", 1)
    api.ok("PUT", "/v1/bridges/holds/details/later", member(0.1))
    (stopping,) = api.read(f"/v1/scenarios/{report['id']}")["stopping_bridges"]
    assert (stopping["outcome"], stopping["outcome_detail_id"]) == ("unknown", None)
    wrong = {"add_trains": [{"train": "fraight", "per_day": 1}]}
    assert "no train" in refusal(api.post("/v1/scenarios", json=wrong))["/add_trains/0/train"]


def test_a_service_from_the_form_holds_only_by_screening(api):
    api.load(
        {
            "id": "b",
            "year_built": 2020,
            "structure": {"type": "plate-girder", "span_m": 20, "rating": 4, "million_tonnes_per_year": 2},
        }
    )
    with Reader(str(api.base_url)) as reader:
        started = reader.submit("/scenarios", train="en1991-2-type-11", per_day="2", line_speed_kmh="100")
        path = started.response.url.path
        report = api.read(f"/v1{path}", wait=170)
        assert (report["outcome"], report["screening"], report["bridge_outcomes"]["holds_by_screening"]) == (
            "holds",
            True,
            1,
        )
        assert "by screening" in report["advice"]
        assert "○ Holds by screening" in reader.open(path).text
        assert reader.submit("/scenarios", train="en1991-2-type-11").status == 422


def test_bridges_are_ranked_by_the_details_that_a_measurement_would_move(api):
    def at(*ranges_mpa):
        return {f"d{each}": made_up.detail(period(each)) for each in ranges_mpa}

    certain = {"certain": made_up.detail(period(24), uncertainty={})}
    api.load(
        bridge("far", at(10, 70)),
        bridge("near", at(30, 33, 12), route="r"),
        bridge("none", certain),
        bridge("one", at(34)),
    )
    api.evaluate_all(plan_inspections=False)
    expected = dict.fromkeys(("far", "near", "none", "one"), 0.0)
    for item in api.all("/v1/ranking"):
        if (chance := item["chance_to_hold_if_measured"]) is not None:
            expected[item["bridge_id"]] += chance if item["beta"] < 3.7 else 1 - chance
    items = api.all("/v1/ranking/measurements", limit=1)
    assert [item["bridge_id"] for item in items] == ["near", "one", "far", "none"]
    assert {item["bridge_id"]: item["expected_changes"] for item in items} == pytest.approx(expected, abs=1e-11)
    assert min(items[0]["expected_to_rise"], items[0]["expected_to_fall"]) > 0.01
    assert (items[0]["first_detail_id"], items[-1]["first_detail_id"], items[-1]["details_without_chance"]) == (
        "d33",
        None,
        1,
    )
    assert api.get("/exports/measurements?format=csv&route=r").text.count("\n") == 2
    assert [row[1] for row in Page(api.get("/measurements")).rows("Where to measure")] == ["near", "one", "far", "none"]
    assert "Chance to hold, if measured" in Page(api.get("/bridges/one/report")).text


def test_a_change_of_beta_is_divided_among_the_engine_time_and_the_inputs(api):
    def traffic(per_day):
        return {"periods": [{"from_year": 2000, "trains": [{"train": axle(100), "per_day": per_day}]}]}

    def latest():
        return api.all("/v1/bridges/b/details/d/results")[0]["id"]

    def compared(result_id, **query):
        ResultComparison.model_validate(answer := api.read(f"/v1/results/{result_id}/comparison", **query))
        return answer

    own = made_up.detail(loading=under_traffic("line")["loading"])
    api.ok("PUT", "/v1/traffic/line", traffic(100))
    api.load(bridge("b", {"d": own, "other": own}))
    api.evaluate_all(as_of="2010-01-01", method="form")
    first = latest()
    assert api.get(f"/v1/results/{first}/comparison").status_code == 404
    api.ok("PUT", "/v1/traffic/line", traffic(300))
    api.ok("PUT", "/v1/bridges/b/details/d", own | {"target_beta": 3.7})
    api.ok("POST", "/v1/bridges/b/details/d/inspections", {"date": "2015-01-01", "finding": "no_crack"})
    api.evaluate_all(as_of="2020-01-01", method="form")
    second = latest()
    answer = compared(second)
    by_time, by_inputs = -math.log(2) / DEVIATION, -math.log(3) / DEVIATION
    parts = {"total": by_time + by_inputs, "engine": 0, "time": by_time, "inputs": by_inputs}
    assert answer["beta_change"] == pytest.approx(parts, abs=1e-6)
    more, found = answer["changes"]
    assert more == {"pointer": "/detail/loading/traffic/periods/0/trains/0/per_day", "before": 100, "after": 300}
    assert (found["pointer"], found["before"], found["after"]["finding"]) == ("/inspections/0", None, "no_crack")
    assert compared(first, **{"with": second})["beta_change"]["total"] == pytest.approx(-parts["total"])
    other = api.all("/v1/bridges/b/details/other/results")[0]["id"]
    assert "another detail" in refusal(api.get(f"/v1/results/{second}/comparison?with={other}"))["/with"]
    page = Page(api.get(Page(api.get("/bridges/b/details/d")).link("Why?")))
    assert [row[1] for row in page.rows("The change in β")] == ["0.00", "−0.83", "−1.31", "−2.14"]
    assert "badge good" not in page.source
    more, found = page.rows("Changed inputs")
    assert more == ["Loading, traffic, period 1, train 1, trains a day", "100", "300"]
    assert (found[:2], "no crack" in found[2]) == (["Finding 1", "–"], True)

    api.evaluate_all()
    api.ok("POST", "/v1/bridges/b/details/d/inspections", CRACK | {"date": str(today() - timedelta(days=1))})
    assert [warning["code"] for warning in compared(latest())["warnings"]] == ["change_ignores_crack"]
    report = Page(api.get("/bridges/b/report"))
    assert "crack length (mm) 5" in report.text
    assert report.rows("The two results")[1][3].startswith("(")  # that β does not know of the crack


def test_a_service_runs_beside_a_log_and_a_new_log_explains_a_change(api):
    def log(load_kn):
        rows = "".join(f"t{n},{load_kn},0\n" for n in range(20))
        api.put(
            "/v1/axle-logs/scale?days=1", content=f"train_id,axle_load_kn,axle_position_m\n{rows}"
        ).raise_for_status()

    def on(**trains):
        traffic = {"periods": [{"from_year": 2000, "growth_per_year": 0.01, **trains}]}
        return under_traffic(traffic) | {"capacity": {"resistance": 2400, "action_effect": 1000}}

    log(200)
    api.load(bridge("b", {"logged": on(axle_log="scale"), "inline": on(trains=[{"train": axle(200), "per_day": 20}])}))
    number = api.ok("POST", "/v1/scenarios", {"add_trains": [{"train": axle(250), "per_day": 30}]})["id"]
    api.finish(number)
    first, second = api.all(f"/v1/scenarios/{number}/details")
    assert first["beta_horizon"] < first["beta_horizon_before"] - 1
    for name in ("beta_horizon", "static_load_scale"):
        assert first[name] == pytest.approx(second[name], abs=2e-3)

    api.evaluate_all(plan_inspections=False)
    log(220)
    api.evaluate_all(plan_inspections=False)
    answer = api.read(f"/v1/results/{api.all('/v1/bridges/b/details/logged/results')[0]['id']}/comparison")
    heaviest = {"pointer": "/detail/loading/traffic/periods/0/axle_log/max_axle_load_kn", "before": 200, "after": 220}
    assert heaviest in answer["changes"]
    assert answer["beta_change"]["inputs"] == pytest.approx(-math.log(1.1) / math.sqrt(math.log1p(0.15**2)), abs=0.01)
