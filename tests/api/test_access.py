"""Keys, scopes, the log of changes, and the limits on requests."""

import asyncio

import pytest
from starlette.exceptions import HTTPException

from app.api.access import Doorkeeper
from app.settings import load_settings
from app.store.database import open_database
from app.store.tables import metadata
from tests.api.examples import example_requests
from tests.harness import bridge, command, detail, run

NETWORK = {"bridges": [bridge("a", {"1": detail()})]}


@pytest.fixture
def make_key(api, server, sql):
    yield lambda scope: command(
        "keys", "create", f"a {scope} key", "--scope", scope, database_url=server.database_url
    ).stdout.strip()
    sql.execute("DELETE FROM api_keys")
    api.get("/v1/jobs")


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]"}, 200),
        ({"Host": "bridges.example"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Origin": "http://bridges.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"X-Forwarded-For": "192.0.2.1"}, 403),
        ({"Forwarded": "for=192.0.2.1"}, 403),
        ({"X-Real-IP": "192.0.2.1"}, 403),
        ({"Via": "1.1 proxy"}, 403),
        ({"X-Forwarded-Host": "bridges.example"}, 403),
    ],
)
def test_with_no_key_only_this_machine_is_answered(api, headers, status):
    assert api.get("/v1/ranking", headers=headers).status_code == status


def test_with_no_key_it_refuses_to_listen_beyond_loopback(database_url):
    outcome = run("serve", "--host", "0.0.0.0", "--port", 0, database_url=database_url)
    assert (outcome.returncode, "spanlife keys create" in outcome.stderr) == (1, True)


def test_once_a_key_exists_all_but_the_health_checks_and_docs_need_one(api, make_key):
    reader, document = make_key("read"), api.read("/openapi.json")
    assert document["components"]["securitySchemes"]["key"]["scheme"] == "bearer"
    assert all(api.get(path, headers={"Host": "bridges.example"}).is_success for path in ("/health", "/ready", "/docs"))
    for path, item in document["paths"].items():
        for method, operation in item.items() if path not in ("/health", "/ready") else ():
            (needed,) = operation["security"][0]["key"]
            assert api.request(method, path).status_code == 401, path
            assert (api.request(method, path, headers=bearer(reader)).status_code == 403) == (needed != "read"), path
            assert needed != "read" or method in ("get", "post"), path


def test_a_read_key_can_store_nothing_with_any_example(api, make_key, sql):
    """Each request is answered or refused. One that is refused succeeds with another key, so its example is sound."""
    reader, admin = bearer(make_key("read")), bearer(make_key("admin"))
    everything = " UNION ALL ".join(f"SELECT '{name}', t::text FROM {name} t" for name in metadata.tables)
    refused = set()
    for method, url, arguments, _ in example_requests(api.read("/openapi.json")):
        before = sorted(sql.execute(everything))
        response = api.request(method, url, headers=reader, **arguments)
        assert sorted(sql.execute(everything)) == before, f"{method} {url}"
        if response.status_code == 403:
            refused.add(method)
            response = api.request(method, url, headers=admin, **arguments)
        else:
            assert method in ("get", "post"), url
        assert response.is_success, f"{method} {url}: {response.text}"
        if response.status_code == 202:
            assert api.get(f"/v1/jobs/{response.json()['id']}?wait=170", headers=reader).json()["finished_at"]
    assert refused >= {"post", "put", "delete"}


def test_the_log_says_which_key_changed_what_and_no_secret_is_kept(api, make_key, server, sql):
    writer, admin = make_key("write"), make_key("admin")
    api.post("/v1/imports?dry_run=true", json=NETWORK, headers=bearer(writer))
    api.put("/v1/bridges/a", json={"year_built": "old"}, headers=bearer(writer))
    api.post("/v1/imports", json=NETWORK, headers={"X-API-Key": writer})
    api.delete("/v1/bridges/a/details/1", headers=bearer(admin))
    assert api.get("/v1/changes", headers=bearer(writer)).status_code == 403
    log = api.get("/v1/changes", headers=bearer(admin)).json()["items"]
    assert [(change["key_name"], change["action"]) for change in log] == [
        ("a admin key", "DELETE /v1/bridges/a/details/1"),
        ("a write key", "POST /v1/imports"),
        *[(None, "spanlife keys create")] * 2,
    ]
    assert [change["id"] for change in log[1]["outcome"]["changes"]] == ["a", "1"]

    command("keys", "revoke", log[1]["key_id"], database_url=server.database_url)
    refused = api.get("/v1/ranking", headers=bearer(writer))
    listing = command("keys", "list", database_url=server.database_url).stdout
    assert (refused.status_code, listing.count("revoked")) == (401, 1)
    stored = str(sql.execute("SELECT k::text FROM api_keys k UNION SELECT c::text FROM changes c").fetchall())
    everything = (
        stored + listing + refused.text + server.log.read_text() + api.get("/v1/keys", headers=bearer(admin)).text
    )
    assert not any(key.removeprefix("spanlife_") in everything for key in (writer, admin))


def test_revoking_the_last_key_does_not_open_the_door(api, make_key, sql):
    make_key("admin")
    sql.execute("UPDATE api_keys SET revoked_at = now()")
    assert api.get("/v1/ranking").status_code == 401


def test_a_calendar_token_opens_the_feed_and_nothing_else(api, make_key, server):
    token, reader = make_key("calendar"), make_key("read")

    def status(**params):
        return api.get("/v1/inspection-schedule", params=params).status_code

    assert [status(format="ics", token=token), status(token=token), status(format="ics", token=reader)] == [
        200,
        401,
        403,
    ]
    assert api.get("/v1/ranking", headers=bearer(token)).status_code == 403
    assert token not in server.log.read_text()


def test_each_key_has_its_own_limit_on_requests(make_key, server):
    first, second, database = make_key("read"), make_key("read"), open_database(server.database_url)
    doorkeeper = Doorkeeper(database, load_settings(requests_per_minute=2))
    for key in (first, first, second):
        asyncio.run(doorkeeper.admit(key, "read"))
    with pytest.raises(HTTPException, match="limited to 2 requests a minute") as caught:
        asyncio.run(doorkeeper.admit(first, "read"))
    database.dispose()
    assert (caught.value.status_code, 0 < int(caught.value.headers["Retry-After"]) <= 30) == (429, True)
