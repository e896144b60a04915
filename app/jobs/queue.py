"""Putting work on Procrastinate's queue, in the caller's own transaction."""

from collections.abc import Sequence

import procrastinate
from sqlalchemy import Connection

from app.definitions.results import Json
from app.store.database import driver_connection

CHUNKS, WEBHOOKS = "chunks", "webhooks"  # each names a queue and its one task

# Never opened: it only borrows the caller's connection, which a worker's own app cannot do.
_sender = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())


def enqueue(connection: Connection, task: str, arguments: Sequence[Json], *, priority: int = 0) -> None:
    if arguments:
        deferrer = _sender.configure_task(task, queue=task, priority=priority, connection=driver_connection(connection))
        deferrer.batch_defer(*arguments)
