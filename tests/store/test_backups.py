"""Backups: a round trip, and the dumps of earlier releases."""

import json
import stat
import zipfile

import psycopg
import pytest
from fastapi.testclient import TestClient

from app.api.access import Doorkeeper
from app.api.service import Service
from app.main import create_app
from app.settings import SetupError, load_settings
from app.store.embedded import EmbeddedServer
from app.store.tables import metadata
from tests.harness import ROOT, bridge, command, detail
from tests.web.reading import VERDICT_TILES, Page

DUMPS = sorted((ROOT / "tests/releases").glob("*/backup.zip"))


def contents(url):
    with psycopg.connect(url) as connection:
        return {
            name: sorted(connection.execute(f"SELECT t::text FROM {name} t").fetchall()) for name in metadata.tables
        }


def test_a_round_trip_from_the_embedded_database_to_an_external_one(tmp_path, database_url):
    file, data_dir = tmp_path / "my backup.zip", tmp_path / "data"
    (tmp_path / "network.csv").write_text('bridge_id,bridge_name\n0012,"Brücke\t\\N"\n', encoding="utf-8")
    with EmbeddedServer(data_dir) as embedded:
        command("restore", DUMPS[-1], data_dir=data_dir)
        assert (
            json.loads(command("import", tmp_path / "network.csv", data_dir=data_dir).stdout)["created"]["bridges"] == 1
        )
        command("keys", "create", "tests", data_dir=data_dir)
        command("backup", file, data_dir=data_dir)
        before = contents(embedded.url)
        with pytest.raises(SetupError, match="--overwrite"):
            command("backup", file, data_dir=data_dir)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    command("restore", file, database_url=database_url)
    after = contents(database_url)
    assert [row for row in after["changes"] if row not in before["changes"]] != []
    assert after | {"changes": before["changes"]} == before

    with pytest.raises(SetupError, match="already holds data"):
        command("restore", DUMPS[-1], database_url=database_url)
    with zipfile.ZipFile(file) as whole, zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut:
        for name in set(whole.namelist()) - {"results.tsv"}:
            cut.writestr(name, whole.read(name))
    with pytest.raises(SetupError, match="not a whole backup"):
        command("restore", tmp_path / "cut.zip", "--overwrite", database_url=database_url)
    assert contents(database_url) == after
    command("restore", DUMPS[-1], "--overwrite", database_url=database_url)
    assert contents(database_url)["api_keys"] == []


def test_a_backup_from_a_newer_release_is_refused(tmp_path, database_url):
    with zipfile.ZipFile(tmp_path / "new.zip", "w") as archive:
        archive.writestr("spanlife-backup.json", json.dumps({"format": 1, "release": "9.0", "revision": "9999"}))
    with pytest.raises(SetupError, match=r"Spanlife 9\.0, which is newer\. Upgrade"):
        command("restore", tmp_path / "new.zip", database_url=database_url)


def test_a_job_under_way_is_queued_again_and_a_running_service_is_not_overwritten(
    api, server, gate, tmp_path, database_url
):
    api.load(bridge("a", {"1": detail(name=gate.name)}))
    api.start()
    gate.held_worker()
    command("backup", tmp_path / "backup.zip", database_url=server.database_url)
    with pytest.raises(SetupError, match="is running"):
        command("restore", tmp_path / "backup.zip", "--overwrite", database_url=server.database_url)
    command("restore", tmp_path / "backup.zip", database_url=database_url)
    with psycopg.connect(database_url) as connection:
        assert connection.execute("SELECT args FROM procrastinate_jobs").fetchall() == [({"job_id": 1, "number": 0},)]


def assert_within(then, now, place):
    """A later release may add fields. What depends on the day or on the engine's version is left out."""
    if isinstance(then, dict):
        for name in then.keys() - {"stale", "overdue"}:
            assert_within(then[name], now[name], f"{place}/{name}")
    elif isinstance(then, list):
        assert len(then) == len(now), place
        for index, pair in enumerate(zip(then, now, strict=True)):
            assert_within(*pair, f"{place}/{index}")
    else:
        assert then == now, place


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.parent.name)
def test_a_releases_data_opens_whole(dump, database_url, database):
    command("restore", dump, database_url=database_url)
    settings = load_settings()
    app = create_app(Service(settings, database, Doorkeeper(database, settings)))
    client = TestClient(app, "http://127.0.0.1", client=("127.0.0.1", 1))
    with zipfile.ZipFile(dump.with_name("answers.zip")) as archive:
        answers = json.loads(archive.read("answers.json"))
    for path, then in answers.items():
        assert_within(then, client.get(path).json(), path)
    tiles, ranked = Page(client.get("/")).tiles(), answers["/v1/ranking"]["items"]
    for label, verdict in VERDICT_TILES.items():
        assert tiles[label] == sum(item["verdict"] == verdict for item in ranked), label
    assert client.post("/v1/imports", json=answers["/v1/network"]).json()["changes"] == []
    for path in (path for path in answers if path.endswith("/input")):
        assert client.post("/v1/evaluations", json=client.get(path).json()).is_success, path
