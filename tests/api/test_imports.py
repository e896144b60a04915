import json

from app.definitions import examples
from tests.harness import bridge, detail, fleet, refusal


def test_counts_and_a_second_import_that_changes_nothing(api):
    network = [bridge("a", {"1": detail(), "2": detail(30)}), bridge("b", {})]
    first = api.load(*network)
    assert (first["bridges"], first["details"], first["created"]["details"]) == (2, 2, 2)
    api.evaluate_all()
    assert api.load(*network)["unchanged"] == first["created"]
    assert api.read("/v1/ranking")["stale"] == 0


def test_a_dry_run_counts_and_stores_nothing(api):
    report = api.ok("POST", "/v1/imports?dry_run=true", examples.NETWORK)
    assert (report["dry_run"], report["created"]["details"]) == (True, 1)
    assert api.all("/v1/bridges") == []


def test_every_fault_is_listed_and_nothing_is_stored(api):
    network = fleet(4000)  # large enough to be read in pieces, and stored in several batches
    network[398]["details"][3]["curve"] = "nothing"
    network[399]["details"][1]["id"] = network[399]["details"][0]["id"]
    network += [{"id": "b0"}, {"id": "north", "latitude": 91}]
    assert set(refusal(api.post("/v1/imports", json={"bridges": network}))) == {
        "/bridges/398/details/3/curve",
        "/bridges/399/details/1/id",
        "/bridges/400/id",
        "/bridges/401/latitude",
    }
    assert api.all("/v1/bridges") == []


def test_a_large_file_reads_the_same_however_it_was_saved(api):
    text = json.dumps({"bridges": fleet(4000)})
    assert api.post("/v1/imports", content=text.encode()).json()["created"]["details"] == 4000
    for encoding in ("utf-8-sig", "utf-16"):
        assert api.post("/v1/imports", content=text.encode(encoding)).json()["unchanged"]["details"] == 4000
    assert "line 1" in refusal(api.post("/v1/imports", content=text[:-1]))[""]


def test_what_an_import_leaves_out_stays(api):
    api.load(bridge("a", {"1": detail()}, route="North", year_built=1900))
    assert api.load(bridge("a", {"2": detail()}, name="Mill Lane"))["updated"]["bridges"] == 1
    assert api.read("/v1/bridges/a").items() >= {"name": "Mill Lane", "route": "North", "year_built": 1900}.items()
    assert [item["id"] for item in api.all("/v1/bridges/a/details")] == ["1", "2"]


def test_a_network_brings_its_own_curves_and_presets(api):
    own = {"curves": [{"id": "c", **examples.CURVE}], "uncertainty_presets": [{"id": "p", **examples.PRESET}]}
    api.load(bridge("a", {"1": detail(curve="c", uncertainty="p")}), **own)
    assert api.evaluate_all()["done"] == 1
    taken = {"bridges": [], "curves": [{"id": "en1993-71", **examples.CURVE}]}
    assert "catalogue" in refusal(api.post("/v1/imports", json=taken))["/curves/0/id"]


def test_a_repeat_under_its_idempotency_key_does_not_undo_a_later_edit(api):
    key = {"Idempotency-Key": "k"}
    first = api.ok("POST", "/v1/imports", {"bridges": [{"id": "a", "name": "Old"}]}, headers=key)
    api.ok("PUT", "/v1/bridges/a", {"name": "New"})
    assert api.ok("POST", "/v1/imports", {"bridges": [{"id": "a", "name": "Old"}]}, headers=key) == first
    assert api.read("/v1/bridges/a")["name"] == "New"
