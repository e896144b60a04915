"""The log of changes. Whatever commits under `made_by` is entered in that same transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, Engine, event, insert, select

from app.definitions.results import Json
from app.store.paging import Page, Window, fetch_page
from app.store.tables import changes

_entry: ContextVar[Json | None] = ContextVar("change", default=None)


class _ChangeRow(NamedTuple):
    id: int
    created_at: datetime
    key_id: int | None
    key_name: str | None
    action: str
    request_id: str | None
    outcome: str | None


@contextmanager
def made_by(
    action: str, key_id: int | None = None, key_name: str | None = None, request_id: str | None = None
) -> Iterator[None]:
    token = _entry.set({"action": action, "key_id": key_id, "key_name": key_name, "request_id": request_id})
    try:
        yield
    finally:
        _entry.reset(token)


@contextmanager
def not_logged() -> Iterator[None]:
    """For work that follows from a change that is in the log already."""
    token = _entry.set(None)
    try:
        yield
    finally:
        _entry.reset(token)


def caller() -> str:
    """Who is making the change: a stored key's number, the name of a key from the settings, or nothing."""
    entry = _entry.get() or {}
    return str(entry.get("key_id") or entry.get("key_name") or "")


def add_outcome(outcome: Json) -> None:
    if (entry := _entry.get()) is not None:
        entry["outcome"] = entry.get("outcome", {}) | outcome


@event.listens_for(Engine, "commit")
def _record(connection: Connection) -> None:
    if (entry := _entry.get()) is not None:
        outcome = entry.get("outcome") and orjson.dumps(entry["outcome"]).decode()
        connection.execute(insert(changes).values(entry | {"outcome": outcome}))


def _as_json(row: _ChangeRow) -> Json:
    return row._asdict() | {"outcome": orjson.loads(row.outcome or "null")}


def page(connection: Connection, key_id: int | None, window: Window) -> Page:
    query = select(changes)
    if key_id is not None:
        query = query.where(changes.c.key_id == key_id)
    return fetch_page(connection, query, [changes.c.id], window, _ChangeRow, _as_json, descending=True)
