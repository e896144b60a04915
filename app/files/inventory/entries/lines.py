"""Influence lines from a table: with a row for each line and position, or with a column for each line."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from app.definitions.errors import Fault
from app.definitions.influence import LONGEST_LIKELY_LINE_M
from app.files.inventory.entries.entry import TableEntry, by_id
from app.files.inventory.rows import Line
from app.files.tables import Column, Table
from app.files.tables.headers import key_of
from app.files.tables.units import unit_named

POSITION, STRESS = "position_m", "stress_mpa_per_kn"
# What a finite-element program prints beside the lines.
_NOT_A_LINE = re.compile(r"(?:node|joint|knoten|point|step|loadcase|case|row|index|id|no|nr|number)+|[xyz]|notes?|")
_NUMBER_OR_ERROR = re.compile(r"\W{0,2}\d|#")
_ROWS_SAMPLED = 1000


def columns_of_lines(table: Table, position: Column) -> dict[str, Column]:
    """By the lines' ids, which are their headers without a unit. A second column of one name is kept apart."""
    rows = list(islice(table.rows(), _ROWS_SAMPLED))
    columns: dict[str, Column] = {}
    for column in table.columns:
        is_filled = any(_NUMBER_OR_ERROR.match(row.cells[column.position]) for row in rows)
        if column != position and is_filled and not _NOT_A_LINE.fullmatch(key_of(column.name)):
            id_ = column.name if unit_named(column.unit) else column.title
            columns[f"{id_} " if id_ in columns else id_] = column
    return columns


def lines_of_rows(rows: Iterable[Line], faults: list[Fault], notes: list[str]) -> Iterator[TableEntry]:
    for points in by_id(rows, "line_id", faults):
        faults += [
            row.fault(name, "is required") for row in points for name in (POSITION, STRESS) if name not in row.values
        ]
        points = [row for row in points if POSITION in row.values and STRESS in row.values] or points[:1]
        line = TableEntry(points[0], "line_id", STRESS)
        points = _in_order(points, notes)
        positions = [row.values.get(POSITION, 0.0) for row in points]
        line.document |= {"positions_m": positions, STRESS: [row.values.get(STRESS, 0.0) for row in points]}
        for pointer, column in (("/positions_m", POSITION), (f"/{STRESS}", STRESS)):
            line.comes_from(pointer, points[0], column)
            for index, row in enumerate(points):
                line.comes_from(f"{pointer}/{index}", row, column)
        for name in ("name", "source"):
            line.take_one(name, points, faults)
        if (length_m := positions[-1] - positions[0]) >= LONGEST_LIKELY_LINE_M:
            notes.append(
                f"The influence line '{line.document['id']}' is {length_m:,.0f} m long. If its positions are in mm, "
                f"give scale={POSITION}:0.001."
            )
        yield line


def _in_order(points: list[Line], notes: list[str]) -> list[Line]:
    """A program may list its nodes in any order. With a jump, only the file can say which side comes first."""
    positions = [row.values.get(POSITION, 0.0) for row in points]
    if all(a <= b for a, b in pairwise(positions)):
        return points
    if all(a >= b for a, b in pairwise(positions)):
        return points[::-1]
    if len(set(positions)) < len(positions):
        return points
    notes.append(f"The points of the influence line '{points[0].values['line_id']}' were put in order of position.")
    return sorted(points, key=lambda row: row.values[POSITION])
