"""A crack cannot wait for a worker, and nobody should wait for a crack's evaluation.

So the edit that records or ends one commits together with a provisional result, which has no figures and never holds.
The same caller then evaluates the detail, with no lock held. Should it die first, a worker does.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from sqlalchemy import Connection, Engine

from app.definitions.jobs import JobRequest, Scope
from app.definitions.options import today
from app.definitions.results import notice
from app.jobs import queue
from app.jobs.chunks import run_chunk
from app.jobs.evaluating import new_results
from app.jobs.kinds.common import CHUNK_SIZE
from app.logs import log_context
from app.settings import Settings
from app.store import changes, current_ranking, details, job_changes, jobs, results
from app.store.cases import load_details
from app.store.database import UNAVAILABLE

_log = logging.getLogger(__name__)
_WORKER_AFTER_SECONDS = 30
_PATIENCE_SECONDS = 10  # for a bridge that bulk work has taken in the meantime
_PENDING = "Its findings, or those of its group, have just changed, and its figures are still being computed."


class Pending(NamedTuple):
    job_id: int
    task_id: int  # on the queue


@contextmanager
def editing_details(database: Engine, settings: Settings, *, dry_run: bool = False) -> Iterator[Connection]:
    """One transaction for an import, which takes its own locks. Its cracks are evaluated after the commit."""
    with database.begin() as connection:
        yield connection
        if dry_run:
            connection.rollback()
            return
        pending = rank_provisionally(connection)
    evaluate_pending(database, settings, pending)


def rank_provisionally(connection: Connection) -> list[Pending]:
    """Call it last in an edit. It starts a job for the details that cannot keep their old result."""
    pending = []
    while detail_pks := details.take_unsettled(connection, CHUNK_SIZE):
        items = load_details(connection, details.by_keys(connection, detail_pks), with_groups=False)
        bridge_ids = sorted({item.row.bridge_id for item in items})
        request = JobRequest(as_of=today(), scope=Scope(bridges=bridge_ids))
        job_id = jobs.create_running(connection, request, detail_pks)
        new = [
            each._replace(
                result=each.result | {"warnings": [notice("evaluation_pending", _PENDING)]}, plan=None, failed=False
            )
            for each in new_results(items, [_PENDING] * len(items), request)
        ]
        result_pks = results.store(connection, job_id, new, current=False)
        with job_changes.recorded(connection, job_id, detail_pks):
            current_ranking.publish(connection, result_pks, detail_pks, provisional=True)
        current_ranking.sum_up(connection, [item.row.bridge_pk for item in items])
        chunk = {"job_id": job_id, "number": 0}
        pending.append(Pending(job_id, queue.enqueue_later(connection, queue.CHUNKS, chunk, _WORKER_AFTER_SECONDS)))
    return pending


def evaluate_pending(database: Engine, settings: Settings, pending: Sequence[Pending]) -> None:
    """It never raises: the edit is stored, and what fails here is left to the workers."""
    for job_id, task_id in pending:
        with changes.not_logged(), log_context(job_id=job_id):
            try:
                run_chunk(database, settings, job_id, 0, patience_seconds=_PATIENCE_SECONDS)
                follow_up = queue.drop
            except Exception:
                _log.exception("evaluation left to the workers")
                follow_up = queue.bring_forward
            with suppress(*UNAVAILABLE), database.begin() as connection:
                follow_up(connection, task_id)
