"""What HTTP's own tools expect: conditions, repeats, HEAD and links."""

import pytest

from app.definitions import examples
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
