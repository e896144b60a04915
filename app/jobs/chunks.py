"""One chunk of a job: read its details, evaluate them, and store all of it in one transaction.

Running a chunk twice is harmless, because only the run that closes it stores anything.
"""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from sqlalchemy import Connection, Engine

from app.assessment.results.reporting import ENGINE_VERSION
from app.definitions.jobs import ACTIVE_STATES, JobRequest
from app.definitions.scenarios import TrafficChange
from app.jobs.evaluating import Item, Outcome, new_comparisons, new_results, outcomes_of, read_items
from app.jobs.publishing import publish
from app.jobs.webhooks import announce_if_ended
from app.logs import fields
from app.settings import Settings
from app.store import current_ranking, facts, jobs, results, scenarios, tables
from app.store.database import among, analyse, reading
from app.store.inspection_histories import with_findings
from app.store.locking import WORKER, begin_writing, give_up_if_frozen, lock_bridges, retried

_log = logging.getLogger(__name__)

# After one crash a chunk goes detail by detail, and a detail in hand at two crashes fails alone.
_CRASHES_TO_BLAME = 2
_CRASHES_TO_BLAME_ANY_SUSPECT = 5
_CRASHES_TO_GIVE_UP = 6
_LARGE_JOB = 1000


def run_chunk(
    database: Engine, settings: Settings, job_id: int, number: int, *, patience_seconds: float = math.inf
) -> None:
    """It waits for an edit that holds one of its bridges, for `patience_seconds` at most, and then raises Busy."""
    began = time.perf_counter()
    with database.begin() as connection:
        give_up_if_frozen(connection, WORKER)
        chunk = jobs.find_chunk(connection, job_id, number)
        if chunk is None or chunk.state not in ACTIVE_STATES:
            jobs.close_chunk(connection, job_id, number)
            return
        if chunk.state == "queued":
            jobs.mark_running(connection, job_id)
    request = JobRequest.model_validate_json(chunk.request)
    with reading(database) as connection:
        items, library = read_items(connection, chunk.detail_pks, unread=len(chunk.crashes) >= _CRASHES_TO_GIVE_UP)
    read = time.perf_counter()
    change = TrafficChange.model_validate_json(chunk.change) if chunk.change else None
    compute = partial(outcomes_of, library=library, request=request, change=change)
    outcomes = _evaluate_watched(database, chunk, items, compute) if chunk.crashes else compute(items)
    new = [] if change else new_results(items, outcomes, library, request)
    compared = new_comparisons(items, outcomes, request) if change else []
    evaluated = time.perf_counter()
    job = retried(database, lambda: _store(database, settings, chunk, new, compared), patience_seconds)
    if job is not None and job.state not in ACTIVE_STATES and job.total >= _LARGE_JOB:
        with database.begin() as connection:
            live = tables.standings, tables.bridge_standings, tables.schedule
            analyse(connection, *([tables.outcomes] if chunk.change else live))
    seconds = {"read": read - began, "compute": evaluated - read, "store": time.perf_counter() - evaluated}
    timing = {f"{name}_seconds": round(value, 4) for name, value in seconds.items()}
    _log.info("chunk done", extra=fields(details=len(items), **timing))


def _evaluate_watched(
    database: Engine, chunk: jobs.ChunkRow, items: Sequence[Item], compute: Callable[[Sequence[Item]], list[Outcome]]
) -> list[Outcome]:
    crashes = len(chunk.crashes)
    if crashes >= _CRASHES_TO_GIVE_UP:
        return [f"The worker crashed {crashes} times on the group of details that holds this one."] * len(items)
    in_hand = Counter(chunk.crashes)
    outcomes: list[Outcome] = []
    for item in items:
        if in_hand[item.row.pk] >= (1 if crashes >= _CRASHES_TO_BLAME_ANY_SUSPECT else _CRASHES_TO_BLAME):
            outcomes.append("The worker crashed while it evaluated this detail.")
            continue
        with database.begin() as connection:
            jobs.set_in_hand(connection, chunk.job_id, chunk.number, item.row.pk)
        outcomes += compute([item])
    with database.begin() as connection:
        jobs.set_in_hand(connection, chunk.job_id, chunk.number, None)
    return outcomes


def _store(
    database: Engine,
    settings: Settings,
    chunk: jobs.ChunkRow,
    new: list[results.NewResult],
    compared: list[scenarios.NewOutcome],
) -> jobs.JobRow | None:
    """An evaluation's results, or a scenario's comparisons. Returns the job, or None if nothing was stored."""
    failures = [result.failed for result in new] + [outcome.failed for outcome in compared]
    with database.connect() as connection:
        begin_writing(connection, WORKER)
        if not jobs.close_chunk(connection, chunk.job_id, chunk.number):
            return None
        current = facts.read(connection, facts.ENGINE_VERSION) == ENGINE_VERSION
        if chunk.change:
            scenarios.store(connection, chunk.job_id, compared, current=current)
        else:
            _store_results(connection, settings, chunk, new, current=current)
        # Last, because every worker on the job waits for this row.
        job = jobs.add_progress(connection, chunk.job_id, failures.count(False), failures.count(True))
        if job is None:  # cancelled meanwhile
            connection.rollback()
            jobs.close_chunk(connection, chunk.job_id, chunk.number)
        else:
            announce_if_ended(connection, settings, job)
        connection.commit()
        return job


def _store_results(
    connection: Connection, settings: Settings, chunk: jobs.ChunkRow, new: list[results.NewResult], *, current: bool
) -> None:
    lock_bridges(connection, among(tables.bridges.c.pk, {each.detail.bridge_pk for each in new}))
    outdated = current_ranking.outdated(connection, chunk.job_id, {each.detail.pk: each.detail.version for each in new})
    # An edit's own job stores stale results, so that the next job does them again with the owner's options.
    of_an_edit = results.drop_provisional(connection, chunk.job_id, chunk.detail_pks)
    result_pks = results.store(connection, chunk.job_id, new, current=current and not of_an_edit)
    if chunk.published:
        # A job may be newer than a crack's, and yet have read the detail before the crack was committed.
        held_back = set() if of_an_edit or not outdated else with_findings(connection, outdated)
        live = [index for index, each in enumerate(new) if each.detail.pk not in held_back]
        publish(connection, settings, chunk.job_id, [new[i] for i in live], [result_pks[i] for i in live])
