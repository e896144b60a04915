"""Finding a table's header below its title, and reading names as people type them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import NamedTuple

from app.files.tables.cells import COMMENT_SIGN, FULL_WIDTH, NO_VALUE, is_value
from app.files.tables.units import unit_named

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
_SPOILT_NUMBER = re.compile(
    r"#.*[!?]|[+-]?inf(inity)?|\(\d+\)|\(?[+-]?\d*[.,]\d.*|[#*?]{2,}|err(or)?|ovf|over(flow|range|load)?|[+-]?ol|n\.a\.",
    re.IGNORECASE,
)
_ALSO_TITLES = re.compile(r"[tndhε]|strain|(second|minute|hour|day|week|month|year)s?")
_LONE_SIGNS = ("#", "%", "//", "!")
_Rows = Sequence[Sequence[str]]


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def key_of(text: str) -> str:
    """`Range (MPa)`, `range_mpa` and `RangeMPa` have the same key."""
    return re.sub(r"[\W_]+", "", plain(text))


def _is_index(text: str) -> bool:
    """As in Strain(1) or Strain(2,3), a logger's array."""
    return re.fullmatch(r"\d{1,2}(,\d{1,2})*|[1-9]\d[1-9]", text.strip()) is not None


class Column(NamedTuple):
    position: int  # from 0
    title: str  # as typed, or the column's number where it has none
    name: str = ""  # the title without its unit
    unit: str = ""

    @classmethod
    def titled(cls, position: int, title: str, unit: str = "") -> "Column":
        title = " ".join((title.removeprefix("# ") if position else COMMENT_SIGN.sub("", title)).split())
        unit = "" if unit == title else unit  # a title that is merged down over the row of units
        match = _BRACKETED.fullmatch(title.translate(FULL_WIDTH))
        name, own_unit = match.groups() if match and not _is_index(match[2]) else (title, "")
        return cls(position, title or str(position + 1), name, own_unit.strip() or unit.strip("()[] -"))


class Header(NamedTuple):
    columns: list[Column]
    row: int  # from 1; 0 where there is none
    rows_above_data: int


def header_of(rows: _Rows, expected: Collection[str], given_row: int | None) -> Header:
    """`rows` are the file's first, the empty ones too. `expected` are names that the header is likely to hold."""
    filled = [row for row in rows if any(row)]
    body = filled[len(filled) // 2 :]
    if given_row is None:
        at = _find(rows, body, {key_of(name) for name in expected})
    else:
        at = given_row - 1 if given_row else None
    if at is None:
        values = _value_columns(body)
        start = 0 if given_row == 0 else _first_data(rows, values)
        if start and _width(rows[start - 1]) == _width(rows[start]) and _is_spoilt_sample(rows[start - 1], values):
            start -= 1
        return Header([Column.titled(n, "") for n in range(max(map(_width, body)))], 0, start)
    below = rows[at + 1] if at + 1 < len(rows) else []
    units = below if _are_units(below, _value_columns(body)) else []
    start = at + 2 if units else at + 1
    if units and start < len(rows) and not any(map(is_value, rows[start])) and not any(rows[start][:1]):
        start += 1  # some loggers add how each channel was sampled
    titles = rows[at][: _width(rows[at])]
    while start < len(rows) and rows[start] == rows[at]:
        start += 1  # titles that are merged down
    if titles[0] in _LONE_SIGNS and all(len(row) < len(titles) for row in rows[start:]) and any(rows[start:]):
        titles = titles[1:]  # a comment sign, and not a column of row numbers
    columns = [
        Column.titled(n, *pair) for n, pair in enumerate(zip_longest(titles, units[: len(titles)], fillvalue=""))
    ]
    return Header(columns, at + 1, start)


def _width(row: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)


def _is_text(cell: str) -> bool:
    return cell.lower() not in NO_VALUE and not is_value(cell) and not _SPOILT_NUMBER.fullmatch(cell)


def _is_unit(cell: str) -> bool:
    text = plain(cell)
    return bool(_IN_BRACKETS.fullmatch(text) or (unit_named(text) and not _ALSO_TITLES.fullmatch(text)))


def _are_units(row: Sequence[str], values: Sequence[int]) -> bool:
    """Only above numbers does a unit show that its row is not data."""
    if set(row) - {""} == {"-"}:
        return True
    cells = [row[n] for n in values if n < len(row) and _is_text(row[n])]
    return any(map(_is_unit, cells)) and not any(map(is_value, row))


def _value_columns(body: _Rows) -> list[int]:
    """The columns that hold numbers or times, by most of their cells."""
    votes: Counter[int] = Counter()
    for row in body[-50:]:
        votes.update({n: 2 if is_value(cell) else -1 for n, cell in enumerate(row) if cell.lower() not in NO_VALUE})
    return sorted(position for position, vote in votes.items() if vote > 0)


def _first_data(rows: _Rows, values: Sequence[int]) -> int:
    """By the first of those columns alone, since a line such as `Rate;100` has a number in the second."""
    for index, row in enumerate(rows):
        cells = [row[n] for n in values if n < len(row) and row[n]]
        if cells and not _is_text(cells[0]) and (len(cells) > 1 or len(values) == 1 or values[0] < _width(row)):
            return index
    return 0


def _is_spoilt_sample(row: Sequence[str], values: Sequence[int]) -> bool:
    """A row of samples with one cell that cannot be read, and not a header whose gauges are numbered."""
    cells = [row[n] for n in values if n < len(row)]
    texts = [cell for cell in cells if not is_value(cell)]
    if len(texts) != 1 or len(cells) == 1:
        return False
    is_numbered = all(cell.isdigit() for cell in cells if cell not in texts)
    is_title = re.fullmatch(r"[^\W\d]+.*[)\]]|[tx]", texts[0], re.IGNORECASE) is not None
    return not is_title and not (is_numbered and texts[0].isalpha())


def _find(rows: _Rows, body: _Rows, expected: set[str]) -> int | None:
    def hits(index: int) -> int:
        names = [Column.titled(0, cell) for cell in rows[index] if cell]
        return sum(key_of(column.title) in expected or key_of(column.name) in expected for column in names)

    values = _value_columns(body)
    named = max(range(min(len(rows), 200)), key=hits)
    if hits(named) > 1 and not any(map(is_value, rows[named])):
        return named
    if not values:  # all text: the first row that is as wide as most
        usual = Counter(map(_width, body)).most_common(1)[0][0]
        return named if hits(named) else next(n for n, row in enumerate(rows) if _width(row) >= usual)
    above = [index for index in range(_first_data(rows, values)) if any(rows[index])]
    # A first column of row numbers often has no name.
    full = [n for n in above if all(p < len(rows[n]) and (rows[n][p] or p == 0) for p in values)]
    units = {n for n in full if _are_units(rows[n], values)}
    full = [n for n in full if not (n in units and n - 1 in full and n - 1 not in units)]
    if full:
        titled = [n for n in full if hits(n) or not _is_spoilt_sample(rows[n], values)]
        return max(reversed(titled), key=hits) if titled else None
    # Too few names for the cells: better refused row by row than read as a title.
    return above[-1] if above and sum(map(bool, rows[above[-1]])) > 1 and all(map(_is_text, rows[above[-1]])) else None
