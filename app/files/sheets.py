"""Writing tables. Users' text stays text, even where it starts like a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime
from typing import IO, Any

import orjson
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.files.tables import long_cells

_FORMULA = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|'*[\t\r\n]")
_XLSX_ROWS = 1_048_576


def defused(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def restored(text: str) -> str:
    """The inverse of `defused`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _plain(name: str, value: Any) -> Any:
    if name == "warnings":
        return " ".join(warning["message"] for warning in value or ())
    if isinstance(value, dict | list):
        return orjson.dumps(value).decode()
    return value.isoformat() if isinstance(value, datetime) else value


def write_csv(file: IO[bytes], columns: Sequence[str], items: Iterable[Json]) -> None:
    def cell(value: Any) -> Any:
        return defused(value) if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else value

    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([cell(_plain(name, item.get(name))) for name in columns] for item in items)
    text.detach()


@contextmanager
def _workbook(file: IO[bytes]) -> Iterator[Any]:
    """The writer removes its temporary files only if all goes well, so it gets a folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        book = xlsxwriter.Workbook(
            file, {"constant_memory": True, "default_date_format": "yyyy-mm-dd", "tmpdir": folder}
        )
        try:
            yield book
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError behind it, such as a full disk
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()


def write_xlsx(file: IO[bytes], columns: Sequence[str], items: Iterable[Json]) -> None:
    write_sheets(file, {"Sheet1": (columns, items)})


def write_sheets(file: IO[bytes], sheets: Mapping[str, tuple[Sequence[str], Iterable[Json]]]) -> None:
    """Each sheet's columns and rows, by its name."""
    with _workbook(file) as book:
        moved = 0
        for title, (columns, items) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for position, name in enumerate(columns):
                sheet.set_column(position, position, max(16, len(name) + 2))
            sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
            for row, item in enumerate(items, start=1):
                moved = _write_row(book, sheet, row, [_plain(name, item.get(name)) for name in columns], moved)


def _write_row(book: Any, sheet: Any, row: int, values: Sequence[Any], moved: int) -> int:
    """`moved` counts the long cells so far, and is returned with this row's."""
    for position, value in enumerate(values):
        if isinstance(value, str) and long_cells.must_move(value):
            _write_long(book, moved, xl_rowcol_to_cell(row, position), value)
            moved += 1
            value = long_cells.pointer(value, moved)
        if max(row + 1, moved) > _XLSX_ROWS:
            raise InvalidInput.at("/format", f"xlsx holds {_XLSX_ROWS:,} rows, and these are more: ask for csv")
        _write_cell(sheet, row, position, value)
    return moved


def _write_long(book: Any, row: int, address: str, text: str) -> None:
    sheet = book.get_worksheet_by_name(long_cells.SHEET) or book.add_worksheet(long_cells.SHEET)
    for position, piece in enumerate([address, *long_cells.pieces(text)]):
        sheet.write_string(row, position, piece)


def _write_cell(sheet: Any, row: int, position: int, value: Any) -> None:
    if isinstance(value, str) or (isinstance(value, date) and value.year < 1901):
        sheet.write_string(row, position, str(value))
    elif isinstance(value, float) and float(f"{value:.16g}") != value:
        sheet.write_number(row, position, _AllDigits(value))
    elif value is not None:
        sheet.write(row, position, value)


class _AllDigits(float):
    """The writer keeps 16 digits, and some numbers need 17 to read back unchanged."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)
