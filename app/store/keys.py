"""API keys. They are 256 random bits, so a plain hash is enough."""

import hashlib
import secrets
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select, update

from app.definitions.access import Key, KeyRequest, KeyScope
from app.definitions.results import Json
from app.store import changes
from app.store.errors import NotFound
from app.store.paging import Page, Window, fetch_page
from app.store.rows import all_rows, one_row
from app.store.tables import api_keys

_ALL = select(api_keys)  # built once, as every request runs it


class KeyRow(NamedTuple):
    id: int
    name: str
    scope: KeyScope
    hash: bytes
    created_at: datetime
    revoked_at: datetime | None


def hash_of(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def _as_json(row: KeyRow) -> Json:
    return {name: getattr(row, name) for name in Key.model_fields}


def create(connection: Connection, request: KeyRequest) -> Json:
    secret = f"spanlife_{secrets.token_urlsafe(32)}"
    statement = insert(api_keys).values(name=request.name, scope=request.scope, hash=hash_of(secret))
    key = _as_json(one_row(connection, KeyRow, statement.returning(api_keys)))
    changes.add_outcome({"key_id": key["id"], "name": request.name, "scope": request.scope})
    return key | {"key": secret}


def revoke(connection: Connection, key_id: int) -> None:
    statement = update(api_keys).where(api_keys.c.id == key_id)
    statement = statement.values(revoked_at=func.coalesce(api_keys.c.revoked_at, func.now()))
    if connection.scalar(statement.returning(api_keys.c.id)) is None:
        raise NotFound(f"There is no key {key_id}.")


def page(connection: Connection, window: Window) -> Page:
    return fetch_page(connection, select(api_keys), [api_keys.c.id], window, KeyRow, _as_json)


def by_hash(connection: Connection) -> dict[bytes, KeyRow]:
    """All of them, the revoked too."""
    return {row.hash: row for row in all_rows(connection, KeyRow, _ALL)}
