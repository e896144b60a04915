"""What HTTP's own tools expect: conditions, repeats, HEAD and links."""

import warnings

import pytest
from fastapi.testclient import TestClient

from app.api.access import Doorkeeper
from app.api.service import Service
from app.definitions import examples
from app.main import create_app
from app.settings import load_settings
from app.store.database import open_database
from tests.harness import bridge, command, detail

RESOURCES = {
    "/v1/bridges/new": {"json": {}},
    "/v1/bridges/a/details/new": {"json": detail()},
    "/v1/curves/new": {"json": examples.CURVE},
    "/v1/records/new?unit=mpa": {"content": "0\n30\n0\n"},
    "/v1/recurring-jobs/new": {"json": {"cron": "0 3 1 1 *"}},
}


@pytest.mark.parametrize("path", RESOURCES)
def test_if_none_match_lets_a_put_only_create(api, path):
    api.load(bridge("a", {}))

    def put(tags):
        return api.put(path, headers={"If-None-Match": tags}, **RESOURCES[path])

    created = put("*")
    tag = created.headers["etag"]
    assert created.status_code == 201
    assert [put(tags).status_code for tags in ("*", tag, f'"other", W/{tag}', '"other"')] == [412, 412, 412, 200]


def test_an_idempotency_key_belongs_to_its_caller(api, server, sql):
    def start(key):
        return api.ok("POST", "/v1/jobs", {}, headers={"X-API-Key": key, "Idempotency-Key": "nightly"})["id"]

    api.load(bridge("a", {"1": detail()}))
    try:
        made = [command("keys", "create", "system", "--scope", "write", database_url=server.database_url) for _ in "ab"]
        assert [start(each.stdout.strip()) for each in made * 2] == [1, 2, 1, 2]
    finally:
        sql.execute("DELETE FROM api_keys")


@pytest.mark.parametrize("path", RESOURCES)
def test_what_has_not_changed_is_not_sent_again(api, path):
    api.load(bridge("a", {}))
    tag, path = api.put(path, **RESOURCES[path]).headers["etag"], path.partition("?")[0]
    for method in ("GET", "HEAD"):
        for tags in (tag, f"W/{tag}", f'"other", {tag}', "*"):
            again = api.request(method, path, headers={"If-None-Match": tags})
            assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", tag)
    assert api.get(path, headers={"If-None-Match": '"other"'}).json()["id"] == "new"
    assert api.get(f"{path}-missing", headers={"If-None-Match": "*"}).status_code == 404


def test_a_recurring_job_that_has_run_is_sent_again_and_can_still_be_edited(api, sql):
    path = "/v1/recurring-jobs/new"
    tag = api.put(path, **RESOURCES[path]).headers["etag"]
    sql.execute("UPDATE recurring_jobs SET next_run_at = next_run_at + interval '1 year'")
    assert api.get(path, headers={"If-None-Match": tag}).status_code == 200
    edits = [api.put(path, json={"cron": "0 4 1 1 *"}, headers={"If-Match": tag}).status_code for _ in range(2)]
    assert edits == [200, 412]


def test_head_is_get_without_the_body(api):
    api.load(bridge("a", {"1": detail()}))
    paths = ("/health", "/ready", "/docs", "/bridges/a", "/v1/bridges/a", "/v1/bridges/b", "/v1/network?format=csv")
    for path in (*paths, "/v1/evaluations"):
        head, get = api.head(path), api.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert all(
            head.headers.get(name) == get.headers.get(name) for name in ("content-length", "content-type", "etag")
        )


@pytest.mark.parametrize("encoded", ["ECM1%2F123%20A", "Br%C3%BCcke%207", "50%25%3F%23", "a%2520b"])
def test_a_next_link_keeps_an_ids_encoding(api, encoded):
    path = f"/v1/bridges/{encoded}"
    api.ok("PUT", path, {})
    for name in "12":
        api.ok("PUT", f"{path}/details/{name}", detail())
    following = api.read(f"{path}/details", limit=1)["next"]
    assert following.startswith(f"{api.base_url}{path}/details?limit=1&cursor=")
    assert api.read(following)["items"][0]["id"] == "2"


def test_a_next_link_is_right_behind_a_proxy_on_another_machine(server):
    settings, database = load_settings(admin_key="k" * 24), open_database(server.database_url)
    app = create_app(Service(settings, database, Doorkeeper(database, settings)))
    client = TestClient(app, "http://inner:8000", headers={"X-API-Key": "k" * 24}, client=("192.0.2.1", 1))
    for headers, start in (
        ({}, "http://inner:8000"),
        ({"Host": "bridges.example", "X-Forwarded-Proto": "https"}, "https://bridges.example"),
        (
            {"X-Forwarded-Host": "bridges.example:8443", "X-Forwarded-Proto": "https, http"},
            "https://bridges.example:8443",
        ),
        ({"Forwarded": 'for=192.0.2.7;Proto=https;host="bridges.example", proto=http'}, "https://bridges.example"),
        ({"X-Forwarded-Host": "not/a host", "X-Forwarded-Proto": "ftp"}, "http://inner:8000"),
    ):
        assert client.get("/v1/curves?limit=1", headers=headers).json()["next"].startswith(f"{start}/v1/curves?")
    database.dispose()


@pytest.mark.slow
def test_no_warning_shows_when_another_thread_undoes_fastapis_filter(monkeypatch):
    with warnings.catch_warnings(record=True) as caught:
        app = create_app(None)
        monkeypatch.setattr(warnings, "simplefilter", lambda *_, **__: None)
        app.openapi()
    assert [str(each.message) for each in caught] == []
