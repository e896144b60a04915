"""Trains and traffic through HTTP: refusals, staleness, recomputation and workings."""

import json
import math

import pytest

from app.definitions import examples
from app.definitions.corrections import Correction
from app.definitions.results import Result
from app.definitions.workings import Workings
from app.files.evaluating import evaluate_file
from tests.harness import PEAK, ROOT, axle, bridge, detail, refusal, under_traffic

DAYS = 27 * 365.25
AS_OF = {"as_of": "2027-01-01"}
BEAM = examples.BEAM
OWN = {
    "vehicles": [{"id": "wagon", **examples.VEHICLE}],
    "trains": [{"id": "stone", "vehicles": [{"vehicle": "wagon", "count": 9}]}, {"id": "spare", **axle(100)}],
    "traffic": [
        {"id": "line", "periods": [{"from_year": 1950, "mix": "mix", "trains_per_day": 40}]},
        {"id": "mix", "trains": [{"train": "stone", "per_day": 1}, {"train": "uic778-2-3", "per_day": 2}]},
    ],
}
BRIDGE = bridge("a", {"busy": under_traffic("line"), "plain": detail()}, year_built=1960)


def running(train, **more):
    return under_traffic({"periods": [{"from_year": 2000, "trains": [{"train": train, "per_day": 1}]}]}, **more)


def with_compression(given):
    return given | {"curve": given["curve"] | {"compression_factor": 0.6}}


TRAIN = "/traffic/periods/0/trains/0/train"
LONG = {"axle_loads_kn": [100] * 2000, "axle_positions_m": list(range(2000))}
FINE = {"kind": "points", "positions_m": list(range(5000)), "stress_mpa_per_kn": [0.1] * 5000}


@pytest.mark.parametrize(
    ("given", "pointer", "words"),
    [
        (running({"axle_loads_kn": [1, 1, 1], "axle_positions_m": [0, 5, 2]}), f"{TRAIN}/axle_positions_m/2", "order"),
        (running({"axle_loads_kn": [1, 1], "axle_positions_m": [0]}), f"{TRAIN}/axle_positions_m", "has 2"),
        (running("en1991-2-type-13"), TRAIN, "no train 'en1991-2-type-13'. Did you mean"),
        (running("en1991-2-lm71"), TRAIN, "load model"),
        (running({"vehicles": [{"vehicle": "x"}]}), f"{TRAIN}/vehicles/0/vehicle", "no vehicle"),
        (running({"vehicles": [{"vehicle": examples.VEHICLE, "count": 500}] * 2}), f"{TRAIN}/vehicles/1", "limited"),
        (under_traffic("nothing"), "/traffic", "no traffic model"),
        (under_traffic("en1991-2-standard"), "/traffic", "year_built"),
        (under_traffic(influence_line=PEAK | {"positions_m": [0, 5, 4]}), "/influence_line/positions_m/2", "order"),
        (under_traffic(influence_line=PEAK | {"positions_m": [0, 5]}), "/influence_line/stress_mpa_per_kn", "has 2"),
        (under_traffic(influence_line=BEAM | {"at_m": 9}), "/influence_line/at_m", "beyond"),
        (under_traffic(influence_line=BEAM | {"at_m": 8}), "/influence_line/at_m", "no moment"),
        (under_traffic(influence_line=BEAM | {"effect": "shear"}), "/influence_line/area_m2", "required"),
        (under_traffic(dynamic_factor=0.1), "/dynamic_factor", "from 1 to 5"),
        (under_traffic(dynamic_factor="en1991-2"), "/determinant_length_m", "required"),
        (under_traffic(dynamic_factor="en1991-2", influence_line=BEAM), "/dynamic_factor", "speed"),
        (under_traffic(second_track={"traffic": "x", "influence_line": PEAK}), "/meeting_share", "required"),
        (with_compression(under_traffic()), "/permanent_stress_mpa", "required"),
        (
            with_compression(under_traffic(influence_line=BEAM, permanent_stress_mpa=0)),
            "/influence_line/tension_under",
            "required",
        ),
        (
            under_traffic(
                {"periods": [{"from_year": 0, "trains": [{"train": LONG, "per_day": 1}] * 3}]}, influence_line=FINE
            ),
            "/traffic",
            "limited to 20,000,000",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_place(server, given, pointer, words):
    errors = refusal(server.api.post("/v1/evaluations", json={"detail": given}))
    assert words in errors[f"/detail/loading{pointer}"]


def test_a_change_anywhere_below_makes_the_detail_stale_and_its_result_stays_recomputable(api):
    assert api.load(BRIDGE, **OWN)["created"].items() >= {"vehicles": 1, "trains": 2, "traffic": 2}.items()
    changes = {
        "/v1/trains/spare": (axle(120), 0),
        "/v1/vehicles/wagon": (examples.VEHICLE | {"axle_loads_kn": [250] * 4}, 1),
        "/v1/trains/stone": (axle(180), 1),
        "/v1/traffic/mix": ({"trains": [{"train": "spare", "per_day": 1}]}, 1),
        "/v1/traffic/line": (examples.TRAFFIC, 1),
    }
    for path, (body, stale) in changes.items():
        api.evaluate_all(scope={"stale": True})
        api.ok("PUT", path, body)
        assert api.read("/v1/ranking")["stale"] == stale, path
    api.ok("DELETE", "/v1/vehicles/wagon")
    results = api.all("/v1/bridges/a/details/busy/results")
    assert len({result["input_hash"] for result in results}) == 4
    for result in results:
        again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{result['id']}/input"))
        assert again == {name: result[name] for name in Result.model_fields}


def test_what_is_in_use_cannot_be_deleted_or_broken(api):
    api.load(BRIDGE, **OWN)
    response = api.delete("/v1/vehicles/wagon")
    assert (response.status_code, response.json()["detail"]) == (
        409,
        "The vehicle 'wagon' is in use by the train 'stone', 'busy' on 'a'.",
    )
    assert api.put("/v1/traffic/mix", json=examples.TRAFFIC).status_code == 409
    assert (
        api.post("/v1/imports", json={"bridges": [], "traffic": [{"id": "mix", **examples.TRAFFIC}]}).status_code == 409
    )
    itself = {"periods": [{"from_year": 2000, "mix": "new"}]}
    assert "/periods/0/mix" in refusal(api.put("/v1/traffic/new", json=itself))
    assert api.get("/v1/traffic/new").status_code == 404
    api.ok("DELETE", "/v1/bridges/a")
    paths = ["trains/stone", "traffic/line", "traffic/mix", "trains/stone", "vehicles/wagon"]
    assert [api.delete(f"/v1/{path}").status_code for path in paths] == [409, 204, 204, 204, 204]


def test_an_import_uses_what_is_stored_and_a_file_alone_gives_the_same(api):
    api.load(BRIDGE, **OWN)
    api.load(bridge("a", {"mixed": under_traffic("mix")}))
    api.evaluate_all()
    (mixed,) = api.all("/v1/bridges/a/details/mixed/results")
    assert api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{mixed['id']}/input"))["beta"] == mixed["beta"]
    stored = api.ok("POST", "/v1/bridges/a/details/busy/evaluations", AS_OF)
    assert [warning["code"] for warning in stored["warnings"]] == ["fixed_critical_damage"]
    items = evaluate_file(json.dumps({"bridges": [BRIDGE], **OWN}).encode(), AS_OF)["items"]
    assert {"bridge_id": "a", "detail_id": "busy", **stored} in items
    workings = api.ok("POST", "/v1/bridges/a/details/busy/workings", AS_OF | {"train": "spare"})
    assert (workings["periods"][0]["from_year"], workings["history"]["ranges_mpa"]) == (1960, pytest.approx([25]))
    assert workings["damage"] == pytest.approx(stored["damage"])
    unknown = {"bridges": [], "traffic": [{"id": "t", "trains": [{"train": "none", "per_day": 1}]}]}
    assert "/traffic/0/trains/0/train" in refusal(api.post("/v1/imports", json=unknown))


def test_workings_by_hand(server):
    heavy, light = axle(200) | {"name": "heavy"}, axle(100) | {"name": "light"}
    periods = [
        {"from_year": 2000, "to_year": 2010, "trains": [{"train": light, "per_day": 40}]},
        {"from_year": 2010, "trains": [{"train": light, "per_day": 8}, {"train": heavy, "per_day": 10}]},
    ]
    request = {"detail": under_traffic({"periods": periods}), **AS_OF}
    answer = server.api.ok("POST", "/v1/workings", request)
    assert answer.keys() == Workings.model_validate(answer).model_fields_set
    # In passages of the light train, a heavy one counting 8: 400 in the first period, 136 + 1360 in the second.
    assert answer["damage"] == pytest.approx(1896 * 365.25 * 25**3 / 2e12)
    assert [period["share"] for period in answer["periods"]] == pytest.approx([400 / 1896, 1496 / 1896])
    assert answer["periods"][1]["ranges_mpa"] + answer["periods"][1]["counts_per_day"] == pytest.approx([25, 50, 8, 10])
    assert [(t["train"], t["share"], t["passages"]) for t in answer["trains"]] == [
        ("heavy", pytest.approx(1360 / 1896), 170 * 365.25),
        ("light", pytest.approx(536 / 1896), 536 * 365.25),
    ]
    assert (answer["history"]["train"], answer["history"]["travel_m"]) == ("heavy", [0, 4, 10])
    assert answer["history"]["stress_mpa"] == pytest.approx([0, 50, 0])
    back = server.api.ok("POST", "/v1/workings", request | {"train": "light", "direction": "reverse"})["history"]
    assert (back["travel_m"], back["ranges_mpa"]) == ([0, 6, 10], pytest.approx([25]))
    assert "/train" in refusal(server.api.post("/v1/workings", json=request | {"train": "none"}))


def test_a_stored_details_workings_and_alpha_count_from_its_renewal(api):
    path, as_of = "/v1/bridges/a/details/d", {"as_of": "2025-01-01"}
    renewal = {"date": "2020-01-01", "finding": "replaced", "curve": {"slope": 3, "strength_mpa": 80}}
    api.load(bridge("a", {"d": under_traffic() | {"inspections": [renewal]}}))
    passages = 5 * 365.25 * 10
    answer = api.ok("POST", f"{path}/workings", as_of)
    assert answer["damage"] == pytest.approx(passages * (50 / 80) ** 3 / 2e6)
    assert answer["trains"][0]["passages"] == pytest.approx(passages)
    options = as_of | {"future_trains": [0, passages], "reference_range_mpa": 100}
    points = api.ok("POST", f"{path}/correction-factors", options)["points"]
    assert [p["alpha"] for p in points] == pytest.approx([0.5 * (n * passages / 2e6) ** (1 / 3) for n in (1, 2)])
    before = api.ok("POST", f"{path}/workings", {"as_of": "2010-01-01"})
    assert before["trains"][0]["passages"] == pytest.approx(2 * passages)


@pytest.mark.parametrize("rule", ["miner", "damage_limit"])
def test_shares_of_a_real_mix_on_two_tracks_sum_to_the_results_damage(server, rule):
    track = {"traffic": "en1991-2-heavy", "influence_line": BEAM | {"section_modulus_m3": 0.05}}
    given = under_traffic("en1991-2-standard", influence_line=BEAM, second_track=track, meeting_share=0.12)
    request = {"detail": given | {"curve": "en1993-50", "damage_rule": rule}, "year_built": 2000, **AS_OF}
    answer = server.api.ok("POST", "/v1/workings", request)
    assert answer["damage"] == pytest.approx(server.api.ok("POST", "/v1/evaluations", request)["damage"])
    assert sum(train["share"] for train in answer["trains"]) + answer["meeting_share_of_damage"] == pytest.approx(1)
    assert (len(answer["trains"]), answer["trains"][0]["train"]) == (10, answer["history"]["train"])
    assert answer["meeting_share_of_damage"] > 0.12


@pytest.mark.parametrize(("mix", "trains_per_day"), [("standard", 67), ("heavy", 51)])
def test_the_chain_from_train_to_damage_gives_lambda_1_of_en_1993_2(server, mix, trains_per_day):
    for row in json.loads((ROOT / "tests/data/lambda1.json").read_text())["rows"]:
        line = BEAM | {"spans_m": [row["span_m"]], "at_m": row["span_m"] / 2, "section_modulus_m3": 0.001}
        given = under_traffic(f"en1991-2-{mix}", influence_line=line, dynamic_factor="en1991-2") | {
            "curve": "en1993-71"
        }
        request = {"detail": given, "year_built": 2027, "future_trains": [trains_per_day * 365 * 100], **AS_OF}
        answer = server.api.ok("POST", "/v1/correction-factors", request)
        assert answer["static_range_mpa"] == pytest.approx(row["lm71_moment_knm"], rel=1e-3), row
        assert row[mix] is None or answer["points"][0]["alpha"] == pytest.approx(row[mix], abs=0.02), row


def test_the_scatter_of_alpha_equals_the_lognormal_closed_form(server):
    def lognormal(sd_ln):
        return {"distribution": "lognormal", "median": 1, "sd_ln": sd_ln}

    correlations = [
        {"between": ["model", "volume"], "coefficient": 0.5},
        {"between": ["model", "strength"], "coefficient": 0.3},
    ]
    uncertainty = {
        "stress_factors": {"model": lognormal(0.1)},
        "volume_factor": lognormal(0.3),
        "correlations": correlations,
    }
    request = {"detail": under_traffic() | {"uncertainty": uncertainty}, "future_trains": [0, 1e6], **AS_OF}
    answer = server.api.ok(
        "POST", "/v1/correction-factors", request | {"load_model": axle(400), "load_model_factor": 1.25}
    )
    assert Correction.model_validate(answer).reference_range_mpa == pytest.approx(125)
    variance = 0.1**2 + 0.1**2 + 2 * 0.5 * 0.1 * 0.1  # of ln B + ln V / 3
    for point in answer["points"]:
        median_mpa = 50 * ((10 * DAYS + point["future_trains"]) / 2e6) ** (1 / 3)
        assert point["alpha"] == pytest.approx(median_mpa * math.exp(0.005 + 0.045 / 3) / 125)
        assert point["alpha_mean"] == pytest.approx(median_mpa * math.exp(variance / 2) / 125, rel=1e-3)
        assert point["alpha_sd_log10"] == pytest.approx(variance**0.5 / math.log(10), rel=2e-3)
        assert point["required_strength_upper_mpa"] == pytest.approx(median_mpa * math.exp(2 * variance**0.5), 2e-3)


def test_a_detail_of_the_required_strength_is_just_used_up_under_a_damage_limit(server):
    curve = {"slope": 3, "strength_mpa": 71, "knee_cycles": 7e6}
    given = under_traffic(examples.TRAFFIC, influence_line=BEAM) | {
        "damage_rule": "damage_limit",
        "uncertainty": "standard",
    }
    answer = server.api.ok("POST", "/v1/correction-factors", {"detail": given | {"curve": curve}, **AS_OF})
    alphas, now = [point["alpha"] for point in answer["points"]], answer["points"][0]
    assert alphas == sorted(set(alphas))

    def result(strength_mpa):
        return server.api.ok(
            "POST", "/v1/evaluations", {"detail": given | {"curve": curve | {"strength_mpa": strength_mpa}}, **AS_OF}
        )

    assert result(now["required_strength_mpa"])["damage"] == pytest.approx(1, abs=1e-5)
    assert result(now["required_strength_upper_mpa"])["beta"] == pytest.approx(2, abs=0.03)


def test_alpha_is_null_where_the_traffic_ends_and_needs_a_reference(server):
    ending = under_traffic(
        {"periods": [{"from_year": 2000, "to_year": 2030, "mix": "en1991-2-light"}]}, influence_line=BEAM
    )
    answer = server.api.ok("POST", "/v1/correction-factors", {"detail": ending, "future_trains": [1e9], **AS_OF})
    assert (answer["points"][0]["alpha"], answer["warnings"][-1]["code"]) == (None, "figure_unknown")
    assert "/reference_range_mpa" in refusal(server.api.post("/v1/correction-factors", json={"detail": detail()}))
