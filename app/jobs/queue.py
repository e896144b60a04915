"""Putting work on Procrastinate's queue, in the caller's own transaction."""

from collections.abc import Sequence

import procrastinate
from sqlalchemy import Connection, text

from app.definitions.results import Json
from app.store.database import driver_connection

CHUNKS, WEBHOOKS = "chunks", "webhooks"  # each names a queue and its one task

# Never opened: it only borrows the caller's connection, which a worker's own app cannot do.
_sender = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())


def enqueue(connection: Connection, task: str, arguments: Sequence[Json], *, priority: int = 0) -> None:
    if arguments:
        deferrer = _sender.configure_task(task, queue=task, priority=priority, connection=driver_connection(connection))
        deferrer.batch_defer(*arguments)


def enqueue_later(connection: Connection, task: str, arguments: Json, seconds: int) -> int:
    """Its number on the queue."""
    deferrer = _sender.configure_task(
        task, queue=task, schedule_in={"seconds": seconds}, connection=driver_connection(connection)
    )
    return deferrer.defer(**arguments)


def drop(connection: Connection, task_id: int) -> None:
    """Unless a worker has taken it."""
    connection.execute(text("DELETE FROM procrastinate_jobs WHERE id = :id AND status = 'todo'"), {"id": task_id})


def bring_forward(connection: Connection, task_id: int) -> None:
    due = text("UPDATE procrastinate_jobs SET scheduled_at = NULL WHERE id = :id AND status = 'todo'")
    connection.execute(due, {"id": task_id})
