"""A scenario: each detail with and without a change in traffic."""

from collections.abc import Sequence
from functools import partial

from sqlalchemy import Connection, Engine

from app.catalogue import Library
from app.definitions.jobs import JobRequest
from app.jobs.crashes import watched
from app.jobs.evaluating import Item, new_comparisons, outcomes_of
from app.jobs.kinds.common import engine_is_current, split_by_work
from app.jobs.kinds.interface import KindOfJob
from app.settings import Settings
from app.store import outcomes, scenarios, tables
from app.store.database import reading
from app.store.jobs import ChunkRow
from app.store.scenarios import NewOutcome


def _compute(database: Engine, chunk: ChunkRow, items: Sequence[Item], library: Library) -> list[NewOutcome]:
    request = JobRequest.model_validate_json(chunk.request)
    with reading(database) as connection:
        change = scenarios.change_of(connection, chunk.job_id)
    compared = watched(database, chunk, items, partial(outcomes_of, library=library, request=request, change=change))
    return new_comparisons(items, compared, request)


def _store(connection: Connection, settings: Settings, chunk: ChunkRow, new: Sequence[NewOutcome]) -> None:
    scenarios.store(connection, chunk.job_id, new, current=engine_is_current(connection))


SCENARIO = KindOfJob(
    split=split_by_work, compute=_compute, store=_store, failures=outcomes.failures, tables=(tables.outcomes,)
)
