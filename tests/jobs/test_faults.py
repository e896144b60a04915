"""Real processes are killed. Each job must end by itself, with one result or failure for each detail."""

import socket
import time

import psutil
import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from app.jobs.housekeeping import STALLED_SECONDS, requeue_stalled
from app.jobs.kinds.common import CHUNK_SIZE
from app.jobs.queue import CHUNKS, enqueue
from app.jobs.supervisor import GRACE_SECONDS
from app.store.database import open_database
from app.store.embedded import EmbeddedServer
from tests.harness import Gate, fleet, until

COUNT = CHUNK_SIZE + 20


def assert_whole(api, url, job_id, failed=0):
    job = api.finish(job_id)
    assert (job["state"], job["done"], job["failed"]) == ("succeeded", COUNT - failed, failed)
    with psycopg.connect(url) as connection:
        query = "SELECT count(*), count(DISTINCT detail_pk), count(*) FILTER (WHERE failed) FROM results"
        assert connection.execute(query).fetchone() == (COUNT, COUNT, failed)
    assert len(api.ranked(limit=1000)) == COUNT


def held_job(api, gate):
    api.load(*fleet(COUNT, {5: gate.name}))
    return api.start(), gate.held_worker()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_worker_killed_mid_chunk(api, server, gate):
    job_id, worker = held_job(api, gate)
    worker.kill()
    assert_whole(api, server.database_url, job_id)


def test_a_chunk_delivered_twice(api, server, gate, sql):
    job_id, _ = held_job(api, gate)
    database = open_database(server.database_url)
    with database.begin() as connection:
        enqueue(connection, CHUNKS, [{"job_id": job_id, "number": number} for number in (0, 1)])
    database.dispose()
    api.finish(job_id)  # by the second delivery, while the first is still at work
    gate.open()
    until(lambda: not sql.execute("SELECT FROM procrastinate_jobs").fetchall())
    assert_whole(api, server.database_url, job_id)


def test_the_api_killed_while_workers_run_elsewhere(spawn, database_url, gate):
    first = spawn("serve", database_url=database_url, workers=0).ready()
    workers = spawn("worker", database_url=database_url, workers=1)
    job_id, _ = held_job(first.api, gate)
    first.kill()
    gate.open()
    workers.says("job ended")
    assert_whole(spawn("serve", database_url=database_url, workers=0).ready().api, database_url, job_id)


def test_everything_killed_and_started_again(spawn, tmp_path, gate):
    first = spawn("serve", data_dir=tmp_path / "data", workers=2).ready().says("worker ready", times=2)
    job_id, worker = held_job(first.api, gate)
    (idle,) = set(first.workers()) - {worker}
    first.kill()
    worker.kill()
    until(lambda: is_gone(idle))  # a worker does not outlive its supervisor
    second = spawn("serve", data_dir=tmp_path / "data", workers=1).ready()
    with EmbeddedServer(tmp_path / "data") as postgresql:
        assert_whole(second.api, postgresql.url, job_id)


def test_postgresql_restarted_mid_job(spawn, tmp_path, gate):
    with EmbeddedServer(tmp_path / "data") as postgresql:
        server = spawn("serve", database_url=postgresql.url, workers=1).ready()
        job_id, _ = held_job(server.api, gate)
        postgresql.stop()
        for path in ("/v1/ranking", "/ready", f"/v1/jobs/{job_id}"):
            response = server.api.get(path)
            assert (response.status_code, response.headers["Retry-After"]) == (503, "5")
        assert server.api.get("/health").is_success
        assert "spanlife_database_up 0" in server.api.get("/metrics").text
        gate.open()
        server.says("worker exited")
        postgresql.start()
        assert_whole(server.api, postgresql.url, job_id)
        server.stop()


def test_a_detail_that_crashes_its_worker_every_time_fails_alone(api, server):
    api.load(*fleet(COUNT, {7: "crash"}))
    job_id = api.start()
    assert_whole(api, server.database_url, job_id, failed=1)
    (failure,) = api.all(f"/v1/jobs/{job_id}/failures")
    assert failure["detail_id"] == "d7"
    assert "crashed" in failure["reason"]


@pytest.mark.slow
def test_a_chunk_that_crashes_whatever_is_left_out_is_given_up(api, server):
    api.load(*fleet(COUNT, dict.fromkeys(range(CHUNK_SIZE, COUNT), "crash")))
    assert_whole(api, server.database_url, api.start(), failed=20)


@pytest.mark.slow
def test_after_sigterm_a_chunk_has_its_whole_grace_and_is_never_counted_as_a_crash(
    spawn, database_url, database, gate, tmp_path
):
    server, never = spawn("serve", database_url=database_url, workers=2).ready(), Gate(tmp_path / "never")
    server.api.load(*fleet(COUNT, {5: gate.name, COUNT - 1: never.name}))
    server.api.start()
    workers = gate.held_worker(), never.held_worker()
    server.popen.terminate()
    asked = time.monotonic()
    while server.popen.poll() is None:
        if time.monotonic() - asked > STALLED_SECONDS + 3:
            gate.open()
        with database.begin() as connection:
            requeue_stalled(connection)  # as a worker on another machine does
        time.sleep(0.5)
    assert time.monotonic() - asked >= GRACE_SECONDS
    assert (server.popen.returncode, *map(is_gone, workers)) == (0, True, True)
    with psycopg.connect(database_url) as connection:
        assert connection.execute("SELECT done FROM jobs").fetchall() == [(CHUNK_SIZE,)]
        assert connection.execute("SELECT number, crashes FROM chunks").fetchall() == [(1, [])]
        assert connection.execute("SELECT status::text FROM procrastinate_jobs").fetchall() == [("todo",)]


def test_a_worker_holds_no_more_connections_than_the_manual_says(spawn, database_url):
    named = make_conninfo(database_url, application_name="counted")
    count = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'counted' AND datname = current_database()"
    with socket.create_server(("127.0.0.1", 0)) as receiver, psycopg.connect(database_url, autocommit=True) as sql:
        webhook = {"webhook_url": f"http://127.0.0.1:{receiver.getsockname()[1]}", "webhook_secret": "made up" * 3}
        spawn("worker", database_url=named, workers=1, **webhook).says("worker ready")
        until(lambda: len(sql.execute("SELECT FROM procrastinate_workers").fetchall()) == 2)
        with sql.transaction():
            sql.execute("LOCK procrastinate_jobs, procrastinate_workers")  # every part now wants a connection at once
            time.sleep(2.5)
        of_the_worker = sql.execute(count).fetchone()[0] - 1  # less its supervisor's
        assert of_the_worker + 1 <= 6  # with one more for a chunk
