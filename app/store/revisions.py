"""Changing findings that are on record. What each said before stays in its history."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, bindparam, cast, insert, select, update
from sqlalchemy.dialects.postgresql import JSONB

from app.definitions.references import CURVE, TECHNIQUE, Reference
from app.store.database import among
from app.store.locking import lock_bridges
from app.store.tables import bridges, details, finding_revisions, findings

_NAMING = {TECHNIQUE: "technique", CURVE: "curve"}  # a finding's field for each kind of entry


class Revision(NamedTuple):
    number: int
    body: str
    withdrawn: bool = False


def write_revisions(connection: Connection, revisions: Sequence[Revision], reason: str | None) -> None:
    if not revisions:
        return
    changed = [{"number": each.number, "body": each.body, "withdrawn": each.withdrawn} for each in revisions]
    connection.execute(update(findings).where(findings.c.pk == bindparam("number")), changed)
    history = [
        {"finding_pk": number, "change": "withdrawn" if withdrawn else "corrected", "body": body, "reason": reason}
        for number, body, withdrawn in revisions
    ]
    connection.execute(insert(finding_revisions), history)


def mark_inherited(connection: Connection, detail_pks: Collection[int]) -> None:
    """These details were deleted and are created again. Their findings stay, since a crack must never be lost."""
    standing = select(findings.c.pk, findings.c.body).where(
        among(findings.c.detail_pk, detail_pks), ~findings.c.withdrawn
    )
    marked = []
    for number, body in connection.execute(standing):
        fields = orjson.loads(body)
        if not fields.get("inherited"):
            marked.append(Revision(number, orjson.dumps(fields | {"inherited": True}).decode()))
    write_revisions(connection, marked, "Its detail was deleted and created again.")


def write_out(connection: Connection, reference: Reference, definition: str) -> None:
    """An entry is being deleted. The findings of deleted details that name it get its definition in place of its id."""
    field = _NAMING.get(reference.kind)
    if field is None:
        return
    naming = select(findings.c.pk, findings.c.body).select_from(findings.join(details))
    naming = naming.where(
        details.c.deleted, ~findings.c.withdrawn, cast(findings.c.body, JSONB)[field].astext == reference.id
    )
    lock_bridges(connection, bridges.c.pk.in_(naming.with_only_columns(details.c.bridge_pk)))
    revised = [
        Revision(number, orjson.dumps(orjson.loads(body) | {field: orjson.loads(definition)}).decode())
        for number, body in connection.execute(naming)
    ]
    write_revisions(connection, revised, f"The {reference} was deleted, so it is written out here.")
