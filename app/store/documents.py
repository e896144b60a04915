"""Definitions as JSON, stored once under their hash and never changed."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import among
from app.store.tables import documents

_SEPARATOR = "\x1e"  # JSON cannot hold it unescaped


class Document(NamedTuple):
    hash: bytes
    body: str

    @classmethod
    def of(cls, body: str) -> "Document":
        return cls(hashlib.sha256(body.encode()).digest(), body)


def store_many(connection: Connection, new: Iterable[Document]) -> None:
    # As one text, since the driver takes long to escape each item of an array.
    if bodies := _SEPARATOR.join(dict(new).values()):
        body = func.string_to_table(bodies, _SEPARATOR).column_valued("body")
        rows = select(func.sha256(func.convert_to(body, "UTF8")), body)
        connection.execute(insert(documents).from_select(["hash", "body"], rows).on_conflict_do_nothing())


def store_few(connection: Connection, new: Iterable[Document]) -> None:
    rows = [document._asdict() for document in sorted(new)]  # in one order, so that two writers cannot deadlock
    if rows:
        connection.execute(insert(documents).on_conflict_do_nothing(), rows)


def bodies_of(connection: Connection, hashes: Iterable[bytes]) -> dict[bytes, str]:
    rows = connection.execute(select(documents).where(among(documents.c.hash, hashes)))
    return {row.hash: row.body for row in rows}
