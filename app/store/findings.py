"""Findings. Every change to one is kept as a revision."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Literal, NamedTuple, assert_never

import orjson
from sqlalchemy import Connection, bindparam, insert, select, update

from app.assessment.inputs.cracks import planned_technique, technique_used
from app.assessment.inspections.findings import history_for
from app.definitions.details import Detail
from app.definitions.inspections import MAX_FINDINGS, Finding, Resent
from app.definitions.results import Json
from app.store import appointments, defaults
from app.store.bridges import BridgeFilter
from app.store.current_ranking import mark_stale, unsettle_groups
from app.store.database import among
from app.store.details import definitions
from app.store.errors import Conflict, NotFound
from app.store.inspection_histories import findings_of
from app.store.paging import Page, Window, fetch_page
from app.store.revisions import Revision, write_revisions
from app.store.rows import all_rows, first_row
from app.store.tables import bridges, details, finding_revisions, findings
from app.store.uses import write_uses

Decision = Literal["confirm", "withdraw"]  # on inherited findings

_WITH_NAMES = select(findings, bridges.c.id.label("bridge_id"), details.c.id.label("detail_id")).select_from(
    findings.join(details).join(bridges)
)


class FindingRow(NamedTuple):
    pk: int  # its number
    detail_pk: int
    bridge_id: str
    detail_id: str
    body: str
    withdrawn: bool


class _RevisionRow(NamedTuple):
    change: str
    created_at: datetime
    reason: str | None
    body: str


def as_json(row: FindingRow) -> Json:
    names = {"id": row.pk, "bridge_id": row.bridge_id, "detail_id": row.detail_id}
    return {**names, **orjson.loads(row.body), "withdrawn": row.withdrawn}


def get(connection: Connection, detail_pk: int, number: int) -> FindingRow:
    query = _WITH_NAMES.where(findings.c.pk == number, findings.c.detail_pk == detail_pk)
    row = first_row(connection, FindingRow, query)
    if row is None:
        raise NotFound(f"This detail has no finding {number}.")
    return row


def by_external_id(connection: Connection, detail_pk: int, external_id: str) -> FindingRow:
    query = _WITH_NAMES.where(findings.c.external_id == external_id, findings.c.detail_pk == detail_pk)
    row = first_row(connection, FindingRow, query)
    if row is None:
        raise NotFound(f"This detail has no finding with the external_id '{external_id}'.")
    return row


def by_numbers(connection: Connection, numbers: Collection[int]) -> list[FindingRow]:
    return all_rows(connection, FindingRow, _WITH_NAMES.where(among(findings.c.pk, numbers)).order_by(findings.c.pk))


def page(connection: Connection, of: int | BridgeFilter, window: Window, *, withdrawn: bool) -> Page:
    """Of one detail by its key, or of some bridges. The last recorded comes first."""
    if isinstance(of, int):
        conditions = [findings.c.detail_pk == of]
    else:
        conditions = [~details.c.deleted, *of.conditions(), *of.detail_conditions(details.c.pk)]
    query = _WITH_NAMES.where(findings.c.withdrawn == withdrawn, *conditions)
    return fetch_page(connection, query, [findings.c.pk], window, FindingRow, as_json, descending=True)


def revisions(connection: Connection, number: int, window: Window) -> Page:
    def revision(row: _RevisionRow) -> Json:
        return {"change": row.change, "changed_at": row.created_at, "reason": row.reason, **orjson.loads(row.body)}

    query = select(finding_revisions).where(finding_revisions.c.finding_pk == number)
    return fetch_page(connection, query, [finding_revisions.c.pk], window, _RevisionRow, revision)


def with_technique(finding: Finding, detail: Detail) -> Finding:
    # Named now, or a later change to a keener technique would give this inspection credit that it never earned.
    return finding.model_copy(update={"technique": technique_used(finding, detail)})


def _body(finding: Finding, detail: Detail) -> str:
    settled = with_technique(finding, detail)
    return settled.model_dump_json(exclude_unset=True, exclude_none=True, include=set(Finding.model_fields))


def check_count(count: int) -> None:
    if count > MAX_FINDINGS:
        raise Conflict(f"A detail is limited to {MAX_FINDINGS:,} findings.")


def add(connection: Connection, new: Sequence[tuple[int, Finding]], owners: Mapping[int, Detail]) -> list[int]:
    """`new` pairs each with its detail's key. Returns their numbers."""
    if not new:
        return []
    in_force = defaults.read(connection)
    rows = [{"detail_pk": pk, "body": _body(finding, in_force.applied_to(owners[pk]))} for pk, finding in new]
    sent = [
        row | {"external_id": finding.external_id, "last_sent": row["body"] if finding.external_id else None}
        for row, (_, finding) in zip(rows, new, strict=True)
    ]
    numbers = connection.scalars(insert(findings).returning(findings.c.pk, sort_by_parameter_order=True), sent).all()
    first = [{"finding_pk": n, "change": "recorded", "body": row["body"]} for n, row in zip(numbers, rows, strict=True)]
    connection.execute(insert(finding_revisions), first)
    _follow(connection, {pk: owners[pk] for pk, _ in new})
    return list(numbers)


def revise(
    connection: Connection, row: FindingRow, detail: Detail, finding: Finding | None, reason: str | None
) -> None:
    """Correct it, or with no `finding` withdraw it. Correcting a withdrawn one restores it."""
    if finding is None:
        revision = Revision(row.pk, row.body, withdrawn=True)
    else:
        revision = Revision(row.pk, _body(_completed(finding, Finding.model_validate_json(row.body), detail), detail))
        if finding.external_id:
            _identify(connection, row, finding.external_id)
    if revision != (row.pk, row.body, row.withdrawn):
        write_revisions(connection, [revision], reason)
        _follow(connection, {row.detail_pk: detail})


def _identify(connection: Connection, row: FindingRow, external_id: str) -> None:
    holder = select(findings.c.pk).where(findings.c.detail_pk == row.detail_pk, findings.c.external_id == external_id)
    number = connection.scalar(holder)
    if number is None:
        connection.execute(
            update(findings).where(findings.c.pk == row.pk).values(external_id=external_id, last_sent=None)
        )
    elif number != row.pk:
        raise Conflict(f"'{external_id}' is already the external_id of finding {number} of this detail.")


def take_resent(connection: Connection, resent: Sequence[Resent]) -> None:
    """They have been checked. All at once, since a source that begins to send ids does so for its whole history."""
    if not resent:
        return
    rows = {row.pk: row for row in by_numbers(connection, [each.recorded.number for each in resent])}
    in_force, owners = defaults.read(connection), definitions(connection, {row.detail_pk for row in rows.values()})
    corrected, identified, sendings = [], [], []
    for recorded, sent, effect in resent:
        row, before = rows[recorded.number], recorded.finding
        detail = in_force.applied_to(owners[row.detail_pk])
        # The owner's default may be a keener technique by now.
        keeps_technique = effect != "corrects" or "inspection" in in_force.followed_by(owners[row.detail_pk])
        if keeps_technique and not sent.technique:
            sent = sent.model_copy(update={"technique": before.technique})
        body = _body(_completed(sent, before, detail), detail)
        if effect == "corrects":
            corrected.append(Revision(row.pk, body))
        elif effect == "identifies":  # it stays as it is otherwise, withdrawn or not
            with_id = orjson.loads(row.body) | {"external_id": sent.external_id}
            identified.append(Revision(row.pk, orjson.dumps(with_id).decode(), row.withdrawn))
        elif effect != "agrees":
            assert_never(effect)
        sendings.append({"number": row.pk, "external_id": sent.external_id, "last_sent": body})
    connection.execute(update(findings).where(findings.c.pk == bindparam("number")), sendings)
    write_revisions(connection, corrected, "Its source system has sent new values.")
    write_revisions(connection, identified, "Its source system has sent its id.")
    if changed := {rows[each.number].detail_pk for each in (*corrected, *identified)}:
        _follow(connection, {pk: owners[pk] for pk in changed})


def _completed(correction: Finding, before: Finding, detail: Detail) -> Finding:
    """A correction keeps what Spanlife filled in, unless that belongs to the other kind of inspection."""
    kept: Json = {}
    has_main_technique = before.supplementary and before.technique == planned_technique(detail)
    if not correction.technique and correction.supplementary == before.supplementary and not has_main_technique:
        kept["technique"] = before.technique
    if before.external_id and not correction.external_id:
        kept["external_id"] = before.external_id
    if before.inherited and "inherited" not in correction.model_fields_set:
        kept["inherited"] = True
    return correction.model_copy(update=kept)


def end_inheritance(
    connection: Connection, bridge_pk: int, detail_pk: int | None, decision: Decision, reason: str | None
) -> list[int]:
    """For the inherited findings of one detail, or of the whole bridge. Returns their numbers."""
    query = _WITH_NAMES.where(details.c.bridge_pk == bridge_pk, ~details.c.deleted, ~findings.c.withdrawn)
    if detail_pk is not None:
        query = query.where(details.c.pk == detail_pk)
    rows = all_rows(connection, FindingRow, query.order_by(findings.c.pk))
    rows = [row for row in rows if orjson.loads(row.body).get("inherited")]
    if decision == "confirm":
        revised = [Revision(row.pk, _as_own(row.body)) for row in rows]
        write_revisions(connection, revised, reason or "Confirmed as a finding of this detail.")
    elif decision == "withdraw":
        revised = [Revision(row.pk, row.body, withdrawn=True) for row in rows]
        write_revisions(connection, revised, reason or "It belongs to a former detail with the same ids.")
    else:
        assert_never(decision)
    if rows:
        _follow(connection, definitions(connection, {row.detail_pk for row in rows}))
    return [row.pk for row in rows]


def _as_own(body: str) -> str:
    return orjson.dumps({name: value for name, value in orjson.loads(body).items() if name != "inherited"}).decode()


def _follow(connection: Connection, owners: Mapping[int, Detail]) -> None:
    """All that depends on these details' findings."""
    recorded = findings_of(connection, owners)
    check_count(max(map(len, recorded.values()), default=0))
    histories = {pk: history_for(detail, recorded.get(pk, ())) for pk, detail in owners.items()}
    # An edit of the detail can turn an arrested crack into a crack, or leave a mended one unexplained.
    _flag_cracks(connection, owners, [pk for pk, history in histories.items() if history.has_had_crack])
    # What the defaults name is no use of the detail's own, and `owners` may have them filled in.
    as_stored = definitions(connection, owners) if defaults.read(connection).given() else owners
    write_uses(connection, {pk: detail.references() for pk, detail in as_stored.items()}, recorded)
    mark_stale(connection, among(details.c.pk, owners))
    appointments.follow_findings(connection, histories)


def _flag_cracks(connection: Connection, detail_pks: Collection[int], cracked_pks: Collection[int]) -> None:
    cracked = among(details.c.pk, cracked_pks)
    statement = update(details).where(among(details.c.pk, detail_pks), cracked | details.c.cracked)
    unsettle_groups(connection, among(details.c.pk, detail_pks))
    connection.execute(statement.values(cracked=cracked, unsettled=True))
    unsettle_groups(connection, among(details.c.pk, cracked_pks))
