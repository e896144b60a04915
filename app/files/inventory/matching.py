"""Which of a table's columns holds which field."""

from collections import defaultdict
from collections.abc import Sequence

from app.definitions.errors import InvalidInput, did_you_mean
from app.files.inventory.columns import FIELDS
from app.files.inventory.register import without_stray_columns
from app.files.tables import Column, Table
from app.files.tables.headers import key_of

Matches = dict[str, list[Column]]  # an id may be joined from several columns
_OTHER_UNITS = {"ksi", "psi", "pa", "kpa", "gpa", "kgfmm2", "in", "inch", "cm", "m", "microstrain", "με"}


def mapping_of(pairs: Sequence[str]) -> dict[str, list[str]]:
    """The owner's own titles, by field."""
    mapping = defaultdict(list)
    for pair in pairs:
        name, _, title = pair.partition(":")
        if name not in FIELDS or not title:
            hint = "" if name in FIELDS else did_you_mean(name, FIELDS)
            raise InvalidInput.at("/map", f"'{pair}' must be a field, a colon and your column, as in route:Line.{hint}")
        mapping[name].append(title)
        if len(mapping[name]) > 1 and FIELDS[name].kind != "text":
            raise InvalidInput.at("/map", f"{name} is given twice, and only text can be joined from several columns")
    return dict(mapping)


def expected_titles(mapping: dict[str, list[str]]) -> set[str]:
    own = (title for titles in mapping.values() for title in titles)
    return {*own, "id", "name", *(name for field in FIELDS.values() for name in (field.name, *field.aliases))}


def matches_of(table: Table, mapping: dict[str, list[str]]) -> Matches:
    matches: Matches = {}
    for name, titles in mapping.items():
        if all(columns := [table.find(title) for title in titles]):
            matches[name] = [column for column in columns if column]
    taken = {column for columns in matches.values() for column in columns}

    def take(name: str, *titles: str) -> None:
        if name in matches or name in mapping:
            return
        for title in titles:
            if (column := table.find(title)) and column not in taken:
                matches[name] = [column]
                taken.add(column)
                return

    for field in FIELDS.values():
        take(field.name, field.name)
    for field in FIELDS.values():
        take(field.name, *field.aliases)
    # Bare titles belong to what a row is about.
    take("bridge_id", "id")
    take("detail_name" if "detail_id" in matches else "bridge_name", "name")
    take("finding_technique" if "finding" in matches else "inspection_technique", "technique")
    if "finding" not in matches:
        matches = {name: columns for name, columns in matches.items() if FIELDS[name].owner != "finding"}
    for name, (column, *_) in matches.items():
        if name.endswith(("_mpa", "_mm")) and key_of(column.unit) in _OTHER_UNITS:
            raise InvalidInput.in_cell(table.header_row, column.title, f"is in {column.unit}. Convert it for {name}")
    return without_stray_columns(matches)
