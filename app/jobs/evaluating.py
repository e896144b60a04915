"""Evaluating stored details. One that cannot be evaluated fails alone, with its reason."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress

from app.assessment.evaluation import check
from app.assessment.inputs.screening import marked
from app.assessment.inputs.targets import Criterion, criterion_of
from app.assessment.inspections.findings import history_for
from app.assessment.inspections.planning import no_plan
from app.assessment.resolving import Case
from app.assessment.results.reporting import no_answer
from app.catalogue.looking_up import all_named
from app.definitions.errors import InvalidInput
from app.definitions.jobs import JobRequest
from app.definitions.references import Reference
from app.definitions.results import Json
from app.logs import fields
from app.store.cases import LoadedDetail
from app.store.documents import Document
from app.store.results import NewResult

_log = logging.getLogger(__name__)
_BATCH = 100  # details that are resolved and answered together; more would not stay in the processor's cache
_REFUSED = "The detail cannot be evaluated: {}"

Outcome = Json | str  # a result, or the reason why there is none
Answering = Callable[[Sequence[Case]], Sequence[Json]]  # gives one answer for each case


def _case(item: LoadedDetail, request: JobRequest) -> Case | str:
    if item.detail is None:
        return "This worker cannot read the detail's definition. It may be older than the release that stored it."
    try:
        return item.inputs().case(request.day)
    except InvalidInput as error:
        return _REFUSED.format(error)


def _checked(case: Case | str, request: JobRequest) -> Case | str:
    try:
        if isinstance(case, Case):
            check(case, request)
    except InvalidInput as error:
        return _REFUSED.format(error)
    return case


def outcomes_of(items: Sequence[LoadedDetail], request: JobRequest, answer: Answering) -> list[Outcome]:
    batches = (items[start : start + _BATCH] for start in range(0, len(items), _BATCH))
    return [outcome for batch in batches for outcome in _outcomes_together(batch, request, answer)]


def _outcomes_together(items: Sequence[LoadedDetail], request: JobRequest, answer: Answering) -> list[Outcome]:
    try:
        cases = [_case(item, request) for item in items]
        cases = [_checked(case, request) for case in cases]  # several times quicker in a loop of its own
        ready = [case for case in cases if isinstance(case, Case)]
        answers = iter(answer(ready))
        return [next(answers) if isinstance(case, Case) else case for case in cases]
    except Exception as error:
        if len(items) == 1:
            _log.exception("detail failed", extra=fields(bridge_id=items[0].row.bridge_id, detail_id=items[0].row.id))
            return [f"The evaluation met an internal error ({type(error).__name__}). The worker's log has more."]
    return [outcome for item in items for outcome in _outcomes_together([item], request, answer)]


def unanswered(item: LoadedDetail, reason: str, request: JobRequest) -> Json:
    condition = history_for(item.detail, item.findings, request.day).condition
    target = Criterion()
    if item.detail:
        with suppress(InvalidInput):
            target = criterion_of(item.detail, item.library)
    result = no_answer(reason, target, request, condition)
    return result | marked(result, item.detail)


def has_failed(item: LoadedDetail, outcome: Outcome) -> bool:
    """A gap in the register leaves its bridge unknown, but is no failure of the job."""
    return isinstance(outcome, str) and not (item.detail and item.detail.missing)


def _documents_by_name(items: Sequence[LoadedDetail]) -> dict[Reference, dict[Reference, Document]]:
    """For each entry that the details name: itself, and those that it names in turn. Each is written out once."""
    libraries = {name: item.library for item in items for name in item.named}
    reached = {name: all_named([name], library) for name, library in libraries.items()}
    entries = {key: entry for own in reached.values() for key, entry in own.items()}
    documents = {key: Document.of(entry.to_json()) for key, entry in entries.items()}
    return {name: {key: documents[key] for key in own} for name, own in reached.items()}


def new_results(items: Sequence[LoadedDetail], outcomes: Sequence[Outcome], request: JobRequest) -> list[NewResult]:
    documents = _documents_by_name(items)
    new = []
    for item, outcome in zip(items, outcomes, strict=True):
        history, group = history_for(item.detail, item.findings, request.day), None
        if isinstance(outcome, str):
            result = unanswered(item, outcome, request)
            plan = no_plan(result, history) if request.plan_inspections else None
        else:
            result, plan = outcome, outcome.pop("inspection_plan", None)
            group = item.group.findings(request.day) if item.group else None
        snapshots = {key: document for name in item.named for key, document in documents[name].items()}
        defaults = Document.of(item.defaults.to_json()) if item.defaults.given() else None
        new.append(NewResult(item.row, snapshots, history, result, plan, has_failed(item, outcome), group, defaults))
    return new
