"""Findings: recording, correcting and listing them."""

from typing import Annotated

from fastapi import Query, Request, Response
from sqlalchemy import Connection

from app.api.answers import answer, etag_of, tagged
from app.api.bridges import DETAIL
from app.api.conditions import Conditional
from app.api.feed import ChangedSince, followable, followed
from app.api.idempotency import fingerprint_of
from app.api.lists import Listed
from app.api.requests import BridgeId, DetailId, DetailsFiltered, IdempotencyKey, Using, path_number
from app.api.routing import new_router
from app.api.shapes import FindingRevision, List, StoredFinding
from app.api.writing import edit_findings
from app.definitions.base import Text
from app.definitions.changes import DeletedFinding
from app.definitions.results import Json
from app.edits.findings import correct, receive, withdraw
from app.store import details, findings
from app.store.database import reading
from app.store.feed import changed
from app.store.idempotency import once

router = new_router("Inspections")
_ALL, _ONE = f"{DETAIL}/inspections", f"{DETAIL}/inspections/{{number}}"
_FINDINGS = followable(List[StoredFinding], DeletedFinding)
Number = Annotated[int, path_number("finding")]
Withdrawn = Annotated[bool, Query(description="List the withdrawn ones in place of those that stand.")]
Reason = Annotated[Text | None, Query(description="Why, for the finding's history.")]
_KNOWN: dict[int | str, Json] = {
    200: {"description": "Its `external_id` is known, so none was added.", "model": StoredFinding}
}


@router.post(_ALL, status_code=201, response_model=StoredFinding, responses=_KNOWN)
async def record_finding(
    request: Request,
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    finding: StoredFinding,
    key: IdempotencyKey = None,
) -> Response:
    """Record a finding. A crack puts the detail first in the ranking before this answers.

    With a known `external_id`, new values correct that finding, and those that were last sent change nothing.
    """
    fingerprint = fingerprint_of(request, finding)

    def change(connection: Connection) -> Json:
        saved = receive(connection, bridge_id, detail_id, finding)
        return saved.resource if saved.created else saved.resource | {"status": 200}

    recorded = await edit_findings(
        service, bridge_id, lambda connection: once(connection, key, fingerprint, lambda: change(connection))
    )
    status = recorded.pop("status", 201)  # it is kept with the answer, for a repeat under its key
    location = f"{request.scope['raw_path'].decode('latin-1')}/{recorded['id']}"
    return answer(recorded, status, {"Location": location, "ETag": etag_of(recorded)})


@router.get(_ALL, response_model=_FINDINGS)
def list_findings(
    listed: Listed,
    bridge_id: BridgeId,
    detail_id: DetailId,
    withdrawn: Withdrawn = False,
    changed_since: ChangedSince = None,
) -> Response:
    """A detail's findings, the last recorded first. They stay after the detail is deleted."""

    def key(connection: Connection) -> int:
        return details.get(connection, bridge_id, detail_id, or_deleted=True).pk

    return followed(
        listed,
        changed_since,
        lambda connection, window: findings.page(connection, key(connection), window, withdrawn=withdrawn),
        lambda connection, since, window: changed.of_findings(
            connection, key(connection), since, window, withdrawn=withdrawn
        ),
    )


@router.get("/inspections", response_model=_FINDINGS)
def list_all_findings(
    listed: Listed, chosen: DetailsFiltered, withdrawn: Withdrawn = False, changed_since: ChangedSince = None
) -> Response:
    """The network's findings, the last recorded first. Record many at once with POST /v1/imports."""
    return followed(
        listed,
        changed_since,
        lambda connection, window: findings.page(connection, chosen, window, withdrawn=withdrawn),
        lambda connection, since, window: changed.of_findings(connection, chosen, since, window, withdrawn=withdrawn),
    )


@router.get(_ONE, response_model=StoredFinding)
def get_finding(service: Using, bridge_id: BridgeId, detail_id: DetailId, number: Number) -> Response:
    """One finding."""
    with reading(service.database) as connection:
        stored = details.get(connection, bridge_id, detail_id, or_deleted=True)
        return tagged(findings.as_json(findings.get(connection, stored.pk, number)))


@router.put(_ONE, response_model=StoredFinding)
async def correct_finding(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    number: Number,
    finding: StoredFinding,
    conditions: Conditional,
    reason: Reason = None,
) -> Response:
    """Correct a mistaken entry. What it said before stays in its history."""
    return await edit_findings(
        service,
        bridge_id,
        lambda connection: tagged(correct(connection, bridge_id, detail_id, number, finding, reason, conditions.check)),
    )


@router.delete(_ONE, status_code=204)
async def withdraw_finding(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    number: Number,
    conditions: Conditional,
    reason: Reason = None,
) -> None:
    """Withdraw a mistaken entry. It counts no more, and stays on record."""
    await edit_findings(
        service,
        bridge_id,
        lambda connection: withdraw(connection, bridge_id, detail_id, number, reason, conditions.check),
    )


@router.get(f"{_ONE}/history", response_model=List[FindingRevision])
def get_finding_history(listed: Listed, bridge_id: BridgeId, detail_id: DetailId, number: Number) -> Response:
    """Everything that the finding has said, oldest first."""
    return listed(
        lambda connection, window: findings.revisions(
            connection,
            findings.get(connection, details.get(connection, bridge_id, detail_id, or_deleted=True).pk, number).pk,
            window,
        )
    )
