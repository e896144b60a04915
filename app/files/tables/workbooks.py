"""A workbook's sheets, each rewritten as text for the one reader of tables."""

import csv
import io
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import IO, Any

from app.definitions.errors import InvalidInput, did_you_mean
from app.disks import is_full_disk
from app.files.tables import long_cells

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_COLUMNS = 1000
DELIMITER = ";"
_MAX_ROWS = 1_048_576
_MAX_PARTS = 10_000
_THREE_PLACES = re.compile(r"(-?\d{1,3}\.\d{3})(0e0)?")  # as text, its point might part thousands
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(4) == b"PK\x03\x04"


def as_typed(cell: str) -> str:
    """A cell of a workbook, where it is wanted as text."""
    match = _THREE_PLACES.fullmatch(cell)
    return match[1] if match else cell


def _text(cell: Any, decimal_comma: bool) -> str:
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if not isinstance(value, int | float):
        return str(value)
    if value == int(value) and abs(value) < 1e15:
        padded = re.fullmatch("0+", cell.number_format or "")  # 12, shown as 0012
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    if decimal_comma:
        return repr(value).replace(".", ",")
    return f"{value!r}0e0" if _THREE_PLACES.fullmatch(repr(value)) else repr(value)


def _check_parts(file: IO[bytes]) -> None:
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or len(parts) > _MAX_PARTS:
            limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB unpacked, in {_MAX_PARTS:,} parts"
            raise InvalidInput.at("", f"a workbook is limited to {limit}. Save it as CSV, or split it")
        for part in (part for part in parts if part.filename.startswith("xl/worksheets/")):
            with archive.open(part) as sheet:
                tail = b""
                while piece := sheet.read(2**20):
                    if b"<f" in tail + piece and (match := _UNCOMPUTED.search(tail + piece)):
                        message = "holds a formula that was never computed. Open the workbook, and save it again"
                        raise InvalidInput.at("", f"cell {match[1].decode()} {message}")
                    tail = piece[-10_000:]


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[Any]:
    import openpyxl  # slow to import, and most tables are text

    try:
        _check_parts(file)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of features that it skips
            yield openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except InvalidInput:
        raise
    except Exception as error:  # a damaged file can raise nearly anything in there
        if is_full_disk(error):
            raise
        raise InvalidInput.at(
            "", f"is not a whole xlsx workbook ({type(error).__name__}). Save it as xlsx or CSV"
        ) from None


def _rewritten(sheet: Any, moved: long_cells.LongCells, decimal_comma: bool) -> IO[bytes] | None:
    """None for an empty sheet."""
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    text, filled = io.TextIOWrapper(tempfile.TemporaryFile(), encoding="utf-8", newline=""), False  # noqa: SIM115
    writer = csv.writer(text, delimiter=DELIMITER)
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if len(row) > MAX_COLUMNS or number > _MAX_ROWS:
            raise InvalidInput.in_cell(
                number, None, f"a sheet is limited to {MAX_COLUMNS:,} columns and {_MAX_ROWS:,} rows"
            )
        cells = [moved.whole(_text(cell, decimal_comma), number) for cell in row]
        filled = filled or any(cells)
        writer.writerow(cells)
        if not number % 1000 and text.buffer.tell() > 2 * MAX_UNPACKED_BYTES:  # a long text can be shared by every cell
            raise InvalidInput.in_cell(
                number, None, f"a sheet is limited to {2 * MAX_UNPACKED_BYTES // 2**20} MiB of text"
            )
    if not filled:
        text.close()
        return None
    return text.detach()


def sheets_of(file: IO[bytes], wanted: str | None, *, decimal_comma: bool) -> dict[str, IO[bytes]]:
    """The one that is wanted, or else all that are visible and not empty."""
    with _opened(file) as book:
        names = [sheet.title for sheet in book.worksheets]
        if wanted is not None and wanted not in names:
            raise InvalidInput.at("/sheet", f"the workbook has no sheet '{wanted}'.{did_you_mean(wanted, names)}")
        chosen = [s for s in book.worksheets if (s.title == wanted if wanted else s.sheet_state == "visible")]
        chosen = [sheet for sheet in chosen if sheet.title != long_cells.SHEET]
        moved = long_cells.LongCells(book, MAX_UNPACKED_BYTES)
        sheets = {sheet.title: text for sheet in chosen if (text := _rewritten(sheet, moved, decimal_comma))}
    if not sheets:
        raise InvalidInput.at("", "is empty, where a table is expected")
    return sheets
