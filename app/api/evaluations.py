"""Evaluating one detail at once. Nothing is stored."""

from typing import Annotated

from fastapi import Body, Response

from app.api.bridges import DETAIL
from app.api.cases import evaluated, stored_case
from app.api.concurrency_limit import answer_when_free
from app.api.requests import BridgeId, DetailId, Using
from app.api.routing import new_router
from app.assessment.case_inputs import case_of_request
from app.definitions.options import Evaluation, WhatIf
from app.definitions.results import Json, Result
from app.store import entries

router = new_router("Evaluations", needs="read")
what_if_router = new_router("Bridges and details", needs="read")


@router.post("/evaluations", response_model=Result)
async def evaluate_detail(service: Using, request: Evaluation) -> Response:
    """Compute β and every other figure for the detail in the body."""

    def work() -> Json:
        case = case_of_request(request, entries.library_of(service.database, request.references()))
        return evaluated(case, request, "/detail")

    return await answer_when_free(service, work)


@what_if_router.post(f"{DETAIL}/evaluations", response_model=Result)
async def evaluate_stored_detail(
    service: Using, bridge_id: BridgeId, detail_id: DetailId, request: Annotated[WhatIf, Body(default_factory=WhatIf)]
) -> Response:
    """What if: evaluate a stored detail with its findings, as it is or with changes."""
    pointer = "/changes" if request.changes else "/detail"
    return await answer_when_free(
        service, lambda: evaluated(stored_case(service, bridge_id, detail_id, request), request, pointer)
    )
