"""A network's rows."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from app.definitions.errors import Fault, InvalidInput
from app.definitions.imports import ImportOptions
from app.definitions.results import Json
from app.files.inventory.cells import Cells
from app.files.inventory.columns import FIELDS
from app.files.inventory.matching import Matches
from app.files.inventory.register import check_cell, of_bridge_rows, only_updating
from app.files.inventory.texts import FLAGS, as_spreadsheets_keep, likeness
from app.files.tables import Row, Table
from app.files.tables.cells import quoted


class Sheet(NamedTuple):
    name: str | None  # in a workbook with several
    matches: Matches

    def named_in(self, fault: Fault) -> Fault:
        return fault._replace(detail=f"on sheet '{self.name}': {fault.detail}") if self.name else fault


class Line(NamedTuple):
    sheet: Sheet
    number: int
    values: dict[str, Any]  # by field; a blank or faulty cell is left out

    @property
    def is_as_stored(self) -> bool:
        return self.values.get("as_stored") is True

    def fault(self, name: str | None, detail: str) -> Fault:
        column = self.sheet.matches[name][0].title if name in self.sheet.matches else name
        return self.sheet.named_in(Fault("", detail, self.number, column))


def look_alikes(groups: Mapping[str, Sequence[Line]], name: str, stored: Collection[str] = ()) -> Iterator[Fault]:
    """An id that was mistyped once would split a detail in two, each with part of its damage, or make a second
    bridge while the real one stays as it was."""
    new = [id_ for id_ in groups if id_ not in stored]
    known = {as_spreadsheets_keep(id_): id_ for id_ in stored} if new else {}
    first: dict[str, str] = {}
    for id_ in new:
        other = known.get(as_spreadsheets_keep(id_)) or first.setdefault(likeness(id_), id_)
        if other != id_ and not any(line.is_as_stored for line in groups[id_]):
            named = f"the stored {quoted(other)}" if other in stored else quoted(other)
            yield groups[id_][0].fault(
                name, f"{quoted(id_)} looks like {named}. Spell them alike, or give similar_ids=true"
            )


def data_rows(table: Table, sheet: Sheet) -> Iterator[Row]:
    """Without the header where it is repeated, as on each page of a printed list."""
    titles = [(columns[0].position, columns[0].title) for columns in sheet.matches.values()]
    return (row for row in table.rows() if len(titles) == 1 or any(row.cells[at] != title for at, title in titles))


def lines_of(
    table: Table,
    sheet: Sheet,
    options: ImportOptions,
    faults: list[Fault],
    held: dict[str, list[Fault]],
    unreadable: list[Json] | None = None,
) -> Iterator[Line]:
    """Faults are added to the list, so that all of them can be told at once. Those that count only for a bridge with a
    structure go into `held`, by bridge.

    With `unreadable`, a bridge's faulty cell is listed there instead, and taken as empty.
    """
    of_bridges, detail_ids = Sheet(sheet.name, of_bridge_rows(sheet.matches)), sheet.matches.get("detail_id", ())
    cells, marks = Cells(table, sheet.matches | of_bridges.matches, options), sheet.matches.get("as_stored")
    updating = only_updating(sheet.matches | of_bridges.matches)
    for row in data_rows(table, sheet):
        own: list[Fault] = []
        line = Line(sheet if any(row.cells[column.position] for column in detail_ids) else of_bridges, row.number, {})
        as_stored = marks is not None and FLAGS.get(row.cells[marks[0].position].lower(), False)
        for name, columns in line.sheet.matches.items():
            may_be_emptied = unreadable is not None and FIELDS[name].owner == "bridge" and name != "bridge_id"
            try:
                is_filled = row.cells[columns[0].position] or len(columns) > 1
                if is_filled and (value := cells.read(row, name, as_stored=as_stored)) is not None:
                    if may_be_emptied:
                        check_cell(name, value)
                    line.values[name] = value
            except InvalidInput as error:
                if unreadable is not None and may_be_emptied:
                    place = {"sheet": sheet.name, "row": row.number, "column": columns[0].title}
                    unreadable.append(
                        place | {"text": table.text(row, columns[0])[:200], "detail": error.faults[0].detail}
                    )
                else:
                    (own if name in updating else faults).append(line.fault(name, error.faults[0].detail))
        if own and "bridge_id" in line.values:
            held.setdefault(line.values["bridge_id"], []).extend(own)
        yield line
