"""Evaluating stored details. One that cannot be evaluated fails alone, with its reason."""

import logging
from collections.abc import Callable, Sequence

from sqlalchemy import Connection

from app.assessment.evaluation import check
from app.assessment.inspections.findings import history_for
from app.assessment.inspections.planning import no_plan
from app.assessment.resolving import Case
from app.assessment.results.reporting import no_answer
from app.catalogue import Library, catalogue
from app.catalogue.looking_up import all_named
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.jobs import JobRequest
from app.definitions.results import Json
from app.logs import fields
from app.store import details
from app.store.cases import LoadedDetail, load_details
from app.store.documents import Document
from app.store.results import NewResult

_log = logging.getLogger(__name__)
_DEFAULT_TARGET = Detail.model_fields["target_beta"].default

Outcome = Json | str  # a result, or the reason why there is none
Answering = Callable[[Sequence[Case]], Sequence[Json]]  # gives one answer for each case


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


def outcomes_of(items: Sequence[Item], request: JobRequest, answer: Answering) -> list[Outcome]:
    try:
        cases = [_case(item, request) for item in items]
        ready = [case for case in cases if isinstance(case, Case)]
        answers = iter(answer(ready))
        return [next(answers) if isinstance(case, Case) else case for case in cases]
    except Exception as error:
        if len(items) == 1:
            _log.exception("detail failed", extra=fields(bridge_id=items[0].row.bridge_id, detail_id=items[0].row.id))
            return [f"The evaluation met an internal error ({type(error).__name__}). The worker's log has more."]
    return [outcome for item in items for outcome in outcomes_of([item], request, answer)]


def unanswered(item: Item, reason: str, request: JobRequest) -> Json:
    condition = history_for(item.detail, item.findings, request.day).condition
    return no_answer(reason, item.detail.target_beta if item.detail else _DEFAULT_TARGET, request, condition)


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
            result = unanswered(item, outcome, request)
            plan = no_plan(result, history) if request.plan_inspections else None
        else:
            result, plan = outcome, outcome.pop("inspection_plan", None)
        snapshots = {key: documents[key] for name in item.named for key in in_turn[name]}
        new.append(NewResult(item.row, snapshots, history, result, plan, isinstance(outcome, str)))
    return new
