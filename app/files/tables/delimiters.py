"""What parts a table's columns."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from app.definitions.errors import InvalidInput
from app.definitions.tables import TableOptions
from app.files.tables.cells import is_value, numbers_in, quoted

SPACES, SINGLE = " ", "\x1f"  # no table holds the second, so it parts nothing
_NAMED = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": SPACES, "none": SINGLE}
DECLARATION = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')  # a unit in brackets stays with its name
_ONLY_A_FRACTION = re.compile(r"-0,\d+|.*,0\d+")


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Each row's cells, trimmed. It takes no more lines than the row needs."""
    if delimiter == SPACES:
        return ([a or b for a, b in _WORD.findall(line.removeprefix("# "))] for line in lines)
    return ([cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def delimiter_of(lines: Sequence[str], options: TableOptions) -> str:
    if options.delimiter:
        return _NAMED[options.delimiter]
    if declared := DECLARATION.fullmatch(lines[0]):
        return declared[1]
    filled = [line for line in lines if line.strip()]
    for delimiter in "\t;|":
        if _parts(filled, delimiter):
            return delimiter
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
