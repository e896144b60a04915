"""Changing findings that are on record. What each said before stays in its history."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, bindparam, insert, select, update

from app.store.database import among
from app.store.tables import finding_revisions, findings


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
