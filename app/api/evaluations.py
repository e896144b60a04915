"""Evaluating one detail at once. Nothing is stored."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

import anyio
import orjson
from fastapi import Body, Response

from app.api.answers import answer
from app.api.bridges import DETAIL
from app.api.requests import BridgeId, DetailId, Service, Using
from app.api.routing import new_router
from app.assessment.evaluation import evaluate
from app.assessment.inspections.findings import case_of_request, with_findings
from app.assessment.resolving import Case, resolve
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.options import Evaluation, Options, WhatIf, today
from app.definitions.references import Reference
from app.definitions.results import Json, Result
from app.files.json_text import merge_patch
from app.store import details, entries
from app.store.database import reading
from app.store.errors import Busy
from app.store.uses import findings_of

_Done = TypeVar("_Done")
MAX_WAITING = 200
router = new_router("Evaluations", needs="read")
what_if_router = new_router("Bridges and details", needs="read")


async def when_free(service: Service, work: Callable[[], _Done]) -> _Done:
    if service.evaluations.statistics().tasks_waiting >= MAX_WAITING:
        raise Busy(f"{MAX_WAITING} evaluations are waiting already, which is the limit. For many details, start a job.")
    return await anyio.to_thread.run_sync(work, limiter=service.evaluations)


async def in_turn(service: Service, pointer: str, work: Callable[[], Json]) -> Response:
    try:
        return answer(await when_free(service, work))
    except InvalidInput as error:
        raise error.under(pointer) from None


def evaluated(case: Case, options: Options, pointer: str, **planning: Any) -> Json:
    try:
        return evaluate([case], options, **planning)[0]
    except InvalidInput as error:
        raise error.under(pointer) from None


def stored_case(
    service: Service, bridge_id: str, detail_id: str, request: WhatIf, also_named: Sequence[Reference] = ()
) -> Case:
    """A stored detail with the request's changes, and with its findings."""
    try:
        with reading(service.database) as connection:
            stored = details.get(connection, bridge_id, detail_id)
            before = orjson.loads(request.detail.to_json() if request.detail else stored.body)
            detail = parse(Detail, merge_patch(before, request.changes))
            findings = findings_of(connection, [stored.pk]).get(stored.pk, ())
            library = entries.library_for(connection, [*detail.references(findings), *also_named])
        return with_findings(resolve(detail, library, stored.year_built), findings, request.as_of or today())
    except InvalidInput as error:
        raise error.under("/changes" if request.changes else "/detail") from None


@router.post("/evaluations", response_model=Result)
async def evaluate_detail(service: Using, request: Evaluation) -> Response:
    """Compute β and every other figure for the detail in the body."""

    def work() -> Json:
        case = case_of_request(request, entries.library_of(service.database, request.references()))
        return evaluated(case, request, "/detail")

    return await in_turn(service, "", work)


@what_if_router.post(f"{DETAIL}/evaluations", response_model=Result)
async def evaluate_stored_detail(
    service: Using, bridge_id: BridgeId, detail_id: DetailId, request: Annotated[WhatIf, Body(default_factory=WhatIf)]
) -> Response:
    """What if: evaluate a stored detail with its findings, as it is or with changes."""
    pointer = "/changes" if request.changes else "/detail"
    return await in_turn(
        service, "", lambda: evaluated(stored_case(service, bridge_id, detail_id, request), request, pointer)
    )
