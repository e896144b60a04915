"""Pages by cursor. A cursor holds the sort key of the last row, so a deep page costs no more than the first."""

import base64
import json
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, FromClause, bindparam, func, literal, select, tuple_

from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.store.rows import Query, Typed, reader

MOST_COUNTED = 5000  # counting more would take longer than the rest of a page


class Window(NamedTuple):
    limit: int
    cursor: str | None = None
    # The page ends with the cursor's row, and its `next_cursor` is that of the row before its first.
    backward: bool = False

    @property
    def cursor_row(self) -> int:
        """Which of the rows gives the `next_cursor`, in the order in which they are read."""
        return self.limit if self.backward else self.limit - 1


class Count(NamedTuple):
    number: int
    is_exact: bool = True  # or else there are more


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
    after = [literal(value, key.type) for value, key in zip(_values_after(keys, window), keys, strict=False)]
    return _cut(query, keys, after, window, descending)


def windowed_for_reuse(query: Query, keys: Sequence[ColumnElement[Any]], window: Window, has_cursor: bool) -> Query:
    """As `windowed`, for a query that is built once. Each page runs it with its own `cursor_parameters`."""
    after = [bindparam(f"after_{position}", type_=key.type) for position, key in enumerate(keys)]
    return _cut(query, keys, after if has_cursor else [], window, descending=False)


def cursor_parameters(keys: Sequence[ColumnElement[Any]], window: Window) -> Json:
    return {f"after_{position}": value for position, value in enumerate(_values_after(keys, window))}


def _values_after(keys: Sequence[ColumnElement[Any]], window: Window) -> list[Any]:
    return decode_cursor(window.cursor, [key.type.python_type for key in keys]) if window.cursor else []


def _cut(
    query: Query,
    keys: Sequence[ColumnElement[Any]],
    after: Sequence[ColumnElement[Any]],
    window: Window,
    descending: bool,
) -> Query:
    if after:
        last = tuple_(*after)
        if window.backward:
            query = query.where(tuple_(*keys) >= last if descending else tuple_(*keys) <= last)
        else:
            query = query.where(tuple_(*keys) < last if descending else tuple_(*keys) > last)
    query = query.add_columns(*(key.label(f"sort_{position}") for position, key in enumerate(keys)))
    return query.order_by(*(key.desc() if descending != window.backward else key for key in keys)).limit(
        window.limit + 1
    )


def order_of(top: FromClause, window: Window) -> list[ColumnElement[Any]]:
    """For a query that joins more to `top`, an ascending one that has been through `windowed`."""
    keys = [column for column in top.c if column.name.startswith("sort_")]
    return [key.desc() if window.backward else key for key in keys]


def count_of(connection: Connection, query: Query) -> Count:
    """Of its rows. It stops counting at MOST_COUNTED."""
    some = query.with_only_columns(literal(1), maintain_column_froms=True).order_by(None).limit(MOST_COUNTED + 1)
    number = connection.execute(select(func.count()).select_from(some.subquery())).scalar_one()
    return Count(min(number, MOST_COUNTED), number <= MOST_COUNTED)


def page_of(
    connection: Connection,
    query: Query,
    window: Window,
    kind: type[Typed],
    item: Callable[[Typed], Json],
    parameters: Json | None = None,
) -> Page:
    """The query has been through `windowed`. Each row is read as a `kind`, and shown by `item`."""
    result = connection.execute(query, parameters)
    read, rows, cursor = reader(kind, result), result.all(), None
    if len(rows) > window.limit:
        last = rows[window.cursor_row]._asdict()
        cursor = encode_cursor([value for name, value in last.items() if name.startswith("sort_")])
    items = [item(read(row)) for row in rows[: window.limit]]
    return Page(items[::-1] if window.backward else items, cursor)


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
