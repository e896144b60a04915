"""Spanlife on a database whose defaults were chosen for some other program."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from app.jobs.worker import _queue_app
from app.settings import Settings
from tests.harness import bridge, command, detail

HOSTILE = {
    "datestyle": "SQL, DMY",
    "intervalstyle": "sql_standard",
    "timezone": "Pacific/Kiritimati",
    "default_transaction_isolation": "serializable",
    "extra_float_digits": "-3",
    "bytea_output": "escape",
    "standard_conforming_strings": "off",
    "array_nulls": "off",
    "transform_null_equals": "on",
    "quote_all_identifiers": "on",
    "gin_fuzzy_search_limit": "1",
    "synchronous_commit": "off",
    "exit_on_error": "on",
    "statement_timeout": "500ms",
    "lock_timeout": "1ms",
    "idle_in_transaction_session_timeout": "500ms",
    "idle_session_timeout": "500ms",
}
CURRENT = "SELECT lower(name) AS name, setting FROM pg_settings"


@pytest.fixture
def hostile_url(postgresql_url, database_url):
    with psycopg.connect(postgresql_url, autocommit=True) as connection:
        for name, value in HOSTILE.items():
            connection.execute(f"ALTER DATABASE {conninfo_to_dict(database_url)['dbname']} SET {name} = '{value}'")
    return database_url


def test_no_hostile_default_reaches_our_connections_or_the_queues(hostile_url, database):
    async def of_the_queue():
        async with _queue_app(database, Settings(), hostile_url).open_async() as app:
            return {row["name"]: row["setting"] for row in await app.connector.execute_query_all_async(CURRENT)}

    with psycopg.connect(hostile_url) as connection:
        plain = dict(connection.execute(CURRENT).fetchall())
    with database.connect() as connection:
        ours = dict(connection.exec_driver_sql(CURRENT).all())
        asked_for = connection.exec_driver_sql("SELECT name FROM pg_settings WHERE source = 'session'").scalars().all()
    for settings in (ours, asyncio.run(of_the_queue())):
        assert [name for name in HOSTILE if settings[name] == plain[name]] == []
        assert (settings["statement_timeout"], settings["lock_timeout"]) == ("0", "30000")
    assert {"tcp_keepalives_idle", "tcp_user_timeout"} <= set(asked_for)  # over a local socket their values read 0


@pytest.mark.slow
def test_jobs_cracks_pages_and_a_backup_work_under_hostile_defaults(hostile_url, spawn, tmp_path):
    api = spawn("serve", database_url=hostile_url, workers=1).ready().api
    api.load(*(bridge(f"b\\{n}", {f"d{n}": detail(20 + n / 3)}, tags=["steel"]) for n in range(24)))
    assert api.evaluate_all()["done"] == 24
    assert api.ranked(limit=5, tag="steel") == [f"d{n}" for n in reversed(range(24))]

    def report_crack(n):
        crack = {"date": "2024-03-04", "finding": "crack", "crack_length_mm": 5}
        return api.post(f"/v1/bridges/b%5C{n}/details/d{n}/inspections", json=crack).status_code

    with ThreadPoolExecutor(24) as pool:
        assert list(pool.map(report_crack, range(24))) == [201] * 24
    assert [item["verdict"] for item in api.all("/v1/ranking", limit=5)] == ["cracked"] * 24
    assert len(api.all("/v1/inspection-schedule", limit=5)) == 24
    command("backup", tmp_path / "backup.zip", database_url=hostile_url)
