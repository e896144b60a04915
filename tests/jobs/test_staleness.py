import pytest

from app.definitions import examples
from app.store import bridges, details, migrations
from app.store.database import open_database
from tests.harness import bridge, detail

NAMING = detail(curve="own", uncertainty="own")


def stale(api):
    page = api.read("/v1/ranking")
    found = {item["detail_id"] for item in page["items"] if item["stale"]}
    assert page["stale"] == len(found) == sum(item["stale"] for item in api.all("/v1/ranking/bridges"))
    for job in api.all("/v1/jobs"):
        own = api.read("/v1/ranking", job=job["id"])
        assert own["stale"] == sum(item["stale"] for item in own["items"])
    return found


@pytest.fixture
def evaluated(api):
    api.ok("PUT", "/v1/curves/own", examples.CURVE)
    api.ok("PUT", "/v1/uncertainty-presets/own", examples.PRESET)
    api.load(bridge("a", {"naming": NAMING, "plain": detail()}, year_built=1900), bridge("b", {"other": detail()}))
    api.evaluate_all()


@pytest.mark.parametrize(
    ("path", "body", "expected"),
    [
        ("/v1/bridges/a/details/plain", detail(21), {"plain"}),
        ("/v1/bridges/a", {"year_built": 1880}, {"naming", "plain"}),
        ("/v1/curves/own", examples.CURVE | {"slope": 4}, {"naming"}),
        ("/v1/uncertainty-presets/own", examples.PRESET | {"volume_factor": 2}, {"naming"}),
        ("/v1/bridges/a/details/plain", detail(21, name="Renamed"), {"plain"}),
        ("/v1/bridges/a/details/plain", detail(consequence="local"), {"plain"}),
        ("/v1/bridges/a/details/plain", detail(inspection={"max_interval_years": 2}), {"plain"}),
        ("/v1/bridges/a/details/plain", detail(), set()),
        ("/v1/bridges/a", {"year_built": 1900, "name": "Renamed", "route": "North"}, set()),
        ("/v1/curves/own", examples.CURVE, set()),
    ],
)
def test_a_change_makes_just_its_users_stale_until_they_are_evaluated(api, evaluated, path, body, expected):
    api.ok("PUT", path, body)
    assert stale(api) == expected
    assert api.evaluate_all(scope={"stale": True})["total"] == len(expected)
    assert stale(api) == set()


def test_a_new_name_shows_everywhere_and_makes_nothing_stale(api, evaluated):
    scenario = api.finish(api.ok("POST", "/v1/scenarios", {"load_scale": 1.1})["id"])["id"]
    api.ok("PUT", "/v1/bridges/a/details/plain", detail(name="By hand"))
    assert api.load(bridge("a", {"naming": NAMING | {"name": "From JSON"}}))["updated"]["details"] == 1
    api.post("/v1/imports", content="bridge_id,detail_id,detail_name\nb,other,From a table").raise_for_status()
    names = {"plain": "By hand", "naming": "From JSON", "other": "From a table"}
    for path in ("ranking", "inspection-schedule", f"scenarios/{scenario}/details"):
        items = api.all(f"/v1/{path}")
        assert {item["detail_id"]: item["detail_name"] for item in items} == names
        assert not any(item["stale"] for item in items)
    assert {d["id"]: d["name"] for b in api.read("/v1/network")["bridges"] for d in b["details"]} == names
    for page in ("/bridges/a", "/bridges/a/report", "/bridges/a/details/plain"):
        assert "By hand" in api.get(page).text
    assert api.evaluate_all(scope={"stale": True})["total"] == 0


def test_a_deleted_detail_that_returns_under_a_new_name_is_evaluated_again(api, evaluated):
    api.ok("DELETE", "/v1/bridges/a/details/plain")
    api.ok("PUT", "/v1/bridges/a/details/plain", detail(name="Back"))
    assert api.evaluate_all(scope={"stale": True})["total"] == 1


def test_an_import_can_tell_that_a_detail_was_renamed_after_it_was_planned(api, evaluated, server):
    api.ok("PUT", "/v1/bridges/empty", {})
    database = open_database(server.database_url)

    def stamps():
        with database.connect() as connection:
            rows = bridges.by_ids(connection, ["a", "b", "empty"])
            states = details.states_on(connection, [row.pk for row in rows.values()])
            planned = {id_: bridges.stamp_of(row, states[row.pk].values()) for id_, row in rows.items()}
            assert planned == bridges.stamps(connection, list(rows))
            return planned

    before = stamps()
    api.ok("PUT", "/v1/bridges/a/details/plain", detail(name="Renamed"))
    after = stamps()
    database.dispose()
    assert [id_ for id_ in before if before[id_] != after[id_]] == ["a"]


def test_a_new_engine_makes_everything_stale_and_an_old_worker_cannot_mend_that(api, evaluated, server, monkeypatch):
    database = open_database(server.database_url)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(migrations, "ENGINE_VERSION", "newer")
            migrations.migrate(database)
        assert len(stale(api)) == 3
        api.evaluate_all()
        assert len(stale(api)) == 3
    finally:
        migrations.migrate(database)
        database.dispose()


def test_a_detail_edited_or_deleted_while_its_job_runs(api, gate):
    api.load(bridge("a", {"held": detail(name=gate.name), "edited": detail(), "deleted": detail()}))
    job_id = api.start()
    gate.held_worker()
    api.ok("PUT", "/v1/bridges/a/details/edited", detail(60))
    api.ok("DELETE", "/v1/bridges/a/details/deleted")
    gate.open()
    assert api.finish(job_id)["done"] == 3
    assert stale(api) == {"edited"}
    assert api.ranked() == ["held", "edited"]


def test_an_older_job_that_finishes_late_replaces_nothing(api, gate):
    api.load(bridge("a", {"1": detail(name=gate.name)}))
    older = api.start()
    gate.held_worker()
    api.load(bridge("a", {"1": detail(60)}))
    newer = api.evaluate_all()["id"]
    gate.open()
    assert api.finish(older)["state"] == "succeeded"
    (item,) = api.all("/v1/ranking")
    assert (item["job_id"], item["stale"], item["verdict"]) == (newer, False, "below_target")
    assert [result["job_id"] for result in api.all("/v1/bridges/a/details/1/results")] == [newer, older]
