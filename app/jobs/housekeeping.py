"""What every worker does beside its chunks. Row locks make sure that each thing is done once."""

import logging
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import Connection, Engine, text

from app.definitions.options import today, year_of
from app.jobs.queue import CHUNKS
from app.logs import fields
from app.settings import Settings
from app.store import idempotency, job_changes, jobs, planned_work, programmes, results, scenarios
from app.store.database import Lock, try_lock
from app.store.errors import Busy
from app.store.locking import MANY_BRIDGES, retried, writing

_log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 1
STALLED_SECONDS = 8
_PRUNED_AT_ONCE = 10_000
_PATIENCE_SECONDS = 5

# Procrastinate's own get_stalled_jobs and retry_job cannot share a transaction with the count of crashes.
_STALLED = text("""
    SELECT task.id, task.task_name, task.args
    FROM procrastinate_jobs task LEFT JOIN procrastinate_workers worker ON worker.id = task.worker_id
    WHERE task.status = 'doing' AND (worker.id IS NULL OR worker.last_heartbeat < now() - :patience)
    FOR UPDATE OF task SKIP LOCKED
""")
_REQUEUE = text("SELECT procrastinate_retry_job_v2(:id, now(), NULL, NULL, NULL)")
_WORKERS = text("""
    SELECT count(*) FROM procrastinate_workers WHERE last_heartbeat >= now() - :patience
""")


def requeue_stalled(connection: Connection) -> None:
    """Put back what a dead worker had taken."""
    for task in connection.execute(_STALLED, {"patience": timedelta(seconds=STALLED_SECONDS)}).all():
        if task.task_name == CHUNKS:
            jobs.record_crash(connection, task.args["job_id"], task.args["number"])
            _log.warning("chunk requeued", extra=fields(job_id=task.args["job_id"], chunk=task.args["number"]))
        connection.execute(_REQUEUE, {"id": task.id})


def live_workers(connection: Connection, settings: Settings) -> int:
    heartbeats: int = connection.execute(_WORKERS, {"patience": timedelta(seconds=STALLED_SECONDS)}).scalar_one()
    return heartbeats // 2 if settings.webhook_url else heartbeats  # each then has a second queue


def expire_planned_work(database: Engine, year: float) -> None:
    """Where a bridge is busy, it is left for the next round."""

    def attempt() -> None:
        with writing(database, MANY_BRIDGES) as connection:
            planned_work.mark_overdue_stale(connection, year)

    with suppress(Busy):
        retried(database, attempt, _PATIENCE_SECONDS)


def tidy(database: Engine, settings: Settings) -> bool:
    """One step of dealing with what has expired. Returns whether more is left."""
    expire_planned_work(database, year_of(today()))
    with database.begin() as connection:
        if not try_lock(connection, Lock.PRUNING):
            return False
        idempotency.forget_old(connection)
        programmes.drop_spent_units(connection)
        if settings.prune_after_days is None:
            return False
        age = timedelta(days=settings.prune_after_days)
        count, had_scenario = results.prune(connection, age, _PRUNED_AT_ONCE), scenarios.prune_one(connection, age)
        job_changes.prune(connection)
    if count:
        _log.info("results pruned", extra=fields(count=count))
    return count == _PRUNED_AT_ONCE or had_scenario
