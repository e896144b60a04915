"""The findings that a detail inherits when it is deleted and created again: confirming them, or starting afresh."""

from typing import Annotated

from fastapi import Query, Response

from app.api.answers import answer
from app.api.bridges import BRIDGE
from app.api.findings import Reason
from app.api.requests import BridgeId, Using
from app.api.routing import new_router
from app.api.writing import edit_findings
from app.definitions.base import Answer, Id
from app.edits.findings import decide_on_inherited

router = new_router("Inspections")
OneDetail = Annotated[Id | None, Query(description="Only this detail's, by its id. Left out, the whole bridge's.")]


class InheritedFindings(Answer):
    finding_ids: list[int]
    """The numbers of the findings that were confirmed or withdrawn. It is empty if none was inherited."""


@router.post(f"{BRIDGE}/inherited-findings/confirm", response_model=InheritedFindings)
async def confirm_inherited_findings(
    service: Using, bridge_id: BridgeId, detail: OneDetail = None, reason: Reason = None
) -> Response:
    """It is the same bridge as the one that was deleted. Its findings go on counting, and the warning ends."""
    return await edit_findings(
        service,
        bridge_id,
        lambda connection: answer(decide_on_inherited(connection, bridge_id, detail, "confirm", reason)),
    )


@router.post(f"{BRIDGE}/inherited-findings/withdraw", response_model=InheritedFindings)
async def withdraw_inherited_findings(
    service: Using, bridge_id: BridgeId, detail: OneDetail = None, reason: Reason = None
) -> Response:
    """Start afresh: it is another bridge. The inherited findings, cracks too, count no more, and stay on record."""
    return await edit_findings(
        service,
        bridge_id,
        lambda connection: answer(decide_on_inherited(connection, bridge_id, detail, "withdraw", reason)),
    )
