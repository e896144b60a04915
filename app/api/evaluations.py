"""Evaluating one detail at once. Nothing is stored."""

from collections.abc import Callable
from typing import Annotated

import anyio
import orjson
from fastapi import Body, Response

from app.api.answers import answer
from app.api.bridges import DETAIL
from app.api.requests import BridgeId, DetailId, Service, Using, new_router
from app.assessment.evaluation import evaluate
from app.assessment.resolving import resolve
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.options import Evaluation, Options, WhatIf
from app.definitions.results import Json, Result
from app.files.json_text import merge_patch
from app.store import details, entries
from app.store.database import reading

router = new_router("Evaluations")
what_if_router = new_router("Bridges and details")


def _evaluate(service: Service, detail: Detail, year_built: int | None, options: Options) -> Json:
    library = entries.library_of(service.database, detail.references())
    return evaluate([resolve(detail, library, year_built)], options)[0]


async def in_turn(service: Service, pointer: str, work: Callable[[], Json]) -> Response:
    try:
        return answer(await anyio.to_thread.run_sync(work, limiter=service.evaluations))
    except InvalidInput as error:
        raise error.under(pointer) from None


@router.post("/evaluations", response_model=Result)
async def evaluate_detail(service: Using, request: Evaluation) -> Response:
    """Compute β and every other figure for the detail in the body."""
    return await in_turn(service, "/detail", lambda: _evaluate(service, request.detail, request.year_built, request))


@what_if_router.post(f"{DETAIL}/evaluations", response_model=Result)
async def evaluate_stored_detail(
    service: Using, bridge_id: BridgeId, detail_id: DetailId, request: Annotated[WhatIf, Body(default_factory=WhatIf)]
) -> Response:
    """What if: evaluate a stored detail, as it is or with changes."""

    def work() -> Json:
        with reading(service.database) as connection:
            stored = details.get(connection, bridge_id, detail_id)
        before = orjson.loads(request.detail.to_json() if request.detail else stored.body)
        return _evaluate(service, parse(Detail, merge_patch(before, request.changes)), stored.year_built, request)

    return await in_turn(service, "/changes" if request.changes else "/detail", work)
