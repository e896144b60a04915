"""One chunk of a job: read its details, compute, and store all of it in one transaction.

Running a chunk twice is harmless, because only the run that closes it stores anything.
"""

import logging
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import Connection, Engine

from app.definitions.jobs import ACTIVE_STATES, JobRequest
from app.definitions.options import today
from app.jobs.crashes import CRASHES_TO_GIVE_UP
from app.jobs.ending import LAST_PHASE, after_all_details
from app.jobs.kinds import kind_of_job
from app.jobs.kinds.interface import DetailAnswer, KindOfJob
from app.jobs.webhooks import announce_if_ended
from app.logs import fields
from app.settings import Settings
from app.store import details, jobs
from app.store.cases import LoadedDetail, load_details
from app.store.database import analyse, reading
from app.store.errors import Conflict
from app.store.jobs import ChunkRow, JobRow
from app.store.locking import WORKER, begin_writing, give_up_if_frozen, retried

_log = logging.getLogger(__name__)
_LARGE_JOB = 1000

# It stores a chunk's work, and gives the job as it is then; or None if the job has been cancelled meanwhile.
_Store = Callable[[Connection], JobRow | None]


def run_chunk(
    database: Engine, settings: Settings, job_id: int, number: int, *, patience_seconds: float = math.inf
) -> None:
    """It waits for an edit that holds one of its bridges, for `patience_seconds` at most, and then raises Busy."""
    began = time.perf_counter()
    chunk = _take(database, job_id, number)
    if chunk is None:
        return

    def close(store: _Store) -> JobRow | None:
        return retried(database, lambda: _close(database, settings, chunk, store), patience_seconds)

    try:
        kind = kind_of_job(chunk.kind)
    except Conflict as error:
        close(_giving_up(job_id, str(error)))
        return
    items = _load(database, chunk)
    read = time.perf_counter()
    if number == LAST_PHASE:
        store = _last_phase(database, kind, chunk)
    else:
        store = _storing(settings, kind, chunk, kind.compute(database, chunk, items))
    computed = time.perf_counter()
    job = close(store)
    if job is not None and job.state not in ACTIVE_STATES and job.total >= _LARGE_JOB:
        with database.begin() as connection:
            analyse(connection, *kind.tables)
    seconds = {"read": read - began, "compute": computed - read, "store": time.perf_counter() - computed}
    timing = {f"{name}_seconds": round(value, 4) for name, value in seconds.items()}
    _log.info("chunk done", extra=fields(details=len(items), **timing))


def _take(database: Engine, job_id: int, number: int) -> ChunkRow | None:
    """None if it is done already, or its job has ended."""
    with database.begin() as connection:
        give_up_if_frozen(connection, WORKER)
        chunk = jobs.find_chunk(connection, job_id, number)
        if chunk is None or chunk.state not in ACTIVE_STATES:
            jobs.close_chunk(connection, job_id, number)
            return None
        if chunk.state == "queued":
            jobs.mark_running(connection, job_id)
        return chunk


def _load(database: Engine, chunk: ChunkRow) -> list[LoadedDetail]:
    with reading(database) as connection:
        rows = details.by_keys(connection, chunk.detail_pks)
        # A job that runs past midnight must not rank a detail as it was before a crack.
        day = JobRequest.model_validate_json(chunk.request).day if chunk.published else today()
        as_today = day if day < today() else None
        if len(chunk.crashes) >= CRASHES_TO_GIVE_UP:  # reading their definitions may be what crashes
            return load_details(connection, rows, definition_of=lambda _: None, as_today=as_today)
        return load_details(connection, rows, as_today=as_today)


def _storing(settings: Settings, kind: KindOfJob[Any], chunk: ChunkRow, answers: Sequence[DetailAnswer]) -> _Store:
    failures = [answer.failed for answer in answers]

    def store(connection: Connection) -> JobRow | None:
        kind.store(connection, settings, chunk, answers)
        # Last, because every worker on the job waits for this row.
        job = jobs.add_progress(connection, chunk.job_id, failures.count(False), failures.count(True))
        if job is None or job.done + job.failed < job.total:
            return job
        return after_all_details(connection, job)

    return store


def _last_phase(database: Engine, kind: KindOfJob[Any], chunk: ChunkRow) -> _Store:
    if kind.finish is None:
        return _giving_up(chunk.job_id, f"This release knows no last phase of a job of the kind '{chunk.kind}'.")
    if len(chunk.crashes) >= CRASHES_TO_GIVE_UP:
        return _giving_up(chunk.job_id, f"The worker crashed {len(chunk.crashes)} times in the job's last phase.")
    write = kind.finish(database, chunk.job_id)

    def store(connection: Connection) -> JobRow | None:
        write(connection)
        return jobs.end(connection, chunk.job_id)

    return store


def _giving_up(job_id: int, problem: str) -> _Store:
    _log.error("job given up", extra=fields(problem=problem))
    return lambda connection: jobs.give_up(connection, job_id)


def _close(database: Engine, settings: Settings, chunk: ChunkRow, store: _Store) -> JobRow | None:
    """Returns the job, or None if nothing was stored."""
    with database.connect() as connection:
        begin_writing(connection, WORKER)
        if not jobs.close_chunk(connection, chunk.job_id, chunk.number):
            return None
        job = store(connection)
        if job is None:
            connection.rollback()
            jobs.close_chunk(connection, chunk.job_id, chunk.number)
        else:
            announce_if_ended(connection, settings, job)
        connection.commit()
        return job
