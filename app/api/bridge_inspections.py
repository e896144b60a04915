"""One clean inspection of a whole bridge."""

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.answers import answer
from app.api.bridges import BRIDGE
from app.api.idempotency import fingerprint_of
from app.api.requests import BridgeId, IdempotencyKey, Using
from app.api.routing import new_router
from app.api.shapes import StoredFinding
from app.api.writing import edit_findings
from app.definitions.base import Answer
from app.definitions.bridge_inspections import BridgeInspection
from app.definitions.results import Json
from app.edits.bridge_inspections import record_for_bridge
from app.store.idempotency import once

router = new_router("Inspections")


class DetailLeftOut(Answer):
    detail_id: str
    """The detail's id."""
    reason: str
    """Why it got no finding."""


class RecordedInspection(Answer):
    items: list[StoredFinding]
    """The findings that were recorded, one for each detail. Each can be corrected or withdrawn like any other."""
    left_out: list[DetailLeftOut]
    """The details that got none, such as those with a crack on record."""


@router.post(f"{BRIDGE}/inspections", status_code=201, response_model=RecordedInspection)
async def record_bridge_inspection(
    request: Request, service: Using, bridge_id: BridgeId, inspection: BridgeInspection, key: IdempotencyKey = None
) -> Response:
    """Record a clean inspection of all of a bridge's details, or of some. It leaves a cracked detail as it is."""
    fingerprint = fingerprint_of(request, inspection)

    def change(connection: Connection) -> Json:
        return once(connection, key, fingerprint, lambda: record_for_bridge(connection, bridge_id, inspection))

    return answer(await edit_findings(service, bridge_id, change), 201)
