"""What parts a table's columns."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from app.definitions.errors import InvalidInput
from app.definitions.tables import TableOptions
from app.files.tables.cells import COMMENT_SIGN, is_value, numbers_in, quoted

SPACES, SINGLE = " ", "\x1f"  # no table holds the second, so it parts nothing
_NAMED = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": SPACES, "none": SINGLE}
DECLARATION = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]{0,40}[)\]])?)')  # a unit in brackets stays with its name
_DOUBLED = re.compile(r"(?<=[^\W\d])''(?=[^\W\d])")  # an apostrophe in a word; after a digit, two mean inches
_NARROW = 3  # in so few columns, an address of two lines has as many commas as a row
_TITLE_ROWS = 50
_ONLY_A_FRACTION = re.compile(r"-0,\d+|.*,0\d+")


class StrayQuote(csv.Error):
    """Two lone quotes, such as ditto marks, have made one cell of all that lies between them."""


def split(lines: Iterable[str], delimiter: str, quote: str = '"', *, watchful: bool = False) -> Iterator[list[str]]:
    """Each row's cells, trimmed. It takes no more lines than the row needs. If `watchful`, it raises StrayQuote."""
    if delimiter == SPACES:
        return ([a or b for a, b in _WORD.findall(COMMENT_SIGN.sub("", line))] for line in lines)
    if quote == "'":
        return (_single_quoted(line, delimiter) for line in lines)
    return _double_quoted(lines, delimiter, watchful)


def _double_quoted(lines: Iterable[str], delimiter: str, watchful: bool) -> Iterator[list[str]]:
    reader, line, width = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0, 0
    for row in reader:
        spans_lines = watchful and reader.line_num > line + 1
        if spans_lines and any(holds_rows(cell, delimiter, len(row)) for cell in row):
            raise StrayQuote
        if spans_lines and _lines_are_rows(row, delimiter, width):
            raise StrayQuote
        line, width = reader.line_num, len(row) or width
        yield [cell.strip() for cell in row]


def holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines begins and ends at the edges of cells, or its lines fit the table's columns."""
    if "\n" not in cell or delimiter not in cell:
        return False
    edges, text = (delimiter, "\n"), cell.strip(" ")
    fits = width > _NARROW and cell.count(delimiter) == (width - 1) * cell.count("\n")
    return fits or (text.startswith(edges) and text.endswith(edges))


def _lines_are_rows(row: list[str], delimiter: str, width_above: int) -> bool:
    """Whether each line of a row would fit the table but for the quotes, as between "Old mill and a later 12"."""
    widths = {line.count(delimiter) + 1 for line in delimiter.join(row).split("\n")}
    if len(widths) > 1 or (width := widths.pop()) == 1:
        return False
    if width_above and width != len(row):
        return width == width_above
    is_prose = any(f"{delimiter} " in cell for cell in row if "\n" in cell)
    return width == len(row) and not is_prose


def _single_quoted(line: str, delimiter: str) -> list[str]:
    """As in the US bridge inventory, where an apostrophe within the text is not doubled."""
    cells: list[str] = []
    opened: list[str] = []
    for part in line.split(delimiter):
        if opened or part.lstrip().startswith("'"):
            opened.append(part)
            if part.rstrip().endswith("'") and (len(opened) > 1 or part.strip() != "'"):
                cells.append(_DOUBLED.sub("'", delimiter.join(opened).strip()[1:-1].strip()))
                opened = []
        else:
            cells.append(part.strip())
    return cells + [part.strip() for part in opened]


def quote_of(lines: Sequence[str], delimiter: str) -> str:
    """A single quote, if a column's texts all stand in those and the rows then have one width."""
    lower = [line for line in lines[len(lines) // 2 :] if line.strip()]
    if delimiter == SPACES or sum("'" in line for line in lower) <= len(lower) / 2:
        return '"'
    parts = [part.strip() for line in lower for part in line.split(delimiter)]
    if not any("'" in part.replace("''", "") for line in lines for part in line.split(delimiter)):
        return '"'  # nothing but '' is a column of ditto marks
    opening, closing = sum(part.startswith("'") for part in parts), sum(part.endswith("'") for part in parts)
    if any(part.startswith('"') for part in parts) or min(opening, closing) <= len(lower) / 2:
        return '"'
    widths = [len(_single_quoted(line, delimiter)) for line in lines if line.strip()]
    usual = Counter(widths[-len(lower) :]).most_common(1)[0][0]
    return "'" if usual in widths[: -len(lower)] else '"'


def delimiter_of(lines: Sequence[str], options: TableOptions) -> str:
    if options.delimiter:
        return _NAMED[options.delimiter]
    if declared := DECLARATION.fullmatch(lines[0]):
        return declared[1]
    filled = [line for line in lines if line.strip()]
    for delimiter in "\t;|":
        if _parts(filled, delimiter):
            rivals = (rival for rival in ";," if rival != delimiter and _stands_in_cells(filled, delimiter, rival))
            return next(rivals, delimiter)
    if _is_spaced(filled):
        return SPACES
    if _has_decimal_commas(filled, options):
        return SINGLE
    return "," if _parts(filled, ",") else SINGLE


def _parts(lines: Sequence[str], delimiter: str) -> bool:
    """Judged by the lower half, which is clear of any title."""
    try:
        rows = list(split(lines, delimiter))
    except csv.Error:
        return False
    if delimiter != "," and any(cell.endswith('"') and ',"' in cell for row in rows for cell in row):
        return False  # it has cut through a quoted cell of a table with commas
    first_is_cut = len(rows) > 3 or len(rows[0]) > 1 or all(map(is_value, rows[-1]))
    return first_is_cut and Counter(len(row) > 1 for row in rows[len(rows) // 2 :])[False] <= len(rows) / 8


def _stands_in_cells(lines: Sequence[str], sign: str, rival: str) -> bool:
    """Whether the rival parts a header that lacks the sign, and the rows below it into as many cells."""
    try:
        rows = list(split(lines, rival))
        if all(all(map(is_value, filter(None, row))) for row in split(lines[len(lines) // 2 :], sign)):
            return False
    except csv.Error:
        return False
    for at, header in enumerate(rows[: min(_TITLE_ROWS, len(rows) - 1)]):
        if sum(map(bool, header)) > 1 and not any(sign in cell for cell in header):
            widths = [len(row) for row in rows[at + 1 :]]
            if widths[0] == len(header) and widths.count(len(header)) >= 0.75 * len(widths):
                return True
    return False


def _is_spaced(lines: Sequence[str]) -> bool:
    def is_row(line: str) -> bool:
        words = line.split()
        return len(words) > 1 and all(map(is_value, words)) and not words[0].endswith(",") and not is_value(line)

    lower = lines[len(lines) // 2 :]
    return sum(is_row(line.strip()) for line in lower) > len(lower) / 2


def _has_decimal_commas(lines: Sequence[str], options: TableOptions) -> bool:
    """Whether rows such as 12,5 hold one number each, and not two."""
    texts = [line.strip() for line in lines]
    first = next((index for index, text in enumerate(texts) if numbers_in(text)), len(texts))
    numbers = [text for text in texts[first:] if numbers_in(text)]
    cut = [text for text in numbers if "," in text]
    if not cut or len(numbers) < 0.8 * (len(texts) - first):
        return False
    if first and len(next(split(texts[first - 1 : first], ","))) > 1 and len(cut) > 0.8 * len(numbers):
        return False  # the header has two names
    if options.decimal:
        return options.decimal == "comma" or all("." in numbers_in(text) for text in cut)
    if len(cut) < len(numbers) or any(map(_ONLY_A_FRACTION.fullmatch, cut)):
        return True
    wholes = [min(numbers_in(text.partition(",")[0]).values(), default=0) for text in cut]
    if first and not all(a < b for a, b in pairwise(wholes)):  # one name, above what cannot be a clock
        return True
    raise InvalidInput.at(
        "/delimiter",
        f"{quoted(cut[0])} can be one number or two. Give decimal=comma for one, or delimiter=comma for two",
    )
