"""Evaluating stored details. One that cannot be evaluated fails alone, with its reason."""

import logging
from collections.abc import Sequence

from sqlalchemy import Connection

from app.assessment.evaluation import check, evaluate
from app.assessment.inspections.findings import history_for
from app.assessment.inspections.planning import no_plan
from app.assessment.network.scenario_checks import unchecked
from app.assessment.network.scenarios import compare
from app.assessment.resolving import Case
from app.assessment.results.reporting import no_answer
from app.assessment.work import check_plan
from app.catalogue import Library, catalogue
from app.catalogue.looking_up import all_named
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.jobs import JobRequest
from app.definitions.results import Json, notice
from app.definitions.scenarios import TrafficChange
from app.logs import fields
from app.store import details
from app.store.cases import LoadedDetail, load_details
from app.store.documents import Document
from app.store.results import NewResult
from app.store.scenarios import NewOutcome

_log = logging.getLogger(__name__)
_DEFAULT_TARGET = Detail.model_fields["target_beta"].default

Outcome = Json | str  # a result, or the reason why there is none


Item = LoadedDetail


def read_items(
    connection: Connection, detail_pks: Sequence[int], *, unread: bool = False
) -> tuple[list[Item], Library]:
    rows = details.by_keys(connection, detail_pks)
    items = load_details(connection, rows, definition_of=lambda _: None) if unread else load_details(connection, rows)
    return items, items[0].library if items else catalogue()


def _case(item: Item, request: JobRequest) -> Case | str:
    if item.detail is None:
        return "This worker cannot read the detail's definition. It may be older than the release that stored it."
    try:
        case = item.inputs().case(request.day)
        check(case, request)
    except InvalidInput as error:
        return f"The detail cannot be evaluated: {error}"
    return case


def _why_no_plan(case: Case, request: JobRequest) -> str | None:
    try:
        check_plan(case, request)
    except InvalidInput as error:
        return f"The detail's inspections cannot be planned: {error}"
    return None


def _evaluated(cases: Sequence[Case], request: JobRequest) -> list[Json]:
    """A detail whose plan is too much work keeps its result, and the schedule asks for action on it."""
    if not request.plan_inspections:
        return evaluate(cases, request)
    reasons = [_why_no_plan(case, request) for case in cases]
    planned = iter(evaluate([case for case, why in zip(cases, reasons, strict=True) if not why], request, plan=True))
    return [_unplanned(case, why, request) if why else next(planned) for case, why in zip(cases, reasons, strict=True)]


def _unplanned(case: Case, reason: str, request: JobRequest) -> Json:
    (result,) = evaluate([case], request)
    warnings = [*result["warnings"], notice("evaluation_failed", reason)]
    plan = no_plan(result | {"status": "not_applicable", "warnings": warnings}, case.history)
    return result | {"inspection_plan": plan}


def outcomes_of(
    items: Sequence[Item], library: Library, request: JobRequest, change: TrafficChange | None = None
) -> list[Outcome]:
    """Results; or with a scenario's `change`, comparisons."""
    try:
        cases = [_case(item, request) for item in items]
        ready = [case for case in cases if isinstance(case, Case)]
        answers = iter(compare(ready, change, request) if change else _evaluated(ready, request))
        return [next(answers) if isinstance(case, Case) else case for case in cases]
    except Exception as error:
        if len(items) == 1:
            _log.exception("detail failed", extra=fields(bridge_id=items[0].row.bridge_id, detail_id=items[0].row.id))
            return [f"The evaluation met an internal error ({type(error).__name__}). The worker's log has more."]
    return [outcome for item in items for outcome in outcomes_of([item], library, request, change)]


def _unanswered(item: Item, reason: str, request: JobRequest) -> Json:
    condition = history_for(item.detail, item.findings, request.day).condition
    return no_answer(reason, item.detail.target_beta if item.detail else _DEFAULT_TARGET, request, condition)


def new_comparisons(items: Sequence[Item], outcomes: Sequence[Outcome], request: JobRequest) -> list[NewOutcome]:
    new = []
    for item, outcome in zip(items, outcomes, strict=True):
        sides = (outcome, outcome) if isinstance(outcome, str) else (outcome["before"], outcome["after"])
        before, after = (_unanswered(item, side, request) if isinstance(side, str) else side for side in sides)
        capacity = item.detail.capacity if item.detail else None
        checks = unchecked(capacity) if isinstance(outcome, str) else outcome["checks"]
        new.append(NewOutcome(item.row, before, after, checks, isinstance(sides[1], str)))
    return new


def new_results(
    items: Sequence[Item], outcomes: Sequence[Outcome], library: Library, request: JobRequest
) -> list[NewResult]:
    named = {name for item in items for name in item.named}
    documents = {key: Document.of(entry.to_json()) for key, entry in all_named(named, library).items()}
    in_turn = {name: all_named([name], library) for name in named}
    new = []
    for item, outcome in zip(items, outcomes, strict=True):
        history = history_for(item.detail, item.findings, request.day)
        if isinstance(outcome, str):
            result = _unanswered(item, outcome, request)
            plan = no_plan(result, history) if request.plan_inspections else None
        else:
            result, plan = outcome, outcome.pop("inspection_plan", None)
        snapshots = {key: documents[key] for name in item.named for key in in_turn[name]}
        new.append(NewResult(item.row, snapshots, history, result, plan, isinstance(outcome, str)))
    return new
