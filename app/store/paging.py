"""Pages by cursor. A cursor holds the sort key of the last row, so a deep page costs no more than the first."""

import base64
import json
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, literal, tuple_

from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.store.rows import Query, Typed, reader


class Window(NamedTuple):
    limit: int
    cursor: str | None = None


class Page(NamedTuple):
    items: list[Json]
    next_cursor: str | None


def encode_cursor(values: Sequence[object]) -> str:
    return base64.urlsafe_b64encode(json.dumps(values, default=str).encode()).decode().rstrip("=")


def _fits(value: Any, kind: type) -> bool:
    if type(value) is not kind:
        return False
    if isinstance(value, str):
        return "\x00" not in value and bool(value.encode())
    return isinstance(value, int | float) and abs(value) < 2**63


def decode_cursor(cursor: str, kinds: Sequence[type]) -> list[Any]:
    try:
        values = json.loads(base64.urlsafe_b64decode(cursor + "=="))
        pairs = list(zip(values, kinds, strict=True))
        if all(_fits(value, str if kind is date else kind) for value, kind in pairs):
            return [date.fromisoformat(value) if kind is date else value for value, kind in pairs]
    except (ValueError, TypeError, OverflowError, RecursionError):
        pass
    raise InvalidInput.at("/cursor", "is not from this list; follow the `next` of the page before")


def windowed(query: Query, keys: Sequence[ColumnElement[Any]], window: Window, *, descending: bool = False) -> Query:
    """One row more than the limit, which shows whether a next page exists."""
    if window.cursor:
        values = decode_cursor(window.cursor, [key.type.python_type for key in keys])
        last = tuple_(*(literal(value, key.type) for value, key in zip(values, keys, strict=True)))
        query = query.where(tuple_(*keys) < last if descending else tuple_(*keys) > last)
    query = query.add_columns(*(key.label(f"sort_{position}") for position, key in enumerate(keys)))
    return query.order_by(*(key.desc() if descending else key for key in keys)).limit(window.limit + 1)


def page_of(
    connection: Connection, query: Query, window: Window, kind: type[Typed], item: Callable[[Typed], Json]
) -> Page:
    """The query has been through `windowed`. Each row is read as a `kind`, and shown by `item`."""
    result = connection.execute(query)
    read, rows, cursor = reader(kind, result), result.all(), None
    if len(rows) > window.limit:
        last = rows[window.limit - 1]._asdict()
        cursor = encode_cursor([value for name, value in last.items() if name.startswith("sort_")])
    return Page([item(read(row)) for row in rows[: window.limit]], cursor)


def fetch_page(
    connection: Connection,
    query: Query,
    keys: Sequence[ColumnElement[Any]],
    window: Window,
    kind: type[Typed],
    item: Callable[[Typed], Json],
    *,
    descending: bool = False,
) -> Page:
    return page_of(connection, windowed(query, keys, window, descending=descending), window, kind, item)
