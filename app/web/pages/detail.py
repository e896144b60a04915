"""A detail: its stored result, and the work behind it."""

from contextlib import suppress
from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.api.bridges import DETAIL
from app.api.cases import stored_case
from app.api.concurrency_limit import when_free
from app.api.requests import BridgeId, DetailId, Using
from app.api.service import Service
from app.definitions.inspections import MAX_FINDINGS
from app.definitions.options import WhatIf
from app.definitions.results import Json
from app.store import bridges, details, findings, results, schedule
from app.store.cases import defaults_followed
from app.store.database import reading
from app.store.details import DetailRow
from app.store.errors import Busy, NotFound
from app.store.paging import Window
from app.web import lists
from app.web.analysis import analyse, attempt
from app.web.declared.findings import FindingForm
from app.web.declared.what_if import WhatIfForm
from app.web.inputs import inputs_of
from app.web.pages.findings import fitted
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
_RESULTS_A_PAGE = 25
_COMPILING = "Spanlife is still compiling its kernels. Reload this page in a minute."


def on_record(connection: Connection, detail: DetailRow) -> Json:
    """The detail's live result, its plan in force, and its findings, the latest first."""
    plan = None
    with suppress(NotFound):
        plan = schedule.plan_of(connection, detail.pk)
    found = [
        item
        for withdrawn in (False, True)
        for item in findings.page(connection, detail.pk, Window(MAX_FINDINGS), withdrawn=withdrawn).items
    ]
    found.sort(key=lambda item: (item["date"], item["id"]), reverse=True)
    return {"detail": detail, "stored": results.live(connection, detail.pk), "plan": plan, "findings": found}


def _stored(request: Request, service: Service, bridge_id: str, detail_id: str) -> Json:
    with reading(service.database) as connection:
        detail = details.get(connection, bridge_id, detail_id)
        return on_record(connection, detail) | {
            "bridge": bridges.get(connection, bridge_id),
            "own_metadata": details.as_json(detail).get("metadata"),
            "history": lists.listed(
                request,
                partial(results.page, connection, detail.pk),
                results.count(connection, detail.pk),
                ("train", "recorded", "done"),
                size=_RESULTS_A_PAGE,
                anchor="history",
            ),
            "finding_form": fitted(FindingForm().offer(connection), detail),
            "what_if_form": WhatIfForm().offer(connection),
        }


@router.get(DETAIL)
async def show_detail(
    request: Request,
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    train: str = "",
    recorded: str = "",
    done: str = "",
) -> Response:
    def recomputed() -> Json:
        case = stored_case(service, bridge_id, detail_id, WhatIf())
        with reading(service.database) as connection:
            followed = defaults_followed(connection, details.get(connection, bridge_id, detail_id))
        return analyse(case, train) | {"inputs": inputs_of(case, followed)}

    # The stored result and the form for a finding are shown even when nothing can be computed.
    try:
        now = await when_free(service, lambda: attempt(recomputed)) if service.warm.is_set() else _COMPILING
    except Busy as error:
        now = str(error)
    stored = await run_in_threadpool(_stored, request, service, bridge_id, detail_id)
    new = next((item for item in stored["findings"] if str(item["id"]) == recorded), None)
    return await run_in_threadpool(render, request, "detail.html", now=now, recorded=new, done=done, **stored)
