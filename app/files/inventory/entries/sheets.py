"""Telling a table of entries by its columns, and reading its rows."""

import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from app.definitions.errors import Fault, InvalidInput
from app.definitions.imports import ImportOptions
from app.files.inventory.cells import Cells
from app.files.inventory.columns import LINE_FIELDS, TRAFFIC_FIELDS, TRAIN_FIELDS, Field
from app.files.inventory.entries.lines import POSITION, STRESS, columns_of_lines
from app.files.inventory.matching import Matches, match, mismatches, scales_of
from app.files.inventory.rows import Line, Sheet, data_rows
from app.files.tables import Column, Numbers, Row, Table
from app.files.tables.headers import key_of
from app.files.tables.units import unit_in

Kind = Literal["trains", "traffic", "influence_lines"]  # as a network's fields
FIELDS_OF: dict[Kind, Mapping[str, Field]] = {
    "trains": TRAIN_FIELDS,
    "traffic": TRAFFIC_FIELDS,
    "influence_lines": LINE_FIELDS,
}
ID_COLUMNS: dict[Kind, str] = {"trains": "train_id", "traffic": "traffic_id", "influence_lines": "line_id"}


class EntrySheet(NamedTuple):
    kind: Kind
    sheet: Sheet
    lines: dict[str, Column]  # where each influence line has a column: by its id


def entry_sheet(table: Table, name: str | None, mapping: dict[str, list[str]]) -> EntrySheet | None:
    """For a table that has no column for a bridge's id."""
    trains = match(table, mapping, TRAIN_FIELDS)
    if {"train_id", "axle_load_kn"} <= trains.keys():
        return EntrySheet("trains", Sheet(name, trains), {})
    traffic = match(table, mapping, TRAFFIC_FIELDS)
    if "traffic_id" in traffic and traffic.keys() & {"train", "mix", "axle_log"}:
        return EntrySheet("traffic", Sheet(name, traffic), {})
    lines = match(table, mapping, LINE_FIELDS)
    if POSITION not in lines:
        return None
    (position,) = lines[POSITION]
    # Any sheet of a workbook may have a column x, or one for the position of its staff.
    is_position = key_of(position.name).startswith("position") and (name is None or unit_in(position, "length"))
    is_meant = is_position or POSITION in mapping or re.search("influence", name or "", re.IGNORECASE)
    if STRESS in lines or (is_meant and "line_id" in lines):
        return EntrySheet("influence_lines", Sheet(name, lines), {})
    columns = columns_of_lines(table, position) if is_meant else {}
    return EntrySheet("influence_lines", Sheet(name, {POSITION: [position]}), columns) if columns else None


def rows_of(table: Table, entries: EntrySheet, options: ImportOptions, faults: list[Fault]) -> Iterator[Line]:
    """A table with a column for each influence line gives a row for each line and position."""
    fields, sheet = FIELDS_OF[entries.kind], entries.sheet
    if not entries.lines:
        faults += map(sheet.named_in, mismatches(table, sheet.matches, scales_of(options.scale), fields))
        if absent := next(_absent(entries), None):
            raise InvalidInput([sheet.named_in(Fault("", "there is no such column", table.header_row or 1, absent))])
        cells = Cells(table, sheet.matches, options, fields)
        for row in data_rows(table, sheet):
            yield _line(sheet, row, cells, faults)
        return
    own = {id_: Sheet(sheet.name, sheet.matches | {STRESS: [column]}) for id_, column in entries.lines.items()}
    numbers = Numbers(table, [*sheet.matches[POSITION], *entries.lines.values()])
    readers = {id_: Cells(table, each.matches, options, fields, numbers) for id_, each in own.items()}
    for each in own.values():
        faults += map(sheet.named_in, mismatches(table, _with_unit(each.matches), scales_of(options.scale), fields))
    for row in data_rows(table, sheet):
        for id_, column in entries.lines.items():
            if row.cells[column.position]:
                line = _line(own[id_], row, readers[id_], faults)
                line.values["line_id"] = id_
                yield line


def _absent(entries: EntrySheet) -> Iterator[str]:
    matches = entries.sheet.matches
    if entries.kind == "influence_lines":
        yield from (name for name in ("line_id", STRESS) if name not in matches)
    if entries.kind == "trains" and not matches.keys() & {"axle_position_m", "axle_spacing_m"}:
        yield "axle_position_m"


def _with_unit(matches: Matches) -> Matches:
    """A line's id may hold any word, so its header is judged only if it shows a unit."""
    (column,) = matches[STRESS]
    return matches if unit_in(column, "stress per load", "stress", "moment") else {POSITION: matches[POSITION]}


def _line(sheet: Sheet, row: Row, cells: Cells, faults: list[Fault]) -> Line:
    line = Line(sheet, row.number, {})
    for name in sheet.matches:
        try:
            if (value := cells.read(row, name)) is not None:
                line.values[name] = value
        except InvalidInput as error:
            faults.append(line.fault(name, error.faults[0].detail))
    return line
