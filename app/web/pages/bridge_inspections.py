"""Recording one clean inspection of a whole bridge."""

from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.bridges import BRIDGE
from app.api.requests import BridgeId, Using
from app.api.service import Service
from app.api.writing import edit_findings
from app.definitions.bridge_inspections import BridgeInspection
from app.definitions.results import Json
from app.edits.bridge_inspections import record_for_bridge
from app.store import bridges
from app.store.database import reading
from app.web.crumbs import to_bridge
from app.web.declared.findings import BridgeInspectionForm
from app.web.forms import Editor, form_page
from app.web.rendering import render
from app.web.routing import Posted, new_pages

router = new_pages()


def _recording(request: Request, service: Service, bridge_id: str) -> Editor[BridgeInspectionForm]:
    def page(connection: Connection, form: BridgeInspectionForm) -> Response:
        bridge = bridges.get(connection, bridge_id)
        about = f"Inspection of {bridge.name or bridge.id}", "Record that no crack was found", to_bridge(bridge)
        return form_page(request, form, *about, refused="The inspection was not recorded.", section="Bridges")

    return Editor(request, service, BridgeInspectionForm, page)


@router.get(f"{BRIDGE}/inspections")
def show_bridge_inspection_form(request: Request, service: Using, bridge_id: BridgeId) -> Response:
    return _recording(request, service, bridge_id).show()


@router.post(f"{BRIDGE}/inspections")
async def submit_bridge_inspection(request: Request, service: Using, bridge_id: BridgeId, sent: Posted) -> Response:
    """It answers with what was recorded and left out. A reload records nothing twice."""

    def done(recorded: Json) -> Response:
        with reading(service.database) as connection:
            return render(
                request, "bridge_inspection.html", bridge=bridges.get(connection, bridge_id), recorded=recorded
            )

    return await _recording(request, service, bridge_id).save(
        sent,
        partial(edit_findings, service, bridge_id),
        lambda connection, form, _: record_for_bridge(connection, bridge_id, form.parsed(BridgeInspection)),
        done,
    )
