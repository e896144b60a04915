"""Backups: a round trip, and the dumps of earlier releases."""

import io
import json
import math
import random
import shutil
import stat
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import psycopg
import pytest
from fastapi.testclient import TestClient
from psycopg.conninfo import make_conninfo
from pydantic import BaseModel

from app.api.access import Doorkeeper
from app.api.service import Service
from app.api.shapes import RankedDetail, StoredResult
from app.definitions.schedule import ScheduledDetail, StoredPlan
from app.main import create_app
from app.settings import SetupError, load_settings
from app.store import migrations
from app.store.backups import drop_schema, read_backup
from app.store.embedded import EmbeddedServer
from app.store.opening import opened_database
from app.store.tables import metadata
from tests.harness import ROOT, bridge, command, detail, until
from tests.web.reading import VERDICT_TILES, Page

DUMPS = sorted((ROOT / "tests/releases").glob("*/backup.zip"))
ADVISORY_LOCKS = "SELECT FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory'"
OBJECTS = """
    SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
    WHERE refclassid = 'pg_namespace'::regclass AND refobjid = 'public'::regnamespace
"""
LATER_MIGRATION = """
from alembic import op
revision, down_revision = "9999", "{newest}"
def upgrade():
    op.execute("ALTER TABLE procrastinate_jobs ADD made_up int")
"""


def contents(url):
    with psycopg.connect(url) as connection:
        return {
            name: sorted(connection.execute(f"SELECT t::text FROM {name} t").fetchall()) for name in metadata.tables
        }


def test_a_round_trip_from_the_embedded_database_to_an_external_one(tmp_path, database_url):
    file, data_dir = tmp_path / "my backup.zip", tmp_path / "data"
    (tmp_path / "network.csv").write_text(
        "bridge_id,bridge_name,year_built,bridge_type,span_m,million_tonnes_per_year\n"
        '0012,"Brücke\t\\N",1911,truss,40,7\n',
        encoding="utf-8",
    )
    with EmbeddedServer(data_dir) as embedded:
        command("restore", DUMPS[-1], data_dir=data_dir)
        assert (
            json.loads(command("import", tmp_path / "network.csv", data_dir=data_dir).stdout)["created"]["bridges"] == 1
        )
        command("keys", "create", "tests", data_dir=data_dir)
        with psycopg.connect(embedded.url) as connection:
            connection.execute("INSERT INTO mappings VALUES ('register', %s, '{}', now())", [['Nr, "alt"', "Typ"]])
        command("backup", file, data_dir=data_dir)
        before = contents(embedded.url)
        with pytest.raises(SetupError, match="--overwrite"):
            command("backup", file, data_dir=data_dir)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    command("restore", file, database_url=database_url)
    after = contents(database_url)
    assert [row for row in after["changes"] if row not in before["changes"]] != []
    assert after | {"changes": before["changes"]} == before
    assert len(after["mappings"]) == 1
    assert sum("hanger" in row for (row,) in after["details"]) >= 1  # a screening detail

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
    renamed = make_conninfo(server.database_url, application_name="another name")
    with pytest.raises(SetupError, match="is running"):
        command("restore", tmp_path / "backup.zip", "--overwrite", database_url=renamed)
    command("restore", tmp_path / "backup.zip", database_url=database_url)
    with psycopg.connect(database_url) as connection:
        assert connection.execute("SELECT args FROM procrastinate_jobs").fetchall() == [({"job_id": 1, "number": 0},)]


def test_a_live_database_is_not_overwritten_whatever_its_connections_are_called(database_url):
    def assert_refused(url):
        with pytest.raises(SetupError, match="is running"):
            command("restore", DUMPS[-1], "--overwrite", database_url=url)

    named = make_conninfo(database_url, application_name="bridges")
    with psycopg.connect(database_url, autocommit=True, application_name="psql") as onlooker:
        with opened_database(load_settings(database_url=named)):
            assert_refused(database_url)
            cut = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'bridges'"
            onlooker.execute(f"{cut} AND datname = current_database()")  # as a restart of the database does
            until(lambda: onlooker.execute(f"{ADVISORY_LOCKS} AND d.datname = current_database()").fetchall())
            assert_refused(database_url)
        with psycopg.connect(named):  # as release 0.1.1, which holds no lock
            assert_refused(named)
        command("restore", DUMPS[-1], "--overwrite", database_url=named)


def rewritten(backup, name, change):
    """A well-formed archive, with one member changed."""
    output = io.BytesIO()
    with zipfile.ZipFile(backup) as whole, zipfile.ZipFile(output, "w") as changed:
        for member in whole.namelist():
            changed.writestr(member, change(whole.read(member)) if member == name else whole.read(member))
    return output.getvalue()


def test_a_backup_with_bytes_changed_at_random_is_refused_or_still_reads_the_same():
    whole, generator = DUMPS[-1].read_bytes(), random.Random(1)

    def members(content):
        backup = read_backup(io.BytesIO(content))
        return backup.manifest, [backup.archive.read(f"{table}.tsv") for table in backup.manifest.tables]

    expected, refused = members(whole), 0
    for _ in range(300):
        damaged = bytearray(whole)
        # Every second one in the archive's directory, which is at its end.
        damaged[-generator.randint(1, generator.choice([1500, len(whole)]))] ^= 1 << generator.randrange(8)
        try:
            assert members(damaged) == expected
        except SetupError:
            refused += 1
    assert refused > 150


def test_a_backup_with_wrong_contents_is_refused_and_changes_nothing(tmp_path, database_url):
    file = tmp_path / "backup.zip"
    command("restore", DUMPS[-1], database_url=database_url)
    command("backup", file, database_url=database_url)
    before = contents(database_url)

    def with_tables(change):
        return lambda text: json.dumps((manifest := json.loads(text)) | {"tables": change(manifest["tables"])})

    for name, change in [
        ("spanlife-backup.json", lambda _: b"[]"),
        ("spanlife-backup.json", with_tables(lambda _: None)),
        ("spanlife-backup.json", with_tables(lambda tables: tables | {"bridges": ["no such column"]})),
        ("spanlife-backup.json", with_tables(lambda tables: {"bridges": tables["bridges"]})),
        ("bridges.tsv", lambda rows: b"\xff\x00" + rows),
        ("bridges.tsv", lambda rows: rows + rows),
        ("finding_revisions.tsv", lambda rows: rows[: rows.rindex(b"\n", 0, -1) + 1]),
    ]:
        (tmp_path / "damaged.zip").write_bytes(rewritten(file, name, change))
        with pytest.raises(SetupError, match="not a whole backup"):
            command("restore", tmp_path / "damaged.zip", "--overwrite", database_url=database_url)
    assert contents(database_url) == before


def test_dropping_the_schema_takes_all_that_the_migrations_made_and_nothing_else(database):
    def objects():
        return sorted(connection.exec_driver_sql(OBJECTS).scalars())

    with database.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE theirs (id serial); CREATE TYPE their_type AS ENUM ('a')")
        theirs = objects()
    migrations.migrate(database)
    with database.connect() as connection:
        connection.exec_driver_sql("CREATE VIEW their_view AS SELECT id FROM bridges")
        with pytest.raises(SetupError, match="view their_view depends on table bridges"):
            drop_schema(connection)
        connection.rollback()
        drop_schema(connection)
        assert objects() == theirs


@pytest.mark.slow
def test_a_later_migration_of_the_queue_runs_once(tmp_path, database_url, monkeypatch, request):
    newest = migrations.revisions()[0]
    shutil.copytree(ROOT / "alembic", tmp_path / "alembic")
    (tmp_path / "alembic/versions/9999_later.py").write_text(LATER_MIGRATION.format(newest=newest))
    monkeypatch.setattr(migrations, "_scripts_folder", lambda: tmp_path / "alembic")
    migrations.revisions.cache_clear()
    request.addfinalizer(migrations.revisions.cache_clear)
    command("migrate", database_url=database_url)
    command("restore", DUMPS[-1], database_url=database_url)
    command("backup", tmp_path / "later.zip", database_url=database_url)
    command("restore", tmp_path / "later.zip", "--overwrite", database_url=database_url)
    with psycopg.connect(database_url) as connection:
        assert connection.execute("SELECT count(made_up) FROM procrastinate_jobs").fetchone() == (0,)


def test_no_timeout_of_the_databases_ends_a_migration_a_restore_or_a_backup(tmp_path, database_url):
    timeouts = ("statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout")
    impatient = make_conninfo(database_url, options=" ".join(f"-c {name}=200" for name in timeouts))
    command("migrate", database_url=database_url)
    for arguments in (["restore", DUMPS[0]], ["migrate"], ["backup", tmp_path / "backup.zip"]):
        with ThreadPoolExecutor() as pool, psycopg.connect(database_url) as holder:
            holder.execute("LOCK facts")  # so that one of its statements takes longer than the timeouts
            outcome = pool.submit(command, *arguments, database_url=impatient)
            until(lambda: holder.execute("SELECT FROM pg_locks WHERE NOT granted").fetchall())
            time.sleep(0.4)
        outcome.result()
    assert read_backup(io.BytesIO((tmp_path / "backup.zip").read_bytes())).manifest.rows["bridges"] > 0


def assert_within(then, now, place):
    """A later release may add fields. What depends on the day, the database or the engine's version is left out."""
    if isinstance(then, dict):
        for name in then.keys() - {"stale", "overdue", "fallback_due", "cursor", "next"}:
            assert_within(then[name], now[name], f"{place}/{name}")
    elif isinstance(then, list):
        assert len(then) == len(now), place
        for index, pair in enumerate(zip(then, now, strict=True)):
            assert_within(*pair, f"{place}/{index}")
    else:
        assert then == now, place


def missing_fields(value):
    """Those that validation had to fill in, at any depth."""
    if isinstance(value, BaseModel):
        left_out = type(value).model_fields.keys() - value.model_fields_set
        return [*left_out, *missing_fields([part for _, part in value])]
    return [name for part in value for name in missing_fields(part)] if isinstance(value, list) else []


def assert_in_todays_schema(client):
    def assert_whole(model, answer):
        assert missing_fields(model.model_validate(answer)) == []

    ranked, scheduled = (client.get(f"/v1/{path}").json()["items"] for path in ("ranking", "inspection-schedule"))
    assert len(ranked) == len(scheduled) > 0
    for item, appointment in zip(ranked, scheduled, strict=True):
        assert_whole(RankedDetail, item)
        assert_whole(ScheduledDetail, appointment)
        own = f"/v1/bridges/{quote(item['bridge_id'], '')}/details/{item['detail_id']}"
        assert_whole(StoredPlan, client.get(f"{own}/inspection-plan").json())
        assert_whole(StoredResult, client.get(f"/v1/results/{item['result_id']}").json())
        for result in client.get(f"{own}/results").json()["items"]:
            assert_whole(StoredResult, result)


def assert_recomputed(then, now, *, has_findings):
    """β from new gives no credit for inspections, so no release may move it by more than sampling does.

    With findings, the annual index and a crack's life may move. Engine 2 changed what an inspection is credited with,
    and scales a crack's growth to the pace that it has shown.
    """
    assert now["verdict"] == then["verdict"]
    for name in ("damage", "design_damage", "cycles", "equivalent_range_mpa"):
        assert now[name] == pytest.approx(then[name], rel=1e-9), name
    for name in ("beta",) if has_findings else ("beta", "beta_annual"):
        error = math.hypot(then[f"{name}_standard_error"], now[f"{name}_standard_error"])
        assert now[name] == pytest.approx(then[name], abs=3 * error), name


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
    assert_in_todays_schema(client)
    released = {each["id"]: each for path in answers if path.endswith("/results") for each in answers[path]["items"]}
    for item in (each for each in ranked if each["beta"] is not None):
        request = client.get(f"/v1/results/{item['result_id']}/input").json()
        now = client.post("/v1/evaluations", json=request).raise_for_status().json()
        assert_recomputed(released[item["result_id"]], now, has_findings=bool(request["inspections"]))
