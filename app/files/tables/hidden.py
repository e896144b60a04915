"""The cells of a workbook that cannot be read as they are shown."""

from collections.abc import Collection, Iterator

from xlsxwriter.utility import xl_rowcol_to_cell

from app.definitions.errors import Fault
from app.files.tables.headers import Column
from app.files.tables.units import unit_named
from app.files.tables.workbooks import SheetText

_UNCOMPUTED = "holds a formula that was never computed. Open the workbook in Excel, and save it again"


def hidden_faults(sheet: SheetText, columns: Collection[Column], header_row: int, rows_above: int) -> Iterator[Fault]:
    """In the header, and in these columns below the rows above the data."""
    titles = {column.position: column.title for column in columns}
    for row, position in sheet.uncomputed:
        if row == header_row or (position in titles and row > rows_above):
            yield Fault("", f"cell {xl_rowcol_to_cell(row - 1, position)} {_UNCOMPUTED}", row, titles.get(position))
    for first, last in sheet.merged_across:
        covered = [titles[n] for n in range(first.position, last.position + 1) if n in titles]
        if first.row > rows_above and len(covered) > 1:
            message = f"is merged with the cell under '{covered[1]}'. Unmerge them, or delete a heading's row"
            yield Fault("", message, first.row, covered[0])
    for column in columns:
        shown = {column.unit, *(each.unit for each in sheet.formats.get(column.position, ()))}
        if len(units := {unit.symbol for text in shown if (unit := unit_named(text))}) > 1:
            message = f"its header and its number formats show several units: {' and '.join(sorted(units))}"
            yield Fault("", message, header_row or None, column.title)
