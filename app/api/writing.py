"""Running a request's edit. One that has to wait holds neither a thread nor a connection."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import anyio
from sqlalchemy import Connection

from app.api.service import Service
from app.jobs.at_once import Pending, evaluate_pending, rank_provisionally
from app.priority import going_first, let_findings_pass
from app.store.locking import (
    MANY_BRIDGES,
    ONE_BRIDGE,
    PATIENCE_SECONDS,
    Timeouts,
    Waiting,
    busy,
    end_frozen_writers,
    gave_way,
    writing,
)

_Done = TypeVar("_Done")
Work = Callable[[Connection], _Done]


class _Line(NamedTuple):
    """Edits with the same `name` go one at a time, in the order in which they came."""

    name: tuple[str, ...]
    threads: anyio.CapacityLimiter
    timeouts: Timeouts


async def edit_findings(service: Service, bridge_id: str, work: Work[_Done]) -> _Done:
    """Findings have lines and threads of their own, so that a crack never waits behind other edits."""
    with going_first():
        return await _edit(service, _Line(("findings", bridge_id), service.findings, ONE_BRIDGE), work)


async def edit_bridge(service: Service, bridge_id: str, work: Work[_Done]) -> _Done:
    return await _edit(service, _Line(("bridge", bridge_id), service.edits, ONE_BRIDGE), work)


async def edit_entries(service: Service, work: Work[_Done]) -> _Done:
    return await _edit(service, _Line(("entries",), service.edits, MANY_BRIDGES), work)


async def edit_recurring_jobs(service: Service, work: Work[_Done]) -> _Done:
    return await _edit(service, _Line(("recurring jobs",), service.edits, ONE_BRIDGE), work)


async def edit_jobs(service: Service, work: Work[_Done]) -> _Done:
    return await _edit(service, _Line(("jobs",), service.edits, MANY_BRIDGES), work)


async def _edit(service: Service, line: _Line, work: Work[_Done]) -> _Done:
    """`work` may be run several times, each in a transaction of its own."""
    waiting, turn = Waiting(), service.lines.setdefault(line.name, anyio.Lock())
    with anyio.move_on_after(PATIENCE_SECONDS) as in_line:
        await turn.acquire()
    if in_line.cancelled_caught:
        raise busy()
    try:
        done, pending = await _committed(service, line, work, waiting)
    finally:
        turn.release()
    if pending:
        arguments = service.database, service.settings, pending
        await anyio.to_thread.run_sync(evaluate_pending, *arguments, limiter=service.cracks)
    return done


async def _committed(service: Service, line: _Line, work: Work[_Done], waiting: Waiting) -> tuple[_Done, list[Pending]]:
    def attempt() -> tuple[_Done, list[Pending]]:
        if line.threads is not service.findings:
            let_findings_pass()
        if waiting.is_long:
            end_frozen_writers(service.database)
        with writing(service.database, line.timeouts) as connection:
            return work(connection), rank_provisionally(connection)

    while True:
        try:
            return await anyio.to_thread.run_sync(attempt, limiter=line.threads)
        except Exception as error:
            if not gave_way(error):
                raise
        await anyio.sleep(waiting.next_pause_seconds())
