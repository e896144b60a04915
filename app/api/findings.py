"""Findings: recording, correcting and listing them."""

import hashlib
from typing import Annotated

from fastapi import Query, Request, Response
from sqlalchemy import Connection

from app.api.answers import answer, etag_of, tagged
from app.api.bridges import DETAIL
from app.api.conditions import Conditional
from app.api.lists import Listed
from app.api.requests import BridgeId, DetailId, Filtered, IdempotencyKey, Using, path_number
from app.api.routing import new_router
from app.api.shapes import FindingRevision, List, StoredFinding
from app.api.writing import edit_findings
from app.assessment.inputs.cracks import technique_of
from app.assessment.inspections.findings import check_finding
from app.assessment.resolving import curve_of, resolve
from app.catalogue import Library
from app.definitions.base import Text
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.inspections import Finding
from app.definitions.options import today
from app.definitions.results import Json
from app.store import changes, details, entries, findings
from app.store.database import reading
from app.store.details import DetailRow
from app.store.idempotency import once
from app.store.locking import share_entries

router = new_router("Inspections")
_ALL, _ONE = f"{DETAIL}/inspections", f"{DETAIL}/inspections/{{number}}"
Number = Annotated[int, path_number("finding")]
Withdrawn = Annotated[bool, Query(description="List the withdrawn ones in place of those that stand.")]
Reason = Annotated[Text | None, Query(description="Why, for the finding's history.")]


def _check_alone(finding: Finding, library: Library) -> None:
    if finding.date > today():
        raise InvalidInput.at("/date", f"{finding.date} lies in the future, after {today()}")
    if finding.technique:
        technique_of(finding.technique, library, "/technique")
    if finding.curve:
        curve_of(finding.curve, library)


def _check(connection: Connection, stored: DetailRow, finding: Finding) -> Detail:
    detail = Detail.model_validate_json(stored.body)
    library = entries.library_for(connection, detail.references([finding]))
    try:
        case = resolve(detail, library, stored.year_built)
    except InvalidInput:  # a later edit, of its curve say, has broken the detail. A crack must still get on record.
        _check_alone(finding, library)
    else:
        check_finding(case, finding, today())
    return detail


def _checked_and_locked(
    connection: Connection, bridge_id: str, detail_id: str, finding: Finding
) -> tuple[DetailRow, Detail]:
    """The detail's row and its definition. The check comes before the lock, as it can take seconds."""
    share_entries(connection, finding.references())
    before = details.get(connection, bridge_id, detail_id)
    detail = _check(connection, before, finding)
    stored = details.lock(connection, bridge_id, detail_id)
    if (stored.document, stored.year_built) != (before.document, before.year_built):
        detail = _check(connection, stored, finding)
    return stored, detail


def record(connection: Connection, bridge_id: str, detail_id: str, finding: Finding) -> Json:
    stored, detail = _checked_and_locked(connection, bridge_id, detail_id, finding)
    (number,) = findings.add(connection, [(stored.pk, finding)], {stored.pk: detail})
    changes.add_outcome({"finding_id": number})
    return findings.as_json(findings.get(connection, stored.pk, number))


@router.post(_ALL, status_code=201, response_model=StoredFinding)
async def record_finding(
    request: Request,
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    finding: StoredFinding,
    key: IdempotencyKey = None,
) -> Response:
    """Record a finding. A crack puts the detail first in the ranking before this answers."""
    fingerprint = hashlib.sha256(f"{request.url.path} {finding.to_json()}".encode()).digest()

    def change(connection: Connection) -> Json:
        return once(connection, key, fingerprint, lambda: record(connection, bridge_id, detail_id, finding))

    recorded = await edit_findings(service, bridge_id, change)
    location = f"{request.scope['raw_path'].decode('latin-1')}/{recorded['id']}"
    return answer(recorded, 201, {"Location": location, "ETag": etag_of(recorded)})


@router.get(_ALL, response_model=List[StoredFinding])
def list_findings(listed: Listed, bridge_id: BridgeId, detail_id: DetailId, withdrawn: Withdrawn = False) -> Response:
    """A detail's findings, the last recorded first. They stay after the detail is deleted."""
    return listed(
        lambda connection, window: findings.page(
            connection, details.get(connection, bridge_id, detail_id, or_deleted=True).pk, window, withdrawn=withdrawn
        )
    )


@router.get("/inspections", response_model=List[StoredFinding])
def list_all_findings(listed: Listed, chosen: Filtered, withdrawn: Withdrawn = False) -> Response:
    """The network's findings, the last recorded first. Record many at once with POST /v1/imports."""
    return listed(lambda connection, window: findings.page(connection, chosen, window, withdrawn=withdrawn))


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

    def change(connection: Connection) -> Response:
        stored, detail = _checked_and_locked(connection, bridge_id, detail_id, finding)
        before = findings.get(connection, stored.pk, number)
        conditions.check(findings.as_json(before))
        findings.revise(connection, before, detail, finding, reason)
        return tagged(findings.as_json(findings.get(connection, stored.pk, number)))

    return await edit_findings(service, bridge_id, change)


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

    def change(connection: Connection) -> None:
        stored = details.lock(connection, bridge_id, detail_id)
        before = findings.get(connection, stored.pk, number)
        conditions.check(findings.as_json(before))
        findings.revise(connection, before, Detail.model_validate_json(stored.body), None, reason)

    await edit_findings(service, bridge_id, change)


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
