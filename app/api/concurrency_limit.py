"""Few evaluations run at once, so that the other routes keep their threads. One that nobody waits for is stopped."""

import asyncio
import math
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

import anyio
from fastapi import Response
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.answers import answer
from app.api.service import Service
from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.fatigue.compiled import Integers
from app.reliability.stopping import Stop, new_flag, stopped_by
from app.store.errors import Busy

_Done = TypeVar("_Done")
MAX_WAITING = 200
MAX_CPU_SECONDS = 180.0  # three times the limit on work, for a request whose estimate was far too low

_receive: ContextVar[Receive] = ContextVar("receive")


class Listening:
    """Middleware that lets `when_free` hear its caller hang up."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        token = _receive.set(receive)
        try:
            await self._app(scope, receive, send)
        finally:
            _receive.reset(token)


async def _stop_on_hang_up(flag: Integers, waiting: anyio.CancelScope) -> None:
    receive = _receive.get()
    while (await receive())["type"] != "http.disconnect":
        pass
    flag[0] = 1
    waiting.cancel()


def _until_stopped(work: Callable[[], _Done], flag: Integers, cpu_seconds: float) -> _Done:
    deadline = time.thread_time() + cpu_seconds

    def check() -> None:
        if flag[0]:
            raise ClientDisconnect
        if time.thread_time() > deadline:
            raise InvalidInput.at(
                "",
                f"was stopped after {cpu_seconds:g} seconds of computing, which is the limit. "
                "Ask for less at a time, or give fewer ranges or periods",
            )

    with stopped_by(Stop(flag, check)):
        return work()


async def when_free(service: Service, work: Callable[[], _Done]) -> _Done:
    """Call it once the request's body has been read."""
    if service.evaluations.statistics().tasks_waiting >= MAX_WAITING:
        raise Busy(f"{MAX_WAITING} evaluations are waiting already, which is the limit. For many details, start a job.")
    cpu_seconds = MAX_CPU_SECONDS if service.warm.is_set() else math.inf  # it may have to compile the kernels
    flag = new_flag()
    with anyio.CancelScope() as waiting:
        listener = asyncio.create_task(_stop_on_hang_up(flag, waiting))
        try:
            return await anyio.to_thread.run_sync(_until_stopped, work, flag, cpu_seconds, limiter=service.evaluations)
        finally:
            listener.cancel()
    raise ClientDisconnect


async def answer_when_free(service: Service, work: Callable[[], Json]) -> Response:
    return answer(await when_free(service, work))
