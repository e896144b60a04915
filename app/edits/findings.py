"""Recording, correcting and withdrawing findings."""

from sqlalchemy import Connection

from app.assessment.inputs.cracks import technique_of
from app.assessment.inspections.findings import check_date, check_finding, check_locations
from app.assessment.resolving import curve_of
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.inspections import Finding
from app.definitions.options import today
from app.definitions.results import Json
from app.edits.common import Precondition, Saved, unconditional
from app.files.sent_findings import Sent, sorted_out
from app.store import bridges, changes, details, findings
from app.store.cases import defaults_followed, load_details
from app.store.details import DetailRow
from app.store.findings import Decision
from app.store.inspection_histories import on_record
from app.store.locking import share_entries


def record(connection: Connection, bridge_id: str, detail_id: str, finding: Finding) -> Json:
    return receive(connection, bridge_id, detail_id, finding).resource


def receive(connection: Connection, bridge_id: str, detail_id: str, finding: Finding) -> Saved:
    """It adds none if its `external_id` is known."""
    if finding.external_id:  # a repeat is not checked again, since the detail may have changed
        read = details.get(connection, bridge_id, detail_id)
        if _sorted_out(connection, read, finding) == Sent([], []):
            return _as_it_stands(connection, read, finding.external_id)
    row, detail = _checked_and_locked(connection, bridge_id, detail_id, finding)
    if finding.external_id and not (sent := _sorted_out(connection, row, finding)).new:
        findings.take_resent(connection, sent.resent)
        return _as_it_stands(connection, row, finding.external_id)
    (number,) = findings.add(connection, [(row.pk, finding)], {row.pk: detail})
    changes.add_outcome({"finding_id": number})
    return Saved(findings.as_json(findings.get(connection, row.pk, number)), created=True)


def _sorted_out(connection: Connection, row: DetailRow, finding: Finding) -> Sent:
    return sorted_out([finding], on_record(connection, [row.pk]).get(row.pk, []))


def _as_it_stands(connection: Connection, row: DetailRow, external_id: str) -> Saved:
    stored = findings.by_external_id(connection, row.pk, external_id)
    changes.add_outcome({"finding_id": stored.pk})
    return Saved(findings.as_json(stored), created=False)


def correct(
    connection: Connection,
    bridge_id: str,
    detail_id: str,
    number: int,
    finding: Finding,
    reason: str | None = None,
    check: Precondition = unconditional,
) -> Json:
    row, detail = _checked_and_locked(connection, bridge_id, detail_id, finding)
    before = findings.get(connection, row.pk, number)
    check(findings.as_json(before))
    if not finding.technique and "inspection" in defaults_followed(connection, row):
        finding = _with_technique_of(finding, Finding.model_validate_json(before.body))
    findings.revise(connection, before, detail, finding, reason)
    return findings.as_json(findings.get(connection, row.pk, number))


def _with_technique_of(correction: Finding, before: Finding) -> Finding:
    """Never that of the owner's default, which may be a keener one by now."""
    if correction.supplementary != before.supplementary:
        message = "is required to change `supplementary`, since the default inspection may have changed since then"
        raise InvalidInput.at("/technique", message)
    return correction.model_copy(update={"technique": before.technique})


def withdraw(
    connection: Connection,
    bridge_id: str,
    detail_id: str,
    number: int,
    reason: str | None = None,
    check: Precondition = unconditional,
) -> None:
    row = details.lock(connection, bridge_id, detail_id)
    before = findings.get(connection, row.pk, number)
    check(findings.as_json(before))
    findings.revise(connection, before, Detail.model_validate_json(row.body), None, reason)


def decide_on_inherited(
    connection: Connection, bridge_id: str, detail_id: str | None, decision: Decision, reason: str | None = None
) -> Json:
    """For one detail, or with no `detail_id` for the whole bridge."""
    bridge = bridges.lock(connection, bridge_id)
    detail_pk = None if detail_id is None else details.get(connection, bridge_id, detail_id).pk
    outcome = {"finding_ids": findings.end_inheritance(connection, bridge.pk, detail_pk, decision, reason)}
    changes.add_outcome(outcome)
    return outcome


def _checked_and_locked(
    connection: Connection, bridge_id: str, detail_id: str, finding: Finding
) -> tuple[DetailRow, Detail]:
    """The check comes before the lock, as it can take seconds."""
    share_entries(connection, finding.references())
    before = details.get(connection, bridge_id, detail_id)
    detail = _check(connection, before, finding)
    row = details.lock(connection, bridge_id, detail_id)
    if (row.document, row.year_built) != (before.document, before.year_built):
        detail = _check(connection, row, finding)
    return row, detail


def _check(connection: Connection, row: DetailRow, finding: Finding) -> Detail:
    """Returns the definition that it was checked against."""
    (loaded,) = load_details(connection, [row], findings={row.pk: [finding]}, with_groups=False)
    inputs = loaded.inputs()
    try:
        case = inputs.without_findings()
    except InvalidInput:  # a later edit, of its curve say, has broken the detail. A crack must still get on record.
        _check_alone(finding, inputs.library)
        check_locations(inputs.detail, finding)
    else:
        check_finding(case, finding, today())
    return inputs.detail


def _check_alone(finding: Finding, library: Library) -> None:
    check_date(finding.date, today())
    if finding.technique:
        technique_of(finding.technique, library, "/technique")
    if finding.curve:
        curve_of(finding.curve, library)
