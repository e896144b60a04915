"""Sign-ins to the pages. A browser holds a random ticket, never the key: its cookies go to every port of a host.

A row is the hash of a ticket together with its key's hash. It gives away neither, and is worthless without that key.
"""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import timedelta

from sqlalchemy import Connection, delete, func, insert, select

from app.store.database import among
from app.store.tables import sign_ins

_EXPIRED = sign_ins.c.created_at < func.now() - timedelta(hours=12)


def _hash_of(ticket: str, key_hash: bytes) -> bytes:
    return hashlib.sha256(key_hash + ticket.encode(errors="replace")).digest()


def begin(connection: Connection, key_hash: bytes) -> str:
    """Returns the ticket."""
    ticket = secrets.token_urlsafe(32)
    connection.execute(delete(sign_ins).where(_EXPIRED))
    connection.execute(insert(sign_ins).values(hash=_hash_of(ticket, key_hash)))
    return ticket


def key_behind(connection: Connection, ticket: str, key_hashes: Iterable[bytes]) -> bytes | None:
    """The one of these keys for which the ticket was given, unless it has expired."""
    candidates = {_hash_of(ticket, key_hash): key_hash for key_hash in key_hashes}
    return candidates.get(
        connection.scalar(select(sign_ins.c.hash).where(among(sign_ins.c.hash, candidates), ~_EXPIRED)) or b""
    )


def end(connection: Connection, ticket: str, key_hashes: Iterable[bytes]) -> None:
    connection.execute(delete(sign_ins).where(among(sign_ins.c.hash, [_hash_of(ticket, key) for key in key_hashes])))
