"""An evaluation: a result and a plan for each detail, which enter the ranking and the schedule if it is published."""

from collections.abc import Sequence
from functools import partial

from sqlalchemy import Connection, Engine

from app.catalogue import Library
from app.definitions.jobs import JobRequest
from app.jobs.crashes import watched
from app.jobs.evaluating import Item, new_results, outcomes_of
from app.jobs.kinds.common import engine_is_current, split_by_work
from app.jobs.kinds.interface import KindOfJob
from app.jobs.publishing import publish
from app.settings import Settings
from app.store import current_ranking, results, tables
from app.store.database import among
from app.store.inspection_histories import with_findings
from app.store.jobs import ChunkRow
from app.store.locking import lock_bridges
from app.store.results import NewResult


def _compute(database: Engine, chunk: ChunkRow, items: Sequence[Item], library: Library) -> list[NewResult]:
    request = JobRequest.model_validate_json(chunk.request)
    outcomes = watched(database, chunk, items, partial(outcomes_of, library=library, request=request))
    return new_results(items, outcomes, library, request)


def _store(connection: Connection, settings: Settings, chunk: ChunkRow, new: Sequence[NewResult]) -> None:
    lock_bridges(connection, among(tables.bridges.c.pk, {each.detail.bridge_pk for each in new}))
    outdated = current_ranking.outdated(connection, chunk.job_id, {each.detail.pk: each.detail.version for each in new})
    # An edit's own job stores stale results, so that the next job does them again with the owner's options.
    of_an_edit = results.drop_provisional(connection, chunk.job_id, chunk.detail_pks)
    result_pks = results.store(connection, chunk.job_id, new, current=engine_is_current(connection) and not of_an_edit)
    if chunk.published:
        # A job may be newer than a crack's, and yet have read the detail before the crack was committed.
        held_back = set() if of_an_edit or not outdated else with_findings(connection, outdated)
        live = [index for index, each in enumerate(new) if each.detail.pk not in held_back]
        publish(connection, settings, chunk.job_id, [new[i] for i in live], [result_pks[i] for i in live])


EVALUATION = KindOfJob(
    split=split_by_work,
    compute=_compute,
    store=_store,
    failures=results.failures,
    tables=(tables.standings, tables.bridge_standings, tables.schedule),
)
