"""A column's dates, in the order of day and month that the column itself shows."""

from datetime import date
from functools import cached_property

from app.definitions.errors import InvalidInput
from app.definitions.tables import DateOrder
from app.files.tables.cells import FULL_WIDTH, MOMENT, dates_in, quoted
from app.files.tables.headers import Column
from app.files.tables.table import Row, Table


def _readings(text: str) -> dict[DateOrder, date]:
    text = text.translate(FULL_WIDTH)
    moment = MOMENT.fullmatch(text)
    text = (moment and moment["date"]) or text
    if len(text) == 8 and text.isdigit() and text[:2] in ("18", "19", "20"):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    return dates_in(text)


class Dates:
    def __init__(self, table: Table, column: Column) -> None:
        self._table, self._column = table, column

    @cached_property
    def _order(self) -> DateOrder | None:
        if self._table.options.date_order:
            return self._table.options.date_order
        cells = (_readings(row.cells[self._column.position]) for row in self._table.rows())
        shown = {order for readings in cells if len(readings) == 1 for order in readings}
        return shown.pop() if len(shown) == 1 else None

    def read(self, row: Row) -> date:
        text = row.cells[self._column.position]
        readings = _readings(text)
        if not readings:
            message = "is not a date that exists. Write it as YYYY-MM-DD"
            if text.isdigit():
                message = "may be a spreadsheet's serial number, whose first day varies. Format the column as dates"
        elif len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        elif self._order:
            return readings[self._order]
        else:
            message = "can be read in two ways. Give " + " or ".join(
                f"date_order={o} for {d}" for o, d in readings.items()
            )
        raise InvalidInput.in_cell(row.number, self._column.title, f"{quoted(text)} {message}")
