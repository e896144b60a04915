from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest
from alembic import command
from alembic.script import ScriptDirectory

from app.settings import SetupError
from app.store.changes import made_by
from app.store.idempotency import once
from app.store.migrations import alembic_config, is_migrated, migrate, revisions
from tests.harness import ROOT, run


def test_the_migrations_equal_the_declared_schema(database):
    migrate(database)
    with database.connect() as connection:
        assert is_migrated(connection)
        command.check(alembic_config(connection))  # raises at any difference


def test_the_rows_that_the_benchmarks_of_0_1_1_insert_need_no_further_column(database):
    def required():
        with database.connect() as connection:
            columns = connection.exec_driver_sql("""
                SELECT table_name, column_name FROM information_schema.columns
                WHERE table_name IN ('results', 'schedule')
                    AND is_nullable = 'NO' AND column_default IS NULL AND is_identity = 'NO'
            """)
            return set(map(tuple, columns))

    with database.begin() as connection:
        command.upgrade(alembic_config(connection), "0008")
    released = required()
    migrate(database)
    assert ("schedule", "due") in released
    assert required() <= released


def test_the_queues_schema_is_the_installed_procrastinates():
    installed = files("procrastinate").joinpath("sql/schema.sql").read_text()
    assert (ROOT / "alembic/versions/0001_queue.sql").read_text().endswith(installed)


def test_processes_that_start_at_once_all_succeed(database_url, database):
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(lambda _: run("migrate", database_url=database_url), range(3)))
    assert [(outcome.returncode, outcome.stderr) for outcome in outcomes] == [(0, "")] * 3
    with database.connect() as connection:
        assert is_migrated(connection)


def test_a_newer_releases_database_is_refused(database):
    migrate(database)
    with database.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer Spanlife"):
        migrate(database)


def test_an_idempotency_key_from_before_they_had_callers_stays_its_senders(database):
    with database.begin() as connection:
        command.upgrade(alembic_config(connection), "0008")
    for key, key_id, name in (("a", 7, "system"), ("b", None, "SPANLIFE_ADMIN_KEY"), ("c", None, None)):
        with made_by("POST /v1/jobs", key_id, name), database.begin() as connection:
            connection.exec_driver_sql("INSERT INTO idempotency_keys VALUES (%s, '', '{\"id\": 1}')", (key,))
    migrate(database)

    def answer(key, key_id, name):
        with made_by("POST /v1/jobs", key_id, name), database.begin() as connection:
            return once(connection, key, b"", lambda: {"id": 2})["id"]

    assert [answer("a", 7, "system"), answer("b", None, "SPANLIFE_ADMIN_KEY"), answer("c", None, None)] == [1, 1, 1]
    assert answer("a", 8, "system") == 2


def test_the_files_are_named_for_their_revisions():
    assert revisions() == [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]
