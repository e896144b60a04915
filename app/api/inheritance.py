"""The findings that a detail inherits when it is deleted and created again: confirming them, or starting afresh."""

from typing import Annotated

from fastapi import Query, Response
from sqlalchemy import Connection

from app.api.answers import answer
from app.api.bridges import BRIDGE
from app.api.findings import Reason
from app.api.requests import BridgeId, Using
from app.api.routing import new_router
from app.api.writing import edit_findings
from app.definitions.base import Answer, Id
from app.definitions.results import Json
from app.store import bridges, changes, details, findings
from app.store.findings import Decision

router = new_router("Inspections")
OneDetail = Annotated[Id | None, Query(description="Only this detail's, by its id. Left out, the whole bridge's.")]


class InheritedFindings(Answer):
    finding_ids: list[int]
    """The numbers of the findings that were confirmed or withdrawn. It is empty if none was inherited."""


def decide(
    connection: Connection, bridge_id: str, detail_id: str | None, decision: Decision, reason: str | None = None
) -> Json:
    bridge = bridges.lock(connection, bridge_id)
    detail_pk = None if detail_id is None else details.get(connection, bridge_id, detail_id).pk
    outcome = {"finding_ids": findings.end_inheritance(connection, bridge.pk, detail_pk, decision, reason)}
    changes.add_outcome(outcome)
    return outcome


@router.post(f"{BRIDGE}/inherited-findings/confirm", response_model=InheritedFindings)
async def confirm_inherited_findings(
    service: Using, bridge_id: BridgeId, detail: OneDetail = None, reason: Reason = None
) -> Response:
    """It is the same bridge as the one that was deleted. Its findings go on counting, and the warning ends."""

    def change(connection: Connection) -> Response:
        return answer(decide(connection, bridge_id, detail, "confirm", reason))

    return await edit_findings(service, bridge_id, change)


@router.post(f"{BRIDGE}/inherited-findings/withdraw", response_model=InheritedFindings)
async def withdraw_inherited_findings(
    service: Using, bridge_id: BridgeId, detail: OneDetail = None, reason: Reason = None
) -> Response:
    """Start afresh: it is another bridge. The inherited findings, cracks too, count no more, and stay on record."""

    def change(connection: Connection) -> Response:
        return answer(decide(connection, bridge_id, detail, "withdraw", reason))

    return await edit_findings(service, bridge_id, change)
