"""Following the change feed, against reading the lists whole; and what the feed costs a job's writes."""

import time
from collections.abc import Iterator

import httpx
from sqlalchemy import Engine

from app.store import job_changes
from app.store.database import open_database
from benchmarks import fleet
from benchmarks.running import Json, network, serving
from benchmarks.table import Row

_CHUNK = 500
_REPEATS = 3  # the least of them is taken


def _read(client: httpx.Client, path: str, **params: str) -> tuple[float, str]:
    """The seconds that all of its pages took, and the cursor."""
    start = time.perf_counter()
    page: Json = client.get(path, params={"limit": 1000, **params}).raise_for_status().json()
    while page["next"]:
        page = client.get(page["next"]).raise_for_status().json()
    return time.perf_counter() - start, page["cursor"]


def _rewriting_seconds(database: Engine, *, stamped: bool) -> float:
    """Of every row of the live ranking, as a job does. It is rolled back."""
    with database.connect() as connection:
        if not stamped:
            connection.exec_driver_sql("ALTER TABLE standings DISABLE TRIGGER USER")
        start = time.perf_counter()
        connection.exec_driver_sql("""
            INSERT INTO standings SELECT * FROM standings
            ON CONFLICT (detail_pk) DO UPDATE SET job_id = excluded.job_id + 1
        """)
        return time.perf_counter() - start


def _recording_seconds(database: Engine) -> float:
    """Of looking for a job's changes, chunk by chunk."""
    with database.connect() as connection:
        pks = connection.exec_driver_sql("SELECT pk FROM details ORDER BY pk").scalars().all()
        start = time.perf_counter()
        for first in range(0, len(pks), _CHUNK):
            with job_changes.recorded(connection, 0, pks[first : first + _CHUNK]):
                pass
        return time.perf_counter() - start


def _cost_row(url: str, job_seconds: float) -> Row:
    database = open_database(url)
    stamped, plain = (
        min(_rewriting_seconds(database, stamped=stamped) for _ in range(_REPEATS)) for stamped in (True, False)
    )
    seconds = stamped - plain + min(_recording_seconds(database) for _ in range(_REPEATS))
    database.dispose()
    against = f"both workers' time for a job without plans: {2 * job_seconds:.2f} s"
    return (
        "stamping a job's rows and recording its changes",
        f"{seconds:.3f} s",
        against,
        f"{seconds / job_seconds / 2:.1%}",
        "",
    )


def rows(quick: bool = False) -> Iterator[Row]:
    count = 5000 if quick else 100_000
    with serving() as server:
        server.load(network(fleet.details(count)))
        server.run_job(plan_inspections=False)
        whole, cursor = _read(server.client, "/v1/ranking")

        def following(what: str) -> Row:
            seconds, _ = _read(server.client, "/v1/ranking", changed_since=cursor)
            against = f"reading all {count:,}: {whole:.2f} s"
            return f"the ranking's changes, {what}", f"{seconds:.3f} s", against, f"{seconds / whole:.3f} ×", ""

        yield following("with none")
        server.client.delete("/v1/bridges/b1").raise_for_status()
        yield following("after a bridge is deleted")
        job = server.run_job(plan_inspections=False)
        yield following("after a job on every detail")
        yield _cost_row(server.database_url, job.seconds)
