"""One worker process. At any trouble with the database it exits, and its supervisor starts another."""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Coroutine
from typing import Any

import procrastinate
from sqlalchemy import Engine

from app.assessment.evaluation import warm_up
from app.jobs import housekeeping, webhooks
from app.jobs.chunks import run_chunk
from app.jobs.queue import CHUNKS, WEBHOOKS
from app.jobs.submitting import start_due_recurring_jobs
from app.jobs.supervisor import GRACE_SECONDS
from app.logs import configure_logs, fields, log_context
from app.settings import Settings, load_settings
from app.store import jobs
from app.store.database import UNAVAILABLE, connection_string, open_database
from app.store.sessions import configure_async

_log = logging.getLogger(__name__)
_TICK_SECONDS = 1
_TIDY_SECONDS = 3600


def _queue_app(database: Engine, settings: Settings, url: str) -> procrastinate.App:
    connector = procrastinate.PsycopgConnector(
        conninfo=connection_string(url), configure=configure_async, min_size=1, max_size=3, timeout=5
    )
    app = procrastinate.App(connector=connector)

    # Retried without end: the chunk's own count of crashes decides when to give up.
    @app.task(name=CHUNKS, queue=CHUNKS, retry=procrastinate.RetryStrategy(wait=1))
    def chunk(job_id: int, number: int) -> None:
        with log_context(job_id=job_id, chunk=number):
            try:
                run_chunk(database, settings, job_id, number)
            except UNAVAILABLE as error:
                _log.warning("chunk put off", extra=fields(problem=str(error).partition("\n")[0]))
                raise
            except Exception:
                _log.exception("chunk failed")
                with database.begin() as connection:
                    jobs.record_crash(connection, job_id, number)
                raise

    @app.task(name=WEBHOOKS, queue=WEBHOOKS, retry=webhooks.Backoff())
    async def webhook(event_id: str, body: str) -> None:
        await webhooks.deliver(settings, event_id, body)

    return app


async def _keep_house(database: Engine, settings: Settings) -> None:
    # One connection throughout, so that a restart of the database always ends this process. Whatever it had
    # taken is then requeued, even if the queue's own record of it was cut off halfway.
    with database.connect() as connection:

        def tick() -> None:
            with connection.begin():
                housekeeping.requeue_stalled(connection)
            with connection.begin():
                start_due_recurring_jobs(connection, settings)

        while True:
            await _to_the_end(asyncio.to_thread(tick))
            await asyncio.sleep(_TICK_SECONDS)


async def _to_the_end(work: Coroutine[Any, Any, None]) -> None:
    """Cancelling must not close a connection that a thread is still using."""
    task = asyncio.ensure_future(work)
    try:
        await asyncio.shield(task)
    finally:
        await task


async def _tidy(database: Engine, settings: Settings) -> None:
    while True:
        if not await asyncio.to_thread(housekeeping.tidy, database, settings):
            await asyncio.sleep(_TIDY_SECONDS)


async def _work(database: Engine, settings: Settings, url: str) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with _queue_app(database, settings, url).open_async() as app:
        queues = {CHUNKS: 1, WEBHOOKS: 4} if settings.webhook_url else {CHUNKS: 1}
        consumers = [
            app.run_worker_async(
                queues=[queue],
                concurrency=concurrency,
                install_signal_handlers=False,
                delete_jobs="always",
                fetch_job_polling_interval=1,
                update_heartbeat_interval=housekeeping.HEARTBEAT_SECONDS,
            )
            for queue, concurrency in queues.items()
        ]
        parts = (*consumers, _keep_house(database, settings), _tidy(database, settings), stop.wait())
        tasks = [asyncio.ensure_future(part) for part in parts]
        _log.info("worker ready")
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        _exit_within(GRACE_SECONDS if stop.is_set() else 5)
        for task in tasks:
            task.cancel()  # a consumer first finishes the chunk in hand
        await asyncio.wait(tasks)
        for task in ended:
            task.result()


def _exit_within(seconds: float) -> None:
    timer = threading.Timer(seconds, os._exit, [1])
    timer.daemon = True
    timer.start()


def _stop_with_supervisor() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the supervisor is gone, however it went
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> int:
    settings = load_settings()
    assert settings.database_url is not None
    url = settings.database_url.get_secret_value()
    configure_logs(settings.log_level, settings.log_format)
    threading.Thread(target=_stop_with_supervisor, daemon=True).start()
    os.nice(5)  # the API and the database come first
    warm_up()
    gc.freeze()
    try:
        asyncio.run(_work(open_database(url), settings, url))
    except (*UNAVAILABLE, procrastinate.exceptions.ConnectorException):
        _log.warning("worker lost the database")
        return 1
    except Exception:
        _log.exception("worker failed")
        return 1
    return 0
