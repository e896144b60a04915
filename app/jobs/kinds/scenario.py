"""A scenario: each detail with and without a change in traffic."""

from collections.abc import Sequence

from sqlalchemy import Connection, Engine

from app.assessment.network.scenario_checks import unchecked
from app.assessment.network.scenarios import compare
from app.definitions.jobs import JobRequest
from app.jobs.crashes import watched_outcomes
from app.jobs.evaluating import Outcome, has_failed, unanswered
from app.jobs.kinds.common import engine_is_current, split_by_work
from app.jobs.kinds.interface import KindOfJob
from app.settings import Settings
from app.store import outcomes, scenarios, tables
from app.store.cases import LoadedDetail
from app.store.database import reading
from app.store.jobs import ChunkRow
from app.store.scenarios import NewOutcome


def _comparisons(items: Sequence[LoadedDetail], compared: Sequence[Outcome], request: JobRequest) -> list[NewOutcome]:
    new = []
    for item, outcome in zip(items, compared, strict=True):
        sides = (outcome, outcome) if isinstance(outcome, str) else (outcome["before"], outcome["after"])
        before, after = (unanswered(item, side, request) if isinstance(side, str) else side for side in sides)
        capacity = item.detail.capacity if item.detail else None
        checks = unchecked(capacity) if isinstance(outcome, str) else outcome["checks"]
        interval_days = None if isinstance(outcome, str) else outcome["interval_days"]
        new.append(NewOutcome(item.row, before, after, checks, has_failed(item, sides[1]), interval_days))
    return new


def _compute(database: Engine, chunk: ChunkRow, items: Sequence[LoadedDetail]) -> list[NewOutcome]:
    request = JobRequest.model_validate_json(chunk.request)
    with reading(database) as connection:
        change = scenarios.change_of(connection, chunk.job_id)
    compared = watched_outcomes(database, chunk, items, request, lambda cases: compare(cases, change, request))
    return _comparisons(items, compared, request)


def _store(connection: Connection, settings: Settings, chunk: ChunkRow, new: Sequence[NewOutcome]) -> None:
    scenarios.store(connection, chunk.job_id, new, current=engine_is_current(connection))


SCENARIO = KindOfJob(
    split=split_by_work, compute=_compute, store=_store, failures=outcomes.failures, tables=(tables.outcomes,)
)
