"""Long columns of numbers, a block at a time. NumPy parses a clean block; any other is read cell by cell."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.fatigue.compiled import Floats, Integers
from app.files.tables.cells import COMMA, POINT
from app.files.tables.delimiters import SPACES
from app.files.tables.headers import Column
from app.files.tables.numbers import Numbers
from app.files.tables.table import Table

_FIRST_BLOCK_CHARACTERS = 2**12  # read cell by cell, as the decimal mark is not known yet
_BLOCK_CHARACTERS = 2**18
TEXT_CHARACTERS = 48  # longer than any date and time
_TEXT = f"U{TEXT_CHARACTERS}"
_SPARE_CHARACTERS = 4
_BLANK = -987_654_321  # stands in an empty cell, and passes for a whole number too
_MARKS_SWAPPED = str.maketrans(",.", ".,")


class Block(NamedTuple):
    row_numbers: Integers
    numbers: list[Floats]  # for each column asked for; NaN where a cell has no value
    texts: list[NDArray[np.str_]]


class _Wanted(NamedTuple):
    table: Table
    numbers: Numbers
    as_numbers: Sequence[Column]
    as_texts: Sequence[Column]


def blocks(
    table: Table,
    numbers: Numbers,
    as_numbers: Sequence[Column],
    as_texts: Sequence[Column],
    data_lines: tuple[Iterator[str], int] | None = None,
    *,
    has_blanks: bool = False,
) -> Iterator[Block]:
    """The same rows and values that `table.rows` and `numbers.read` give, in flat memory.

    `data_lines` stand in for the table's own, where a reader leaves some out. `has_blanks` is for a table of
    short texts in which empty cells are ordinary: neither then slows the reading down.
    """
    lines, row_number = data_lines or table.data_lines()
    wanted = _Wanted(table, numbers, as_numbers, as_texts)
    size, widths = _FIRST_BLOCK_CHARACTERS, dict.fromkeys(as_texts, TEXT_CHARACTERS)
    while taken := _take(lines, size):
        at_once = _with_blanks if has_blanks else _at_once
        if block := at_once(wanted, widths, taken, row_number):
            row_number += len(taken)
        else:
            rows, left = [], iter(taken)
            for row in table.rows_in(chain(left, lines), row_number):  # a quoted cell may run past the block
                if any(row.cells):
                    rows.append(row)
                row_number += 1
                if not left.__length_hint__():  # type: ignore[attr-defined]
                    break
            cells = [[numbers.read(row, column) for column in as_numbers] for row in rows]
            block = Block(
                np.array([row.number for row in rows], np.int64),
                list(np.array(cells, float).reshape(len(rows), len(as_numbers)).T.copy()),
                [np.array([row.cells[column.position] for row in rows], _TEXT) for column in as_texts],
            )
        if block.row_numbers.size:
            if has_blanks:
                widths = {column: _width_for(texts) for column, texts in zip(as_texts, block.texts, strict=True)}
            yield block
        size = _BLOCK_CHARACTERS


def _width_for(texts: NDArray[np.str_]) -> int:
    """Of the next block's texts, since narrow ones are quicker."""
    return min(int(np.strings.str_len(texts).max()) + _SPARE_CHARACTERS, TEXT_CHARACTERS)


def _take(lines: Iterator[str], characters: int) -> list[str]:
    taken: list[str] = []
    while characters > 0 and (some := list(islice(lines, 50))):
        taken += some
        characters -= sum(map(len, some))
    return taken


def _at_once(wanted: _Wanted, widths: Mapping[Column, int], lines: list[str], row_number: int) -> Block | None:
    """None if anything in the lines is out of the ordinary. `widths` are those that the texts are likely to fit."""
    table, numbers, as_numbers, as_texts = wanted
    marks, text = {numbers.mark_of(column) for column in as_numbers}, "".join(lines)
    if (COMMA in marks and (POINT in marks or table.delimiter == COMMA)) or text.count('"') % 2 or text.isspace():
        return None
    if table.quote == "'":
        return None
    # A column that has shown no mark so far passes only while it holds whole numbers.
    kinds = {column.position: "f8" if numbers.mark_of(column) else "i8" for column in as_numbers}
    text_kinds = {column.position: f"U{width}" for column, width in widths.items()}
    try:
        if COMMA in marks:
            parsed = _parse(table, text.translate(_MARKS_SWAPPED).split("\n")[: len(lines)], kinds)
            texts = _parse(table, lines, text_kinds) if as_texts else parsed
        else:
            parsed = texts = _parse(table, lines, kinds | text_kinds)
    except ValueError:
        return None
    values = [parsed[str(column.position)].astype(float) for column in as_numbers]
    if parsed.size != len(lines) or any((np.abs(column) == math.inf).any() for column in values):
        return None
    for column, width in widths.items():
        if width < TEXT_CHARACTERS and np.strings.str_len(texts[str(column.position)]).max() == width:  # it may be cut
            return _at_once(wanted, dict.fromkeys(as_texts, TEXT_CHARACTERS), lines, row_number)
    stripped = [np.strings.strip(texts[str(column.position)]) for column in as_texts]
    return Block(row_number + np.arange(len(lines)), values, stripped)


def _with_blanks(wanted: _Wanted, widths: Mapping[Column, int], lines: list[str], row_number: int) -> Block | None:
    """As `_at_once`, but an empty cell is not out of the ordinary."""
    if block := _at_once(wanted, widths, lines, row_number):
        return block
    text, mark, blank = "".join(lines), wanted.table.delimiter, str(_BLANK)
    if mark == SPACES or blank in text or f"\n{mark}" in f"\n{text}":  # a whole row may be empty
        return None
    for _ in range(2):  # the second time for blanks side by side
        text = text.replace(mark + mark, mark + blank + mark)
    if lines[0].count(mark) < len(wanted.table.columns):
        text = text.replace(f"{mark}\n", f"{mark}{blank}\n")
    block = _at_once(wanted, widths, io.StringIO(text).readlines(), row_number)
    if block:
        for values in block.numbers:
            values[values == _BLANK] = math.nan
        for texts in block.texts:
            texts[texts == blank] = ""
    return block


def _parse(table: Table, lines: list[str], kinds: dict[int, str]) -> NDArray[Any]:
    """Every column, so that a row with too many or too few cells is noticed."""
    width = len(table.columns)
    closed = table.delimiter != SPACES and lines[0].count(table.delimiter) == width and '"' not in lines[0]
    fields = [(str(position), kinds.get(position, "U1")) for position in range(width + closed)]
    delimiter = None if table.delimiter == SPACES else table.delimiter
    parsed = np.loadtxt(lines, fields, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
    if closed and (parsed[str(width)] != "").any():  # some loggers end every row with the delimiter
        raise ValueError
    return parsed
