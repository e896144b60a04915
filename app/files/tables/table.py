"""A table in a text file or a workbook: its columns, and its rows as text."""

import codecs
import csv
import io
import re
import weakref
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, islice
from typing import IO, NamedTuple

from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput
from app.definitions.tables import TableOptions
from app.files.tables import workbooks
from app.files.tables.cells import is_value, quoted
from app.files.tables.delimiters import DECLARATION, SPACES, StrayQuote, delimiter_of, quote_of, split
from app.files.tables.encodings import encoding_of
from app.files.tables.formats import refuse_other_format
from app.files.tables.headers import Column, Header, header_of, key_of
from app.files.tables.hidden import hidden_faults
from app.files.tables.shown import as_typed
from app.files.tables.units import unit_named
from app.files.tables.workbooks import SheetText

MAX_LINE_CHARACTERS = 2**23  # a histogram of 100,000 ranges fits in a row
_MAX_COLUMNS = 16_384
_PIECE_BYTES = 2**18
_SAMPLE_LINES = 2000
_SAMPLE_CHARACTERS = 2**22
_ROWS_THAT_SHOW_A_WIDTH = 4
_REMARKS = re.compile("comment|note|remark|event|mark|flag", re.IGNORECASE)  # a last column that loggers leave out
_STRAY_QUOTES = "a lone quote joins several cells into one. Close the quote; or, if it is a ditto mark, write it out"

csv.field_size_limit(MAX_LINE_CHARACTERS)


class Row(NamedTuple):
    number: int  # from 1, as a spreadsheet counts
    cells: list[str]  # trimmed, one for each column


class Layout(NamedTuple):
    """What a logger's own format fixes, so that it need not be detected. Its header counts lines, not quoted rows."""

    delimiter: str
    header: Header


def _sheets(file: IO[bytes], options: TableOptions) -> dict[str, SheetText]:
    refuse_other_format(file)
    return workbooks.sheets_of(file, options.sheet, decimal_comma=options.decimal == "comma")


def _only_sheet(file: IO[bytes], options: TableOptions) -> SheetText:
    sheets = _sheets(file, options)
    if len(sheets) > 1:
        raise InvalidInput.at("/sheet", f"is required, as the workbook has several: {', '.join(sheets)}")
    return next(iter(sheets.values()))


def tables_in(file: IO[bytes], options: TableOptions, expected: Collection[str]) -> "dict[str, Table]":
    """A workbook's tables by their sheets' names, or a text's one. Ask each for its `hidden_faults`."""
    parts: Mapping[str, IO[bytes] | SheetText] = _sheets(file, options) if workbooks.is_workbook(file) else {"": file}
    return {name: Table(part, options, expected) for name, part in parts.items()}


class Table:
    """It holds no rows in memory. The file must be seekable, and stay open."""

    def __init__(
        self,
        file: IO[bytes] | SheetText,
        options: TableOptions | None = None,
        expected: Collection[str] = (),
        layout_of: Callable[[list[str]], Layout | None] | None = None,
    ) -> None:
        """`expected` are names that the header is likely to hold; they tell it from a title.

        `layout_of` is shown the first lines, and may know their format.
        """
        self.options = options or TableOptions()
        is_whole_file = not isinstance(file, SheetText)
        if not isinstance(file, SheetText) and workbooks.is_workbook(file):
            file = _only_sheet(file, self.options)
        self._sheet = file if isinstance(file, SheetText) else SheetText(file)
        self.is_workbook = isinstance(file, SheetText)
        self._file = file = self._sheet.text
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
            self.quote = '"'
            self.delimiter, (self.columns, self.header_row, self._rows_above) = self._layout
        else:
            self._detect_layout(sample, expected)
        if is_whole_file and (faults := self.hidden_faults(self.columns)):
            raise InvalidInput(faults)

    def _detect_layout(self, sample: list[str], expected: Collection[str]) -> None:
        self.delimiter = delimiter_of(sample, self.options)
        self.quote = '"' if self.is_workbook else quote_of(sample, self.delimiter)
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
        self.columns = list(map(self._with_formatted_unit, self.columns))
        if given is None and not self.is_workbook:
            self._check_header_fits([row for row in rows[self._rows_above : -1] if any(row)])

    def _check_header_fits(self, rows: list[list[str]]) -> None:
        """Above rows of nothing but numbers, a name too many may stand anywhere, and shift the names after it."""
        if not rows or not self.header_row or (width := max(map(len, rows))) >= len(self.columns):
            return
        may_be_left_out = self.delimiter != SPACES and len(rows) < _ROWS_THAT_SHOW_A_WIDTH
        if may_be_left_out or _REMARKS.search(self.columns[-1].title) or not all(map(is_value, rows[-1])):
            return
        message = (
            f"the header names {len(self.columns)} columns, but the rows below have {width}, so the names may be "
            f"shifted. Mend the header; or give header_row={self.header_row} if only the last columns are empty"
        )
        raise InvalidInput.in_cell(self.header_row, None, message)

    def _with_formatted_unit(self, column: Column) -> Column:
        """A number format can show a unit beside each number, as in 5.2 ksi."""
        units = sorted({each.unit for each in self._sheet.formats.get(column.position, ()) if each.unit})
        return column._replace(unit=units[0]) if units and not unit_named(column.unit) else column

    def percent_formats(self, column: Column) -> set[bool]:
        """For the formats of a workbook's column: whether each shows a fraction as a percentage."""
        return {each.is_percent for each in self._sheet.formats.get(column.position, ())}

    def hidden_faults(self, columns: Collection[Column]) -> list[Fault]:
        """The cells of a workbook's columns that do not hold what they show."""
        return list(islice(hidden_faults(self._sheet, columns, self.header_row, self._rows_above), MAX_FAULTS))

    def cut_short(self) -> list[Fault]:
        """A last row that has no line end, and fewer cells than each row before it."""
        self._file.seek(max(self._file.seek(0, 2) - 4, 0))
        if self._file.read().rstrip(b"\x00\x1a").endswith((b"\n", b"\r")):
            return []
        rows = (row for row in self._numbered(*self.data_lines()) if any(row.cells))
        short = next((row for row in rows if len(row.cells) < len(self.columns)), None)
        if short is None or next(rows, None) or short.number == self._rows_above + 1:
            return []
        message = "the file ends within this row, so it may be cut short. If the row is whole, add a line end to it"
        return [Fault("", message, short.number, self.columns[len(short.cells) - 1].title)]

    @cached_property
    def _by_title(self) -> dict[str, list[Column]]:
        columns = defaultdict(list)
        for column in self.columns:
            columns[column.title].append(column)
        return columns

    @cached_property
    def _by_key(self) -> dict[str, list[Column]]:
        columns = defaultdict(list)
        for column in self.columns:
            for key in {key_of(column.title), key_of(column.name + column.unit)} if column.name else ():
                columns[key].append(column)
        return columns

    def find(self, *names: str) -> Column | None:
        """The column with any of these names, whatever its case, spaces and signs."""
        found = sorted({column for name in names for column in self._by_title.get(name, ())})
        found = found or sorted({column for name in names for column in self._by_key.get(key_of(name), ())})
        if len(found) > 1:
            numbers = " and ".join(str(column.position + 1) for column in found)
            raise InvalidInput.in_cell(self.header_row, found[0].title, f"columns {numbers} have the same name")
        return found[0] if found else None

    def text(self, row: Row, column: Column) -> str:
        cell = row.cells[column.position]
        return as_typed(cell) if self.is_workbook else cell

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
                if not self.is_workbook and any(cell[:1] == cell[-1:] == self.delimiter for cell in row.cells):
                    raise InvalidInput.in_cell(row.number, None, _STRAY_QUOTES)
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
            for cells in split(watched(), self.delimiter, self.quote, watchful=not self.is_workbook):
                if ended and not may_be_cut:
                    raise csv.Error
                yield Row(number, cells)
                number += 1
        except StrayQuote:
            raise InvalidInput.in_cell(number, None, _STRAY_QUOTES) from None
        except csv.Error:
            raise InvalidInput.in_cell(
                number, None, "has a cell without end. Is a closing quote missing, or is it a ditto mark?"
            ) from None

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
