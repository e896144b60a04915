"""A table in a text file or a workbook: its columns, and its rows as text."""

import codecs
import csv
import io
import weakref
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import IO, NamedTuple

from app.definitions.errors import InvalidInput
from app.definitions.tables import TableOptions
from app.files.tables import workbooks
from app.files.tables.cells import quoted
from app.files.tables.delimiters import DECLARATION, delimiter_of, split
from app.files.tables.encodings import encoding_of
from app.files.tables.formats import refuse_other_format
from app.files.tables.headers import Column, Header, header_of, key_of

MAX_LINE_CHARACTERS = 2**23  # a histogram of 100,000 ranges fits in a row
_MAX_COLUMNS = 16_384
_PIECE_BYTES = 2**18
_SAMPLE_LINES = 2000
_SAMPLE_CHARACTERS = 2**22

csv.field_size_limit(MAX_LINE_CHARACTERS)


class Row(NamedTuple):
    number: int  # from 1, as a spreadsheet counts
    cells: list[str]  # trimmed, one for each column


class Layout(NamedTuple):
    """What a logger's own format fixes, so that it need not be detected. Its header counts lines, not quoted rows."""

    delimiter: str
    header: Header


class _SheetText(NamedTuple):
    text: IO[bytes]


def _sheets(file: IO[bytes], options: TableOptions) -> dict[str, _SheetText]:
    refuse_other_format(file)
    sheets = workbooks.sheets_of(file, options.sheet, decimal_comma=options.decimal == "comma")
    return {name: _SheetText(text) for name, text in sheets.items()}


def _only_sheet(file: IO[bytes], options: TableOptions) -> _SheetText:
    sheets = _sheets(file, options)
    if len(sheets) > 1:
        raise InvalidInput.at("/sheet", f"is required, as the workbook has several: {', '.join(sheets)}")
    return next(iter(sheets.values()))


def tables_in(file: IO[bytes], options: TableOptions, expected: Collection[str]) -> "dict[str, Table]":
    """A workbook's tables by their sheets' names, or a text's one."""
    parts: Mapping[str, IO[bytes] | _SheetText] = _sheets(file, options) if workbooks.is_workbook(file) else {"": file}
    return {name: Table(part, options, expected) for name, part in parts.items()}


class Table:
    """It holds no rows in memory. The file must be seekable, and stay open."""

    def __init__(
        self,
        file: IO[bytes] | _SheetText,
        options: TableOptions | None = None,
        expected: Collection[str] = (),
        layout_of: Callable[[list[str]], Layout | None] | None = None,
    ) -> None:
        """`expected` are names that the header is likely to hold; they tell it from a title.

        `layout_of` is shown the first lines, and may know their format.
        """
        self.options = options or TableOptions()
        if not isinstance(file, _SheetText) and workbooks.is_workbook(file):
            file = _only_sheet(file, self.options)
        self.is_workbook = isinstance(file, _SheetText)
        self._file = file = file.text if isinstance(file, _SheetText) else file
        if self.is_workbook:
            weakref.finalize(self, file.close)
            self.options = self.options.model_copy(update={"encoding": "utf-8", "delimiter": "semicolon"})
        else:
            refuse_other_format(file)
        self.encoding = encoding_of(file, self.options.encoding)
        sample = self._sample()
        if not any(line.strip(' \t\n;,|"') for line in sample):
            raise InvalidInput.at("", "is empty, where a table is expected")
        self._layout = layout_of(sample) if layout_of else None
        if self._layout:
            self.delimiter, (self.columns, self.header_row, self._rows_above) = self._layout
            return
        self.delimiter = delimiter_of(sample, self.options)
        if DECLARATION.fullmatch(sample[0]):
            sample[0] = "\n"
        rows = [row.cells for row in self._numbered(sample, 1, may_be_cut=True)]
        if wide := next((number for number, row in enumerate(rows, start=1) if len(row) > _MAX_COLUMNS), None):
            raise InvalidInput.in_cell(wide, None, f"a table is limited to {_MAX_COLUMNS:,} columns")
        if not any(map(any, rows)):
            raise InvalidInput.at("", "is empty, where a table is expected")
        if (given := self.options.header_row) and (given > len(rows) or not any(rows[given - 1])):
            raise InvalidInput.at("/header_row", f"row {given} is empty")
        self.columns, self.header_row, self._rows_above = header_of(rows, expected, given)

    def find(self, *names: str) -> Column | None:
        """The column with any of these names, whatever its case, spaces and signs."""
        keys = set(map(key_of, names))
        found = [column for column in self.columns if column.title in names]
        found = found or [c for c in self.columns if c.name and keys & {key_of(c.title), key_of(c.name + c.unit)}]
        if len(found) > 1:
            numbers = " and ".join(str(column.position + 1) for column in found)
            raise InvalidInput.in_cell(self.header_row, found[0].title, f"columns {numbers} have the same name")
        return found[0] if found else None

    def text(self, row: Row, column: Column) -> str:
        cell = row.cells[column.position]
        return workbooks.as_typed(cell) if self.is_workbook else cell

    def count_lines(self) -> int:
        return sum(map(len, self._pieces()))

    def rows(self) -> Iterator[Row]:
        """The rows below the header that are not empty. Each call starts from the top."""
        return (row for row in self.rows_in(*self.data_lines()) if any(row.cells))

    def data_lines(self) -> tuple[Iterator[str], int]:
        """The lines below the header, and the number of the first one's row."""
        lines = self._lines()
        for _ in islice(lines if self._layout else self._numbered(lines, 1), self._rows_above):
            pass
        return lines, self._rows_above + 1

    def rows_in(self, lines: Iterable[str], first_number: int) -> Iterator[Row]:
        """The empty ones too."""
        width = len(self.columns)
        for row in self._numbered(lines, first_number):
            if len(row.cells) != width:
                if extra := next(filter(None, row.cells[width:]), None):
                    raise InvalidInput.in_cell(
                        row.number,
                        str(row.cells.index(extra, width) + 1),
                        f"{quoted(extra)} lies beyond the table's {width} column{'s' if width > 1 else ''}. A cell "
                        "that holds the delimiter needs quotes; or give delimiter or header_row",
                    )
                row = Row(row.number, row.cells[:width] + [""] * (width - len(row.cells)))
            yield row

    def _numbered(self, lines: Iterable[str], first_number: int, *, may_be_cut: bool = False) -> Iterator[Row]:
        number, ended = first_number, False

        def watched() -> Iterator[str]:
            nonlocal ended
            yield from chain(lines)  # through chain, so that closing this leaves `lines` open
            ended = True

        try:
            # A row that comes only once the lines have ended lies in an open quote, with all the rows after it.
            for cells in split(watched(), self.delimiter):
                if ended and not may_be_cut:
                    raise csv.Error
                yield Row(number, cells)
                number += 1
        except csv.Error:
            raise InvalidInput.in_cell(number, None, "has a cell without end. Is a closing quote missing?") from None

    def _sample(self) -> list[str]:
        sample, size = [], 0
        for line in islice(self._lines(), _SAMPLE_LINES):
            sample.append(line)
            if (size := size + len(line)) > _SAMPLE_CHARACTERS:
                break
        return sample

    def _lines(self) -> Iterator[str]:
        return chain.from_iterable(self._pieces())

    def _pieces(self) -> Iterator[list[str]]:
        """Whole lines. It keeps its own place in the file, so that a look ahead does not disturb a reading."""
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding.name)(), translate=True)
        offset, count, rest = 0, 0, ""
        while True:
            self._file.seek(offset)
            piece = self._file.read(_PIECE_BYTES)
            try:
                text = rest + decoder.decode(piece, final=not piece)
            except UnicodeError as error:
                row = count + piece.count(b"\n", 0, getattr(error, "start", 0)) + 1
                message = f"is not {self.encoding.name} text. Give encoding, or save the file as UTF-8"
                raise InvalidInput.in_cell(row, None, message) from None
            text = text if offset else text.lstrip("\ufeff")
            if (zero := text.find("\x00")) >= 0:
                row = count + text.count("\n", 0, zero) + 1
                raise InvalidInput.in_cell(row, None, "holds a NUL character, so the file is damaged or is not text")
            lines = io.StringIO(text, newline="\n").readlines()
            if not piece:
                yield [line for line in lines if line != "\x1a"]  # DOS ends a file so
                return
            rest = lines.pop() if lines and not lines[-1].endswith("\n") else ""
            offset, count = offset + len(piece), count + len(lines)
            if len(rest) > MAX_LINE_CHARACTERS:
                raise InvalidInput.in_cell(count + 1, None, f"a row is limited to {MAX_LINE_CHARACTERS:,} characters")
            yield lines
