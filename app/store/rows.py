"""Rows as named tuples, so that the type checker knows their fields.

A field takes the column of its name, and other columns are left out. A field with no column is an error, rows or not.
"""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection, Executable, Result, Select

Query = Select[*tuple[Any, ...]]
Typed = TypeVar("Typed", bound=NamedTuple)


def reader(kind: type[Typed], result: Result[*tuple[Any, ...]]) -> Callable[[Sequence[object]], Typed]:
    """What turns each of the result's rows into a `kind`, which has two fields or more."""
    columns = list(result.keys())
    pick = itemgetter(*(columns.index(name) for name in kind._fields))
    return lambda row: kind._make(pick(row))


def all_rows(connection: Connection, kind: type[Typed], query: Executable) -> list[Typed]:
    result = connection.execute(query)
    return list(map(reader(kind, result), result.all()))


def first_row(connection: Connection, kind: type[Typed], query: Executable) -> Typed | None:
    return next(iter(all_rows(connection, kind, query)), None)


def one_row(connection: Connection, kind: type[Typed], query: Executable) -> Typed:
    (row,) = all_rows(connection, kind, query)
    return row
