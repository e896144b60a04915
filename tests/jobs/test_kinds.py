"""A made-up kind of job, whose chunks are run here by hand, and a kind that this release does not know."""

import dataclasses
from typing import get_args

import pytest

from app.definitions.jobs import JobKind, JobRequest, Scope
from app.jobs import ending, submitting
from app.jobs.chunks import run_chunk
from app.jobs.crashes import CRASHES_TO_GIVE_UP
from app.jobs.ending import LAST_PHASE
from app.jobs.kinds import JOB_KINDS
from app.jobs.queue import CHUNKS, enqueue
from app.settings import Settings
from app.store import facts, jobs
from app.store.database import open_database
from app.store.errors import Conflict
from tests.harness import bridge, detail

SUM = "made-up sum"


@pytest.fixture
def database(api, server, sql):
    api.load(bridge("a", {"1": detail(), "2": detail(), "3": detail()}))
    engine = open_database(server.database_url)
    yield engine
    engine.dispose()
    sql.execute("DELETE FROM facts WHERE name = %s", [SUM])


@pytest.fixture
def queued(monkeypatch):
    """The numbers of the chunks that are queued. The server's workers never see them."""
    numbers = []

    def note(connection, task, arguments, priority=0):
        numbers.extend(each["number"] for each in arguments)

    for module in (submitting, ending):
        monkeypatch.setattr(module, "enqueue", note)
    return numbers


@pytest.fixture
def start(database, queued, monkeypatch):
    """Starts a job that evaluates two details a chunk, and in its last phase counts the results."""

    def finish(database, job_id):
        with database.connect() as connection:
            count = connection.exec_driver_sql("SELECT count(*) FROM results").scalar()
        return lambda connection: facts.write(connection, SUM, str(count))

    def split(connection, job_id, request):
        return jobs.split_evenly(connection, job_id, request, 2)

    monkeypatch.setitem(JOB_KINDS, "summing", dataclasses.replace(JOB_KINDS["evaluation"], split=split, finish=finish))

    def start(**scope):
        request = JobRequest(method="fosm", plan_inspections=False, scope=Scope(**scope))
        with database.begin() as connection:
            return submitting.submit(connection, Settings(), request, kind="summing").id

    return start


def after(database, job_id, *numbers):
    """The job's state, and what its last phase has stored, once these chunks have run."""
    for number in numbers:
        run_chunk(database, Settings(), job_id, number)
    with database.connect() as connection:
        return jobs.get(connection, job_id).state, facts.read(connection, SUM)


def test_every_kind_that_the_api_names_can_be_run():
    assert set(get_args(JobKind)) == JOB_KINDS.keys()


def test_the_last_phase_runs_once_after_every_chunk_and_ends_the_job(database, start, queued):
    job_id = start()
    assert (after(database, job_id, 1, LAST_PHASE), queued) == (("running", None), [0, 1])
    assert (after(database, job_id, 0, 0), queued) == (("running", None), [0, 1, LAST_PHASE])
    with database.connect() as connection:
        assert jobs.waiting_chunks(connection) == {job_id: [LAST_PHASE]}  # what a restore queues again
    assert after(database, job_id, LAST_PHASE, LAST_PHASE) == ("succeeded", "3")


def test_a_job_with_no_details_has_its_last_phase_too(database, start):
    assert after(database, start(route="none"), LAST_PHASE) == ("succeeded", "0")


def test_a_job_that_is_cancelled_during_its_last_phase_stores_nothing_of_it(api, database, start, monkeypatch):
    job_id, kind = start(), JOB_KINDS["summing"]

    def finish(*arguments):
        api.ok("POST", f"/v1/jobs/{job_id}/cancel")
        return kind.finish(*arguments)

    monkeypatch.setitem(JOB_KINDS, "summing", dataclasses.replace(kind, finish=finish))
    assert after(database, job_id, 0, 1, LAST_PHASE) == ("cancelled", None)


def test_a_last_phase_that_keeps_crashing_fails_the_job(database, start):
    job_id = start()
    after(database, job_id, 0, 1)
    with database.begin() as connection:
        for _ in range(CRASHES_TO_GIVE_UP):
            jobs.record_crash(connection, job_id, LAST_PHASE)
    assert after(database, job_id, LAST_PHASE) == ("failed", None)


def test_a_worker_fails_a_kind_that_it_does_not_know_and_evaluates_nothing(api, server, database, start):
    job_id = start()
    with database.begin() as connection:
        enqueue(connection, CHUNKS, [{"job_id": job_id, "number": number} for number in (0, 1)])
    assert api.finish(job_id).items() >= {"state": "failed", "done": 0, "failed": 3}.items()
    assert api.read("/v1/ranking")["unevaluated"] == 3
    assert "'summing'" in server.events("job given up")[-1]["problem"]
    for path in (f"/v1/jobs/{job_id}/failures", f"/v1/ranking?job={job_id}"):
        response = api.get(path)
        assert response.status_code == 409
        assert "'summing'" in response.json()["detail"]


def test_an_unknown_kind_is_not_accepted(database):
    with database.begin() as connection, pytest.raises(Conflict, match="'summing'"):
        submitting.submit(connection, Settings(), JobRequest(), kind="summing")
