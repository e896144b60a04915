"""One suite for everything that is stored under the caller's own id."""

from urllib.parse import quote

import pytest

from app.definitions import examples
from tests.harness import detail, refusal

RESOURCES = {
    "/v1/bridges": (examples.BRIDGE, {"name": "Other"}),
    "/v1/bridges/b/details": (detail(), {"target_beta": 3.0}),
    "/v1/curves": (examples.CURVE, {"slope": 4}),
    "/v1/uncertainty-presets": (examples.PRESET, {"volume_factor": 1.2}),
    "/v1/vehicles": (examples.VEHICLE, {"max_speed_kmh": 90}),
    "/v1/trains": (examples.TRAIN, {"speed_kmh": 60}),
    "/v1/traffic": (examples.TRAFFIC, {"name": "Other"}),
    "/v1/recurring-jobs": ({"cron": "0 2 1 1 *"}, {"timezone": "Asia/Kolkata"}),
}
IDS = ["ECM1/123 A", "Brücke 7", "50%", "a%2Fb", "a?b#c&d=+e", "0012", "<b>'; DROP TABLE bridges; --", "x/details/y"]


@pytest.fixture(params=RESOURCES)
def resource(request, api):
    if "details" in request.param:
        api.ok("PUT", "/v1/bridges/b", {})
    return request.param, *RESOURCES[request.param]


def test_put_creates_then_replaces_and_delete_removes(api, resource):
    path, body, change = resource
    assert [api.put(f"{path}/one", json=body).status_code for _ in range(2)] == [201, 200]
    assert api.put(f"{path}/one", json=body | change).status_code == 200
    assert api.read(f"{path}/one").items() >= (body | change | {"id": "one"}).items()
    assert api.delete(f"{path}/one").status_code == 204
    assert [api.get(f"{path}/one").status_code, api.delete(f"{path}/one").status_code] == [404, 404]
    assert "one" not in [item["id"] for item in api.all(path)]
    assert api.put(f"{path}/one", json=body).status_code == 201


def test_what_get_gives_can_be_put_back(api, resource):
    path, body, _ = resource
    first = api.put(f"{path}/one", json=body)
    assert api.put(f"{path}/one", json=first.json()).status_code == 200
    assert "/id" in refusal(api.put(f"{path}/two", json=first.json()))


def test_ids_are_kept_as_spelt_and_pages_hold_each_once(api, resource):
    path, body, _ = resource
    for id_ in IDS:
        assert api.put(f"{path}/{quote(id_, safe='')}", json=body).status_code == 201
        assert api.read(f"{path}/{quote(id_, safe='')}")["id"] == id_
    assert sorted(
        item["id"] for item in api.all(path, limit=30 if "vehicles" in path else 3) if not item.get("catalogue")
    ) == sorted(IDS)


def test_if_match_guards_edits(api, resource):
    path, body, change = resource
    url = f"{path}/one"
    assert api.put(url, json=body, headers={"If-Match": "*"}).status_code == 412
    read = {"If-Match": api.put(url, json=body).headers["ETag"]}
    assert api.get(url).headers["ETag"] == read["If-Match"]
    assert api.put(url, json=body | change, headers=read).status_code == 200
    assert api.put(url, json=body, headers=read).status_code == 412
    assert api.delete(url, headers=read).status_code == 412
    assert api.read(url).items() >= change.items()


@pytest.mark.parametrize("id_", ["a%00b", "%20a", "a%0Ab", "x" * 201])
def test_a_bad_id_is_refused(api, resource, id_):
    path, body, _ = resource
    assert refusal(api.put(f"{path}/{id_}", json=body))


def test_bad_input_stores_nothing(api, resource):
    path, body, _ = resource
    assert "/colour" in refusal(api.put(f"{path}/one", json=body | {"colour": "red"}))
    assert api.get(f"{path}/one").status_code == 404
    assert "/cursor" in refusal(api.get(path, params={"cursor": "WzFd"}))
    assert "/limit" in refusal(api.get(path, params={"limit": 1001}))


def test_a_detail_needs_its_bridge(api):
    assert api.put("/v1/bridges/none/details/d", json=detail()).status_code == 404
    assert api.get("/v1/bridges/none/details").status_code == 404


def test_pages_of_a_bridge_whose_id_holds_signs_of_a_url(api):
    path = f"/v1/bridges/{quote('Brücke 7/a?b%', safe='')}"
    api.ok("PUT", path, {})
    for id_ in "abc":
        api.ok("PUT", f"{path}/details/{id_}", detail())
    assert [item["id"] for item in api.all(f"{path}/details", limit=1)] == ["a", "b", "c"]


def test_the_catalogue_is_read_only_and_says_where_its_figures_come_from(api):
    for path, id_ in (
        ("/v1/curves", "en1993-71"),
        ("/v1/uncertainty-presets", "standard"),
        ("/v1/vehicles", "norway-1930-coach-1"),
        ("/v1/trains", "uic778-2-21"),
        ("/v1/traffic", "en1991-2-heavy"),
    ):
        assert all(item["catalogue"] and item["source"] and item["evidence"] for item in api.all(path))
        entry = api.read(f"{path}/{id_}")
        assert [api.put(f"{path}/{id_}", json=entry).status_code, api.delete(f"{path}/{id_}").status_code] == [409, 409]
        assert api.ok("PUT", f"{path}/copy", entry | {"id": "copy"})["catalogue"] is False


def test_deleting_what_is_in_use_names_its_users(api):
    api.ok("PUT", "/v1/curves/own", examples.CURVE)
    api.ok("PUT", "/v1/uncertainty-presets/own", examples.PRESET)
    api.ok("PUT", "/v1/bridges/Mill", {})
    api.ok("PUT", "/v1/bridges/Mill/details/chord", detail(curve="own", uncertainty={"preset": "own"}))
    for path in ("/v1/curves/own", "/v1/uncertainty-presets/own"):
        response = api.delete(path)
        assert response.status_code == 409
        assert "'chord' on 'Mill'" in response.json()["detail"]
    api.ok("DELETE", "/v1/bridges/Mill")
    assert api.delete("/v1/curves/own").status_code == 204
