"""Confirming a detail's inherited findings, or starting afresh."""

from fastapi import Response

from app.api.bridges import DETAIL
from app.api.inheritance import decide
from app.api.requests import BridgeId, DetailId, Using
from app.jobs.at_once import editing_details
from app.store.findings import Decision
from app.web.links import detail_url
from app.web.routing import new_pages, see_other

router = new_pages()


@router.post(f"{DETAIL}/inherited-findings/{{decision}}")
def submit_decision(service: Using, bridge_id: BridgeId, detail_id: DetailId, decision: Decision) -> Response:
    with editing_details(service.database, service.settings) as connection:
        decide(connection, bridge_id, detail_id, decision)
    return see_other(f"{detail_url(bridge_id, detail_id)}#findings")
