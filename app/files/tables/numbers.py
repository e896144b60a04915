"""A table's numbers, under the decimal mark that the table itself shows."""

from collections.abc import Iterator, Sequence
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
        # One look ahead serves all columns, and goes only as far as it must.
        self._ahead: Iterator[Row] | None = None
        self._shown: dict[int, str] = {}  # the first mark in each column
        self._with_whole_numbers: set[int] = set()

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
        if mark := self._search(column, text):
            self._marks[column.position] = mark
            return readings[mark]
        options = " or ".join(f"decimal={_NAMES[mark]} for {value:g}" for mark, value in readings.items())
        raise InvalidInput.in_cell(row.number, column.title, f"{quoted(text)} can be read in two ways. Give {options}")

    def _search(self, column: Column, text: str) -> str | None:
        """The mark that the column shows; failing that, the one that the other columns agree on."""
        self._ahead = self._ahead or islice(self._table.rows(), _ROWS_SEARCHED)
        while column.position not in self._shown and (row := next(self._ahead, None)):
            for position in {column.position, *(each.position for each in self._columns)} - self._shown.keys():
                if len(readings := numbers_in(row.cells[position])) == 1:
                    self._shown[position] = next(iter(readings))
                elif row.cells[position].lstrip("+-0").isdigit():
                    self._with_whole_numbers.add(position)
        if column.position in self._shown:
            return self._shown[column.position]
        if marks := set(self._shown.values()):
            return marks.pop() if len(marks) == 1 else None
        # Where commas part the cells, or a logger writes every value to three places, a point parts no thousands.
        delimiter = self._table.delimiter
        is_logged = delimiter in (SINGLE, SPACES) and column.position not in self._with_whole_numbers
        return POINT if POINT in text and (delimiter == "," or is_logged) else None
