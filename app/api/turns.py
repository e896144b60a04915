"""Evaluations take turns, so that they leave the other routes their threads."""

from collections.abc import Callable
from typing import TypeVar

import anyio
from fastapi import Response

from app.api.answers import answer
from app.api.service import Service
from app.definitions.results import Json
from app.store.errors import Busy

_Done = TypeVar("_Done")
MAX_WAITING = 200


async def when_free(service: Service, work: Callable[[], _Done]) -> _Done:
    if service.evaluations.statistics().tasks_waiting >= MAX_WAITING:
        raise Busy(f"{MAX_WAITING} evaluations are waiting already, which is the limit. For many details, start a job.")
    return await anyio.to_thread.run_sync(work, limiter=service.evaluations)


async def in_turn(service: Service, work: Callable[[], Json]) -> Response:
    return answer(await when_free(service, work))
