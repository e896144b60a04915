"""The mappings that are kept for the next file: which of an owner's columns is which field, and how to read them."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.definitions.imports import ImportOptions
from app.store.errors import NotFound
from app.store.tables import mappings


class Mapping(NamedTuple):
    name: str
    headers: list[str]  # of the file for which it was made
    options: ImportOptions

    @property
    def titles(self) -> list[str]:
        """Of the columns that it names."""
        return list(dict.fromkeys([*(pair.partition(":")[2] for pair in self.options.map), *self.options.ignore]))

    def fits(self, headers: Collection[str]) -> bool:
        """A file of the same columns, or one with the owner's own title for an id and all others that it names."""
        names_an_id = any(pair.partition(":")[0].endswith("_id") for pair in self.options.map)
        is_alike = bool(headers) and set(headers) == set(self.headers)
        return is_alike or (names_an_id and set(self.titles) <= set(headers))


def every(connection: Connection) -> list[Mapping]:
    """The latest first."""
    rows = connection.execute(select(mappings).order_by(mappings.c.saved_at.desc()))
    return [Mapping(row.name, row.headers, ImportOptions.model_validate_json(row.options)) for row in rows]


def get(connection: Connection, name: str) -> Mapping:
    found = next((each for each in every(connection) if each.name == name), None)
    if found is None:
        raise NotFound(f"There is no mapping '{name}'.")
    return found


def write(connection: Connection, mapping: Mapping) -> None:
    values = {"headers": mapping.headers, "options": mapping.options.to_json(), "saved_at": func.now()}
    statement = insert(mappings).values(name=mapping.name, **values)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_=values))


def remove(connection: Connection, name: str) -> None:
    connection.execute(delete(mappings).where(mappings.c.name == name))
