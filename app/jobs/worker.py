"""One worker process. At any trouble with the database it exits, and its supervisor starts another."""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Coroutine, Sequence
from contextlib import suppress
from typing import Any

import procrastinate
from procrastinate.exceptions import ConnectorException
from procrastinate.worker import Worker as Consumer
from sqlalchemy import Engine

from app.assessment.evaluation import warm_up
from app.definitions.options import today, year_of
from app.jobs import deliveries, housekeeping
from app.jobs.chunks import run_chunk
from app.jobs.queue import CHUNKS, WEBHOOKS
from app.jobs.submitting import start_due_recurring_jobs
from app.jobs.supervisor import GRACE_SECONDS, HAND_BACK_SECONDS, LOST_DATABASE
from app.logs import configure_logs, fields, log_context
from app.settings import Settings, load_settings
from app.store import jobs, lapses
from app.store.database import UNAVAILABLE, connection_string, open_database
from app.store.sessions import configure_async

_log = logging.getLogger(__name__)
_TICK_SECONDS = 1
_TIDY_SECONDS = 3600
_GRACE_AFTER_TROUBLE_SECONDS = 5
_WEBHOOKS_AT_ONCE = 4
# With one each for listening, the chunk, keeping house and tidying, that makes the six that the manual promises.
_QUEUE_CONNECTIONS = 2
_HAND_BACK = """
    SELECT procrastinate_retry_job_v2(id, now(), NULL, NULL, NULL)
    FROM procrastinate_jobs WHERE worker_id = %(worker_id)s AND status = 'doing'
"""


def _queue_app(database: Engine, settings: Settings, url: str) -> procrastinate.App:
    connector = procrastinate.PsycopgConnector(
        conninfo=connection_string(url), configure=configure_async, min_size=1, max_size=_QUEUE_CONNECTIONS, timeout=5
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

    @app.task(name=WEBHOOKS, queue=WEBHOOKS, retry=deliveries.Backoff(), pass_context=True)
    async def webhook(context: procrastinate.JobContext, event_id: str, body: str) -> None:
        await deliveries.deliver(context, settings, event_id, body)

    return app


async def _keep_house(database: Engine, settings: Settings) -> None:
    # One connection throughout, so that a restart of the database always ends this process. Whatever it had
    # taken is then requeued, even if the queue's own record of it was cut off halfway.
    with database.connect() as connection:
        checked_on = today()  # `_tidy` sees to the day on which it starts

        def tick() -> None:
            nonlocal checked_on
            if checked_on != today():  # before a nightly job chooses what is stale
                checked_on = today()
                housekeeping.expire_planned_work(database, year_of(checked_on))
            with connection.begin():
                housekeeping.requeue_stalled(connection)
            with connection.begin():
                has_lapsed = lapses.has_lapsed(connection)
            if has_lapsed:  # before a nightly job chooses what is stale
                lapses.mark_lapsed(database)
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


def _consumer(app: procrastinate.App, queue: str, *, concurrency: int, listens: bool) -> Consumer:
    return Consumer(
        app,
        queues=[queue],
        concurrency=concurrency,
        listen_notify=listens,
        install_signal_handlers=False,
        delete_jobs="always",
        fetch_job_polling_interval=1,
        update_heartbeat_interval=housekeeping.HEARTBEAT_SECONDS,
    )


async def _work(database: Engine, settings: Settings, url: str) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with _queue_app(database, settings, url).open_async() as app:
        consumers = [_consumer(app, CHUNKS, concurrency=1, listens=True)]
        if settings.webhook_url:
            consumers.append(_consumer(app, WEBHOOKS, concurrency=_WEBHOOKS_AT_ONCE, listens=False))
        chores = _keep_house(database, settings), _tidy(database, settings), stop.wait()
        consuming = [consumer.run() for consumer in consumers]  # type: ignore[no-untyped-call]
        tasks = [asyncio.ensure_future(part) for part in (*consuming, *chores)]
        _log.info("worker ready")
        with suppress(OSError):  # the supervisor may be gone already
            os.write(sys.stdin.fileno(), b".")
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        await _wind_down(app, consumers, tasks, GRACE_SECONDS if stop.is_set() else _GRACE_AFTER_TROUBLE_SECONDS)
        for task in ended:
            task.result()


async def _wind_down(
    app: procrastinate.App, consumers: Sequence[Consumer], tasks: Sequence[asyncio.Task[Any]], grace_seconds: float
) -> None:
    """Finish what is in hand, or else put it back and exit. Neither counts as a crash of the chunk."""
    _exit_within(grace_seconds + HAND_BACK_SECONDS)
    deadline = time.monotonic() + grace_seconds
    for task in tasks:
        task.cancel()  # a consumer first finishes the chunk in hand, but stops its heartbeat at once
    while (seconds_left := deadline - time.monotonic()) > 0:
        _, unfinished = await asyncio.wait(tasks, timeout=min(seconds_left, housekeeping.HEARTBEAT_SECONDS))
        if not unfinished:
            return
        with suppress(ConnectorException):
            for worker_id in _still_at_work(consumers):
                await app.job_manager.update_heartbeat(worker_id)
    with suppress(ConnectorException):
        for worker_id in _still_at_work(consumers):
            await app.connector.execute_query_async(_HAND_BACK, worker_id=worker_id)
            await app.job_manager.unregister_worker(worker_id)
            _log.warning("unfinished work put back in the queue")
    os._exit(1)  # a thread that computes cannot be stopped otherwise


def _still_at_work(consumers: Sequence[Consumer]) -> list[int]:
    return [consumer.worker_id for consumer in consumers if consumer.worker_id is not None]


def _exit_within(seconds: float) -> None:
    timer = threading.Timer(seconds, os._exit, [1])
    timer.daemon = True
    timer.start()


def _stop_with_supervisor() -> None:
    with suppress(ConnectionError):
        os.read(sys.stdin.fileno(), 1)  # returns when the supervisor is gone, however it went
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> int:
    settings = load_settings()
    assert settings.database_url is not None
    url = settings.database_url.get_secret_value()
    configure_logs(settings.log_level, settings.log_format)
    threading.Thread(target=_stop_with_supervisor, daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # HiGHS prints there, which would break into the log
    os.nice(5)  # the API and the database come first
    warm_up()
    gc.freeze()
    try:
        asyncio.run(_work(open_database(url), settings, url))
    except (*UNAVAILABLE, ConnectorException) as error:
        _log.warning("worker lost the database", extra=fields(problem=str(error).partition("\n")[0]))
        return LOST_DATABASE
    except Exception:
        _log.exception("worker failed")
        return 1
    return 0
