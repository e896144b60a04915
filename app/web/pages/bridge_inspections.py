"""Recording one clean inspection of a whole bridge."""

import hashlib

from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.api.bridges import BRIDGE
from app.api.requests import BridgeId, Using
from app.api.writing import edit_findings
from app.definitions.bridge_inspections import BridgeInspection
from app.definitions.errors import InvalidInput, parse
from app.definitions.results import Json
from app.edits.bridge_inspections import record_for_bridge
from app.store import bridges
from app.store.database import reading
from app.store.idempotency import once
from app.web import forms
from app.web.choices import entry_ids
from app.web.pages.findings import new_form_id
from app.web.rendering import render
from app.web.routing import Posted, new_pages

router = new_pages()


class InspectionForm(forms.Form):
    """The types alone. `BridgeInspection` checks the rest."""

    date: str
    technique: str
    supplementary: bool = False
    note: str | None = None


@router.post(f"{BRIDGE}/inspections")
async def submit_bridge_inspection(request: Request, service: Using, bridge_id: BridgeId, form: Posted) -> Response:
    """It answers with what was recorded and left out. A reload records nothing twice."""
    given = forms.filled(form)
    form_id = given.get("form_id") or new_form_id()

    def change(connection: Connection) -> Json:
        inspection = parse(BridgeInspection, forms.read(InspectionForm, form).model_dump(exclude_unset=True))
        digest = hashlib.sha256(f"{form_id} {bridge_id} {inspection.to_json()}".encode())
        return once(
            connection,
            digest.hexdigest(),
            digest.digest(),
            lambda: record_for_bridge(connection, bridge_id, inspection),
        )

    def page(status: int, outcome: Json) -> Response:
        with reading(service.database) as connection:
            about: Json = {"bridge": bridges.get(connection, bridge_id), "choices": entry_ids(connection)}
        return render(request, "bridge_inspection.html", status, given=given, form_id=new_form_id(), **about, **outcome)

    try:
        recorded = await edit_findings(service, bridge_id, change)
    except InvalidInput as error:
        return await run_in_threadpool(page, 422, {"faults": error.faults, "recorded": None})
    return await run_in_threadpool(page, 200, {"faults": [], "recorded": recorded})
