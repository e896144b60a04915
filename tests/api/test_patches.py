"""PATCH, and the caller's metadata."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.definitions import examples
from app.definitions.entry_kinds import ENTRY_KINDS
from app.files.patches import patched_field
from tests.harness import PEAK, bridge, detail, refusal

ONE = "/v1/bridges/a/details/1"
STRUCTURE = {"type": "plate-girder", "span_m": 12, "million_tonnes_per_year": 10}
# Keys that mean something elsewhere, and values that tables tend to spoil.
AWKWARD = {"kind": "traffic", "curve": "theirs", "=1+1": " a  b\r\n", "none": None, "": "", "n": [1, 2.5, {"é": True}]}


@pytest.mark.parametrize(
    ("stored", "patch", "result"),
    [  # from appendix A of RFC 7396
        ({"a": "b"}, {"b": "c"}, {"a": "b", "b": "c"}),
        ({"a": "b", "b": "c"}, {"a": None}, {"b": "c"}),
        ({"a": "c"}, {"a": ["b"]}, {"a": ["b"]}),
        ({"a": {"b": "c"}}, {"a": {"b": "d", "c": None}}, {"a": {"b": "d"}}),
        ({"a": [{"b": "c"}]}, {"a": [1]}, {"a": [1]}),
        ({"e": None}, {"a": 1}, {"e": None, "a": 1}),
        ([1, 2], {"a": "b", "c": None}, {"a": "b"}),
        ({}, {"a": {"bb": {"ccc": None}}}, {"a": {"bb": {}}}),
    ],
)
def test_a_patch_merges_as_in_the_rfc(stored, patch, result):
    assert patched_field("crack", stored, patch) == patched_field("metadata", stored, patch) == result


def test_a_patch_changes_what_it_names_under_if_match(api):
    api.load(bridge("a", {"1": detail(crack={"initial_mm": 0.2, "critical_mm": 30})}, name="Old", tags=["x"]))
    before = api.get(ONE)
    headers = {"If-Match": before.headers["etag"], "Content-Type": "application/merge-patch+json"}
    patch = json.dumps({"crack": {"critical_mm": 40}, "uncertainty": None})
    after = api.patch(ONE, content=patch, headers=headers)
    expected = {name: value for name, value in before.json().items() if name != "uncertainty"}
    assert after.json() == expected | {"crack": {"initial_mm": 0.2, "critical_mm": 40}}
    assert after.headers["etag"] == api.get(ONE).headers["etag"]
    assert api.patch(ONE, content=patch, headers=headers).status_code == 412
    changed = api.ok("PATCH", "/v1/bridges/a", {"route": "North", "tags": None})
    assert (changed["name"], changed["route"], changed["tags"]) == ("Old", "North", [])
    assert api.patch("/v1/bridges/a", json={}, headers=headers).status_code == 412
    assert {api.patch(path, json={}).status_code for path in ("/v1/bridges/b", f"{ONE}0", "/v1/curves/c")} == {404}


def test_a_bad_patch_names_its_place_and_stores_nothing(api):
    api.load(bridge("a", {"1": detail()}))
    before = api.read(ONE)
    for patch, pointer in (
        ({"curve": None}, "/curve"),
        ({"inspecton": None}, "/inspecton"),
        ({"id": "2"}, "/id"),
        ({"curve": {"slope": -1}}, "/curve/slope"),
        ([{"op": "remove", "path": "/name"}], ""),
        ({"metadata": {"long": "x" * 2**14}}, "/metadata"),
        ({"metadata": {"n": [2**64]}}, "/metadata/n/0"),
        ({"metadata": {"text": "\x00"}}, "/metadata/text"),
        ({"metadata": {"text": "\ud800"}}, "/metadata/text"),
        ({"metadata": {"n": float("nan")}}, "/metadata/n"),
        ({"metadata": [1]}, "/metadata"),
    ):
        assert list(refusal(api.patch(ONE, content=json.dumps(patch)))) == [pointer]
    assert api.read(ONE) == before


def test_a_new_kind_drops_the_fields_of_the_old_one(api):
    api.load(bridge("a", {"1": detail()}))
    traffic = {"periods": [{"from_year": 1950, "trains": [{"train": "en1991-2-type-1", "per_day": 10}]}]}
    loading = {"kind": "traffic", "traffic": traffic, "influence_line": PEAK, "dynamic_factor": 1.1}
    assert api.ok("PATCH", ONE, {"loading": loading})["loading"] == loading


def test_patches_at_once_all_take_effect(api):
    api.load(bridge("a", {"1": detail()}), uncertainty_presets=[{"id": "p", "stress_factors": {}}])
    patches = [(path, {"metadata": {f"k{n}": n}}) for n in range(6) for path in (ONE, "/v1/bridges/a")]
    patches += [("/v1/uncertainty-presets/p", {"stress_factors": {f"k{n}": 1.1}}) for n in range(6)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda each: api.ok("PATCH", *each), patches))
    assert api.read(ONE)["metadata"] == api.read("/v1/bridges/a")["metadata"] == {f"k{n}": n for n in range(6)}
    assert len(api.read("/v1/uncertainty-presets/p")["stress_factors"]) == 6


def test_every_kind_of_entry_takes_a_patch(api):
    api.put("/v1/records/own?unit=mpa", content=examples.RECORD_TEXT).raise_for_status()
    api.put("/v1/axle-logs/own", content=examples.AXLE_LOG_TEXT).raise_for_status()
    for kind in ENTRY_KINDS.values():
        path = f"/v1{kind.path}/own"
        before = api.ok("PUT", path, kind.example) if kind.example else api.read(path)
        assert api.ok("PATCH", path, {"source": "Made up"}) == before | {"source": "Made up"}
    assert "file" in refusal(api.patch("/v1/records/own", json={"gate_mpa": 5}))["/gate_mpa"]
    assert api.patch("/v1/curves/en1993-71", json={"name": "Ours"}).status_code == 409


def test_metadata_selects_and_makes_nothing_stale(api):
    api.load(
        bridge("a", {"1": detail(30), "2": detail(metadata={"asset": 12})}, metadata={"owner": "North"}),
        bridge("b", {"3": detail(metadata={"asset": "13", "site": {"km": [4, 5]}}), "4": detail()}),
    )
    job = api.evaluate_all(method="fosm")["id"]
    api.ok("PATCH", ONE, {"metadata": {"asset": "A:1"}})
    api.ok("PATCH", "/v1/bridges/b", {"metadata": {"owner": "South"}})
    assert api.read("/v1/ranking")["stale"] == 0
    for wanted, ids in (
        (["owner:North"], ["1", "2"]),
        (["asset:A:1"], ["1"]),
        (["asset:12", "asset:13"], ["2", "3"]),
        (["asset:12", "asset:13", "owner:South"], ["3"]),
        (['{"site": {"km": [5]}}'], ["3"]),
        (["owner:north"], []),
    ):
        assert sorted(api.ranked(metadata=wanted)) == sorted(api.ranked(metadata=wanted, job=job)) == ids
        assert sorted(item["id"] for item in api.all("/v1/details", metadata=wanted)) == ids
        assert sorted(item["detail_id"] for item in api.all("/v1/inspection-schedule", metadata=wanted)) == ids
    assert [item["id"] for item in api.all("/v1/bridges", metadata="owner:South")] == ["b"]
    assert [item["id"] for item in api.all("/v1/bridges/a/details", metadata="asset:12")] == ["2"]
    assert [item["bridge_id"] for item in api.all("/v1/ranking/bridges", metadata="asset:13")] == ["b"]
    assert list(refusal(api.get("/v1/ranking?metadata=owner"))) == ["/metadata"]


@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
def test_metadata_reads_back_from_an_export(api, format):
    api.load(bridge("a", {"1": detail(metadata=AWKWARD)}, metadata=AWKWARD))
    exported = api.get("/v1/network", params={"format": format}).content
    for path in (ONE, "/v1/bridges/a"):
        api.ok("PATCH", path, {"metadata": {"=1+1": "a b", "none": None}})
    api.post("/v1/imports", content=exported).raise_for_status()
    assert api.read(ONE)["metadata"] == api.read("/v1/bridges/a")["metadata"] == AWKWARD


def test_an_export_has_its_new_columns_after_the_released_ones(api):
    header = api.get("/v1/network?format=csv").text.splitlines()[0]
    released = "screening_cov,bridge_costs,target,section_history,corrosion,section_year,thickness_mm,gamma_mf,costs"
    assert f"{released},bridge_metadata,metadata,external_id" in header


def test_a_screening_detail_keeps_its_metadata_as_it_follows_its_bridge(api):
    api.ok("PUT", "/v1/bridges/a", {"year_built": 1930, "structure": STRUCTURE})
    path = f"/v1/bridges/a/details/{api.all('/v1/bridges/a/details')[0]['id']}"
    before = api.ok("PATCH", path, {"metadata": {"asset": 7}})
    assert "/screening" in refusal(api.patch(path, json={"curve": "en1993-160"}))
    api.ok("PATCH", "/v1/bridges/a", {"structure": {"span_m": 14}})
    api.load({"id": "a", "year_built": 1935})
    after = api.read(path)
    assert (after["screening"], after["metadata"], after["loading"] != before["loading"]) == (True, {"asset": 7}, True)


def test_a_page_shows_metadata_as_text(api):
    own = {"<i>": {"b": ["<script>", 2]}} | AWKWARD
    api.load(bridge("a", {"1": detail(metadata=own)}, metadata=own))
    for path in ("/bridges/a", "/bridges/a/details/1"):
        shown = api.get(path).text
        assert "&lt;i&gt; › b</th><td>&lt;script&gt;, 2</td>" in shown
        assert "n › 3 › é</th><td>yes</td>" in shown
