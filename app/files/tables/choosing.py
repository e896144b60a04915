"""The column that a user names, and the list to choose from."""

import re
from collections.abc import Sequence

from app.definitions.errors import InvalidInput
from app.files.tables.headers import Column, plain

_COLUMNS_LISTED = 50


def titles_of(columns: Sequence[Column]) -> str:
    named = [f"'{c.title}'" if c.unit in c.title else f"'{c.title}' ({c.unit})" for c in columns[:_COLUMNS_LISTED]]
    return ", ".join(named) + (" and more" if len(columns) > _COLUMNS_LISTED else "")


def column_named(columns: Sequence[Column], wanted: str, pointer: str) -> Column:
    """By its header, with or without its unit, or by its number. Signs count: gauge 1.1 is not gauge 11."""

    def loose(text: str) -> str:
        return re.sub(r"[\s_]+", " ", plain(text))

    found = [c for c in columns if c.title == wanted]
    found = found or [c for c in columns if loose(wanted) in (loose(c.title), loose(c.name))]
    found = found or [c for c in columns if str(c.position + 1) == wanted]
    if len(found) > 1:
        numbers = ", ".join(f"{column.position + 1} for '{column.title}'" for column in found[:_COLUMNS_LISTED])
        raise InvalidInput.at(pointer, f"'{wanted}' names several columns. Give a number: {numbers}")
    if not found:
        raise InvalidInput.at(pointer, f"there is no column '{wanted}'. The file has {titles_of(columns)}")
    return found[0]
