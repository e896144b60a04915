"""An evaluation: a result and a plan for each detail, which enter the ranking and the schedule if it is published."""

from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy import Connection, Engine

from app.assessment.evaluation import evaluate
from app.assessment.inspections.planning import no_plan
from app.assessment.resolving import Case
from app.definitions.errors import InvalidInput
from app.definitions.jobs import JobRequest
from app.definitions.results import Json, notice
from app.jobs.crashes import watched_outcomes
from app.jobs.evaluating import new_results
from app.jobs.kinds.common import engine_is_current, split_by_work, why_no_plan
from app.jobs.kinds.interface import KindOfJob
from app.jobs.publishing import publish
from app.settings import Settings
from app.store import current_ranking, results, tables
from app.store.cases import LoadedDetail
from app.store.database import among
from app.store.groups import in_cracked_groups
from app.store.inspection_histories import with_findings
from app.store.jobs import ChunkRow
from app.store.locking import lock_bridges
from app.store.results import NewResult


def _evaluated(cases: Sequence[Case], request: JobRequest) -> list[Json]:
    """A detail whose plan is too much work keeps its result, and the schedule asks for action on it."""
    if not request.plan_inspections:
        return evaluate(cases, request)
    with suppress(InvalidInput):  # raised before any work is done, and seldom
        return evaluate(cases, request, plan=True)
    reasons = [why_no_plan(case, request) for case in cases]
    planned = iter(evaluate([case for case, why in zip(cases, reasons, strict=True) if not why], request, plan=True))
    return [_unplanned(case, why, request) if why else next(planned) for case, why in zip(cases, reasons, strict=True)]


def _unplanned(case: Case, reason: str, request: JobRequest) -> Json:
    (result,) = evaluate([case], request)
    warnings = [*result["warnings"], notice("evaluation_failed", reason)]
    plan = no_plan(result | {"status": "not_applicable", "warnings": warnings}, case.history)
    return result | {"inspection_plan": plan}


def _compute(database: Engine, chunk: ChunkRow, items: Sequence[LoadedDetail]) -> list[NewResult]:
    request = JobRequest.model_validate_json(chunk.request)
    outcomes = watched_outcomes(database, chunk, items, request, lambda cases: _evaluated(cases, request))
    return new_results(items, outcomes, request)


def _store(connection: Connection, settings: Settings, chunk: ChunkRow, new: Sequence[NewResult]) -> None:
    lock_bridges(connection, among(tables.bridges.c.pk, {each.detail.bridge_pk for each in new}))
    outdated = current_ranking.outdated(connection, chunk.job_id, {each.detail.pk: each.detail.version for each in new})
    # An edit's own job stores stale results, so that the next job does them again with the owner's options.
    of_an_edit = results.drop_provisional(connection, chunk.job_id, chunk.detail_pks)
    result_pks = results.store(connection, chunk.job_id, new, current=engine_is_current(connection) and not of_an_edit)
    if chunk.published:
        # A job may be newer than a crack's, and yet have read the detail before the crack was committed.
        held_back: set[int] = set()
        if outdated and not of_an_edit:
            held_back = with_findings(connection, outdated) | in_cracked_groups(connection, outdated)
        live = [index for index, each in enumerate(new) if each.detail.pk not in held_back]
        publish(connection, settings, chunk.job_id, [new[i] for i in live], [result_pks[i] for i in live])


EVALUATION = KindOfJob(
    split=split_by_work,
    compute=_compute,
    store=_store,
    failures=results.failures,
    tables=(tables.standings, tables.bridge_standings, tables.schedule),
)
