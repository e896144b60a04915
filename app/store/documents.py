"""Definitions as JSON, stored once under their hash and never changed."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, LargeBinary, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY, insert

from app.store.database import among
from app.store.tables import documents


class Document(NamedTuple):
    hash: bytes
    body: str

    @classmethod
    def of(cls, body: str) -> "Document":
        return cls(hashlib.sha256(body.encode()).digest(), body)


def store_many(connection: Connection, new: Iterable[Document]) -> None:
    bodies = dict(new)
    for known in connection.scalars(select(documents.c.hash).where(among(documents.c.hash, bodies))):
        del bodies[known]
    if bodies:
        # As bytes, since the driver takes long to escape each quote in an array of JSON texts.
        hashes, encoded = list(bodies), [body.encode() for body in bodies.values()]
        keys, values = (func.unnest(literal(part, ARRAY(LargeBinary))) for part in (hashes, encoded))
        rows = select(keys, func.convert_from(values, "UTF8"))
        connection.execute(insert(documents).from_select(["hash", "body"], rows).on_conflict_do_nothing())


def store_few(connection: Connection, new: Iterable[Document]) -> None:
    rows = [document._asdict() for document in sorted(new)]  # in one order, so that two writers cannot deadlock
    if rows:
        connection.execute(insert(documents).on_conflict_do_nothing(), rows)


def bodies_of(connection: Connection, hashes: Iterable[bytes]) -> dict[bytes, str]:
    rows = connection.execute(select(documents).where(among(documents.c.hash, hashes)))
    return {row.hash: row.body for row in rows}
