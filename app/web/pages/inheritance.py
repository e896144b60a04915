"""Confirming a detail's inherited findings, or starting afresh."""

from fastapi import Response

from app.api.bridges import DETAIL
from app.api.requests import BridgeId, DetailId, Using
from app.api.writing import edit_findings
from app.edits.findings import decide_on_inherited
from app.store.findings import Decision
from app.web.links import detail_url
from app.web.routing import new_pages, see_other

router = new_pages()


@router.post(f"{DETAIL}/inherited-findings/{{decision}}")
async def submit_decision(service: Using, bridge_id: BridgeId, detail_id: DetailId, decision: Decision) -> Response:
    await edit_findings(
        service, bridge_id, lambda connection: decide_on_inherited(connection, bridge_id, detail_id, decision)
    )
    return see_other(f"{detail_url(bridge_id, detail_id)}#findings")
