"""A workbook's sheets, each rewritten as text for the one reader of tables."""

import csv
import io
import tempfile
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any

from app.definitions.errors import InvalidInput, did_you_mean
from app.disks import is_full_disk
from app.files.tables import long_cells, markup
from app.files.tables.markup import Merge, Place
from app.files.tables.shown import NumberFormat, number_format, text_of, text_of_number

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_COLUMNS = 1000
DELIMITER = ";"
_MAX_ROWS = 1_048_576
_MAX_PARTS = 10_000
_MAX_CELLS = 50_000_000  # with the empty ones between, which take no room in the file
_DATE_LENGTH = len("2025-04-03")


@dataclass
class SheetText:
    """A sheet as CSV, with what that text cannot say."""

    text: IO[bytes]
    uncomputed: list[Place] = field(default_factory=list)
    merged_across: list[Merge] = field(default_factory=list)  # those that hold something
    formats: dict[int, set[NumberFormat]] = field(default_factory=lambda: defaultdict(set))  # of a column's numbers


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(4) == b"PK\x03\x04"


def _check_size(archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or len(parts) > _MAX_PARTS:
        limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB unpacked, in {_MAX_PARTS:,} parts"
        raise InvalidInput.at("", f"a workbook is limited to {limit}. Save it as CSV, or split it")


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[tuple[Any, bool]]:
    """The workbook, and whether its formulas await calculation."""
    import openpyxl  # slow to import, and most tables are text

    try:
        with zipfile.ZipFile(file) as archive:
            _check_size(archive)
            awaits_calculation = markup.awaits_calculation(archive)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of features that it skips
            yield openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False), awaits_calculation
    except InvalidInput:
        raise
    except Exception as error:  # a damaged file can raise nearly anything in there
        if is_full_disk(error):
            raise
        raise InvalidInput.at(
            "", f"is not a whole xlsx workbook ({type(error).__name__}). Save it as xlsx or CSV"
        ) from None


class _Merges:
    """A cell that is merged down stands in each of its rows. One that is merged across stands in its first column."""

    def __init__(self, merges: Sequence[Merge], across: list[Merge]) -> None:
        self._across = across
        self._by_row: dict[int, list[Merge]] = defaultdict(list)
        for merge in merges:
            self._by_row[merge.first.row].append(merge)
        self._open: dict[int, tuple[Merge, str]] = {}  # by first column

    def fill(self, cells: list[str], row: int) -> None:
        for merge in self._by_row.get(row, ()):
            if merge.first.position < len(cells):
                self._open[merge.first.position] = merge, cells[merge.first.position]
                if cells[merge.first.position] and merge.last.position > merge.first.position:
                    self._across.append(merge)
        for position, (merge, text) in list(self._open.items()):
            if merge.last.row < row:
                del self._open[position]
                continue
            cells += [""] * (position + 1 - len(cells))
            for covered in range(position + 1, min(merge.last.position + 1, len(cells))):
                cells[covered] = ""  # some programs keep what a merge hides
            cells[position] = text


def _new_text() -> "io.TextIOWrapper[Any]":
    return io.TextIOWrapper(tempfile.TemporaryFile(), encoding="utf-8", newline="")


def _with_midnights(text: "io.TextIOWrapper[Any]", positions: set[int]) -> "io.TextIOWrapper[Any]":
    """In these columns a bare date stands among times, so it is a midnight."""
    whole = _new_text()
    writer = csv.writer(whole, delimiter=DELIMITER)
    with text:
        text.seek(0)
        for cells in csv.reader(text, delimiter=DELIMITER):
            for position in positions:
                if position < len(cells) and len(cell := cells[position]) == _DATE_LENGTH and cell[4::3] == "--":
                    cells[position] += "T00:00:00"
            writer.writerow(cells)
    return whole


def _rewritten(sheet: Any, moved: long_cells.LongCells, decimal_comma: bool, awaiting: bool) -> SheetText | None:
    """None for an empty sheet."""
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    text, filled, count = _new_text(), False, 0
    made = SheetText(text.buffer, markup.uncomputed_in(sheet, zero_is_placeholder=awaiting))
    merges, writer = _Merges(markup.merges_in(sheet), made.merged_across), csv.writer(text, delimiter=DELIMITER)
    dated, timed, styles = set[int](), set[int](), dict[int, NumberFormat]()
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells = []
        for position, cell in enumerate(row):
            if cell.data_type == "n" and cell.value is not None:
                if (shown := styles.get(cell._style_id)) is None:  # looking a format up is slow
                    shown = styles[cell._style_id] = number_format(cell.number_format)
                made.formats[position].add(shown)
                cells.append(text_of_number(cell.value, shown, decimal_comma))
                continue
            cells.append(moved.whole(text_of(cell), number))
            if cell.data_type == "d":
                (timed if "T" in cells[position] else dated).add(position)
        merges.fill(cells, number)
        count += len(cells)
        if len(row) > MAX_COLUMNS or number > _MAX_ROWS or count > _MAX_CELLS:
            limit = f"{MAX_COLUMNS:,} columns, {_MAX_ROWS:,} rows and {_MAX_CELLS:,} cells"
            raise InvalidInput.in_cell(number, None, f"a sheet is limited to {limit}")
        filled = filled or any(cells)
        writer.writerow(cells)
        if not number % 100 and text.buffer.tell() > 2 * MAX_UNPACKED_BYTES:  # a long text can be shared by every cell
            raise InvalidInput.in_cell(
                number, None, f"a sheet is limited to {2 * MAX_UNPACKED_BYTES // 2**20} MiB of text"
            )
    if not filled:
        text.close()
        return None
    made.text = (_with_midnights(text, dated & timed) if dated & timed else text).detach()
    return made


def sheets_of(file: IO[bytes], wanted: str | None, *, decimal_comma: bool) -> dict[str, SheetText]:
    """The one that is wanted, or else all that are visible and not empty."""
    with _opened(file) as (book, awaiting):
        names = [sheet.title for sheet in book.worksheets]
        if wanted is not None and wanted not in names:
            raise InvalidInput.at("/sheet", f"the workbook has no sheet '{wanted}'.{did_you_mean(wanted, names)}")
        chosen = [s for s in book.worksheets if (s.title == wanted if wanted else s.sheet_state == "visible")]
        chosen = [sheet for sheet in chosen if sheet.title != long_cells.SHEET]
        moved = long_cells.LongCells(book, MAX_UNPACKED_BYTES)
        sheets = {sheet.title: text for sheet in chosen if (text := _rewritten(sheet, moved, decimal_comma, awaiting))}
    if not sheets:
        raise InvalidInput.at("", "is empty, where a table is expected")
    return sheets
