"""A made-up axle-load log through HTTP."""

import pytest

from benchmarks import wayside
from tests.harness import bridge

LOG = "".join(wayside.lines_of(wayside.trains(70), 144))
LINE = {"kind": "beam", "spans_m": [8], "effect": "moment", "at_m": 4, "section_modulus_m3": 0.015}
LOADING = {"kind": "traffic", "traffic": "line", "influence_line": LINE, "dynamic_factor": "en1991-2"}
CAPACITY = {"resistance": 1320, "action_effect": 1000, "permanent_effect": 400}
GIRDER = "/v1/bridges/b/details/girder"


def test_a_log_is_an_entry_like_the_others(api):
    put = api.put("/v1/axle-logs/scale", content=LOG)
    assert (put.status_code, put.json()["trains"], put.json()["days"]) == (201, 70, pytest.approx(6.9))
    assert api.all("/v1/axle-logs") == [api.read("/v1/axle-logs/scale")] == [put.json()]
    table = "traffic_id,from_year,axle_log,train,per_day,million_tonnes_per_year\n"
    table += "line,1960,scale,,,12\nline,1960,,en1991-2-type-2,4,\n"
    api.post("/v1/imports", content=table).raise_for_status()
    (period,) = api.read("/v1/traffic/line")["periods"]
    assert (period["axle_log"], period["million_tonnes_per_year"], len(period["trains"])) == ("scale", 12, 1)
    api.load(bridge("b", {"girder": {"curve": "en1993-71", "loading": LOADING}}))
    api.evaluate_all()
    (first,) = api.all("/v1/ranking")
    assert api.delete("/v1/axle-logs/scale").status_code == 409
    for page in ("/bridges/b/details/girder", "/bridges/b/report"):
        assert "70 trains in 6.9 days" in api.get(page).raise_for_status().text

    bad = api.put("/v1/axle-logs/scale", content=LOG + "last,,,,-1,0\n")
    (error,) = bad.json()["errors"]
    assert (bad.status_code, error["row"], error["column"]) == (422, LOG.count("\n") + 1, "axle_load_kn")
    assert api.put("/v1/axle-logs/scale", content=LOG, headers={"If-Match": put.headers["etag"]}).json() == put.json()
    assert not api.all("/v1/ranking")[0]["stale"]

    api.put("/v1/axle-logs/scale?days=3", content="".join(wayside.lines_of(wayside.trains(30, 1), 144)))
    assert api.all("/v1/ranking")[0]["stale"]
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{first['result_id']}/input"))
    assert again["beta"] == first["beta"]
    now = api.ok("POST", f"{GIRDER}/evaluations", {})
    assert now["beta"] != first["beta"]
    assert "axle_log_short" in [warning["code"] for warning in now["warnings"]]

    api.evaluate_all()
    comparison = api.get(f"/v1/results/{api.all('/v1/ranking')[0]['result_id']}/comparison").raise_for_status()
    assert any(change["pointer"].endswith("/axle_log/days") for change in comparison.json()["changes"])
    assert len(comparison.content) < 20_000


def test_scenarios_take_a_log(api):
    api.put("/v1/axle-logs/scale", content=LOG).raise_for_status()
    traffic = {"id": "line", "periods": [{"from_year": 1960, "axle_log": "scale"}]}
    girder = {"curve": "en1993-71", "loading": LOADING, "capacity": CAPACITY}
    api.load(bridge("b", {"girder": girder}), traffic=[traffic])
    heavier = {"periods": [{"from_year": 1960, "axle_log": "scale", "load_scale": 1.25}]}
    light = [{"train": {"axle_loads_kn": [50], "axle_positions_m": [0], "speed_kmh": 80}, "per_day": 1}]
    for change, scale in (({"traffic": heavier}, 1.25), ({"add_trains": light}, 1)):
        scenario = api.ok("POST", "/v1/scenarios", change)["id"]
        assert api.read(f"/v1/scenarios/{scenario}", wait=100)["failed"] == 0
        (outcome,) = api.all(f"/v1/scenarios/{scenario}/details")
        assert outcome["static_load_scale"] == pytest.approx(scale)
