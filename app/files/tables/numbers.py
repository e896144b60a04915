"""A table's numbers, under the decimal mark that the table itself shows."""

from collections.abc import Sequence
from itertools import islice

from app.definitions.errors import InvalidInput
from app.files.tables.cells import COMMA, NO_VALUE, POINT, number_in, numbers_in, quoted
from app.files.tables.delimiters import SINGLE, SPACES
from app.files.tables.headers import Column
from app.files.tables.table import Row, Table

_ROWS_SEARCHED = 200_000
_NAMES = {POINT: "point", COMMA: "comma"}


class Numbers:
    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        """`columns` are all that hold numbers. Only they are asked for the mark: an id such as 1.2 proves nothing."""
        self._table, self._columns = table, columns
        given = {name: mark for mark, name in _NAMES.items()}.get(table.options.decimal or "")
        self._marks = {column.position: given for column in columns if given}
        self._searched: set[int] = set()

    def mark_of(self, column: Column) -> str | None:
        """None as long as the column has shown none."""
        return self._marks.get(column.position)

    def read(self, row: Row, column: Column) -> float | None:
        """None for an empty cell, and for NaN, #N/A and the like."""
        text, mark = row.cells[column.position], self.mark_of(column)
        if mark and (value := number_in(text, mark)) is not None:
            return value
        if text.lower() in NO_VALUE:
            return None
        readings = numbers_in(text)
        if not readings:
            raise InvalidInput.in_cell(row.number, column.title, f"{quoted(text)} is not a number")
        if mark:
            message = f"{quoted(text)} is not a number with a decimal {_NAMES[mark]}, which this column has"
            raise InvalidInput.in_cell(row.number, column.title, message)
        if len(readings) == 1:
            self._marks[column.position] = next(iter(readings))
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if column.position not in self._searched and (mark := self._search(column, text)):
            self._marks[column.position] = mark
            return readings[mark]
        options = " or ".join(f"decimal={_NAMES[mark]} for {value:g}" for mark, value in readings.items())
        raise InvalidInput.in_cell(row.number, column.title, f"{quoted(text)} can be read in two ways. Give {options}")

    def _search(self, column: Column, text: str) -> str | None:
        """The mark that the column shows; failing that, the one that the other columns agree on."""
        self._searched.add(column.position)
        others: dict[int, str] = {}
        has_whole_numbers = False
        for row in islice(self._table.rows(), _ROWS_SEARCHED):
            own = row.cells[column.position]
            if len(readings := numbers_in(own)) == 1:
                return next(iter(readings))
            has_whole_numbers |= own.lstrip("+-0").isdigit()
            for other in self._columns:
                if other.position not in others and len(readings := numbers_in(row.cells[other.position])) == 1:
                    others[other.position] = next(iter(readings))
        if marks := set(others.values()):
            return marks.pop() if len(marks) == 1 else None
        # Where commas part the cells, or a logger writes every value to three places, a point parts no thousands.
        delimiter = self._table.delimiter
        is_logged = delimiter in (SINGLE, SPACES) and not has_whole_numbers
        return POINT if POINT in text and (delimiter == "," or is_logged) else None
