"""The last lines of a table of samples, which may be no samples: totals, or a line that was cut short."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from app.definitions.results import Json, notice
from app.files.records.channels import is_time
from app.files.records.overrange import is_mark
from app.files.tables import Column, Table
from app.files.tables.cells import MOMENT, NO_VALUE, is_value, quoted
from app.files.tables.delimiters import split

_HELD_LINES = 60
_HELD_CHARACTERS = 2**18
_FEWEST_ALIKE = 8  # rows above, before their digits say how many the last should have
_NUMBER_SO_FAR = re.compile(r"[+-]?(?P<whole>\d*)(?:[.,](?P<decimals>\d*))?(?:[eE][+-]?(?P<exponent>\d*))?")
_TOTAL = re.compile(
    r"\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittel(?:wert)?|moyenne|median|max(?:imum)?"
    r"|min(?:imum)?|range|std(?:ev|dev)?|rms|count|end|ende|eof)(?:\W.{0,30})?",
    re.IGNORECASE,
)


class Ending:
    def __init__(self, table: Table, gauge: Column | None, read: Sequence[Column], warnings: list[Json]) -> None:
        """`read` are the columns whose cells are used. What is left out is told in `warnings`.

        As long as the gauge is not chosen, it is taken to be the last column.
        """
        self._table, self._gauge, self._warnings = table, gauge.position if gauge else len(table.columns) - 1, warnings
        self._read = {column.position for column in read}
        self.last_row = 0  # that is not empty; known once the lines have ended

    def cleared(self, lines: Iterator[str], first_row: int) -> tuple[Iterator[str], int]:
        """The same lines, without those at the end that are no samples."""
        return chain.from_iterable(self._batches(lines, first_row)), first_row

    def _batches(self, lines: Iterator[str], row: int) -> Iterator[list[str]]:
        held: list[str] = []
        size = _HELD_LINES
        while batch := list(islice(lines, size)):
            held += batch
            yield (passed := held[:-_HELD_LINES])
            row, held = row + len(passed), held[-_HELD_LINES:]
            size = min(max(_HELD_CHARACTERS // max(map(len, batch[-10:])), 1), 20 * _HELD_LINES)
        yield held[: self._samples_end(held, row)]

    def _cells(self, line: str) -> list[str]:
        try:
            return next(split([line], self._table.delimiter), [])
        except csv.Error:
            return [line]

    def _samples_end(self, lines: list[str], first_row: int) -> int:
        filled = [(index, cells) for index, line in enumerate(lines) if any(cells := self._cells(line))]
        self.last_row = first_row + filled[-1][0] if filled else 0
        rows, end = [cells for _, cells in filled], len(filled)
        while end > 2 and self._is_footer(rows[end - 1], rows[:2]):
            end -= 1
        if end > 2 and self._lacks_only_its_time(rows[end - 1], rows[end - 2]):
            end -= 1
        if end < len(filled):
            index, cells = filled[end]
            message = (
                f"The samples end above row {first_row + index}, which begins {quoted(next(filter(None, cells)))}. "
                f"The {len(filled) - end} row(s) from there were taken for totals or notes, and are left out."
            )
            self._warnings.append(notice("record_footer", message))
            return index
        if end > 2 and self._is_cut(lines[index := filled[-1][0]], rows[-1], rows[:-1]):
            message = (
                f"The last line, row {first_row + index}, seems to be cut short, as when a logger loses power. It is "
                "left out. If it is whole, write it like the rows above."
            )
            self._warnings.append(notice("record_cut_short", message))
            return index
        return len(lines)

    def _is_footer(self, cells: list[str], samples: list[list[str]]) -> bool:
        position, first = next((position, cell) for position, cell in enumerate(cells) if cell)
        above = [row[position] if position < len(row) else "" for row in samples]
        if _is_text(first) and not any(map(_is_text, above)):
            # Other words in the gauge's own column are a sample that cannot be read, and are refused.
            return bool(_TOTAL.fullmatch(first)) or (position != self._gauge and not first[0].isdigit())
        has_only_the_gauge = position == self._gauge and sum(map(is_value, cells)) == 1
        is_named_above = any(_TOTAL.fullmatch(cell) for row in samples for cell in row)
        return has_only_the_gauge and not is_named_above and any(map(_TOTAL.fullmatch, cells))

    def _lacks_only_its_time(self, cells: list[str], above: list[str]) -> bool:
        """As a sum has that nobody labelled."""
        is_timed = is_time(self._table.columns[0]) or MOMENT.fullmatch(above[0])
        return bool(is_timed and above[0] and not cells[0])

    def _is_cut(self, line: str, cells: list[str], above: list[list[str]]) -> bool:
        last, is_short = len(cells) - 1, len(cells) < min(map(len, above))
        if not line.endswith("\n") and (is_short or line.count('"') % 2):
            return True
        if (line.endswith("\n") and not is_short) or last not in self._read:
            return False
        return _has_too_few_digits(cells[last], [row[last] for row in above if last < len(row)])


def _is_text(cell: str) -> bool:
    return cell.lower() not in NO_VALUE and not is_value(cell) and not is_mark(cell)


def _has_too_few_digits(cell: str, above: list[str]) -> bool:
    own = _NUMBER_SO_FAR.fullmatch(cell)
    others = [number for text in above if (number := _NUMBER_SO_FAR.fullmatch(text)) and is_value(text)]
    if own is None or not others:
        return False
    if not is_value(cell):
        return len(others) == len(above)
    if len(others) < _FEWEST_ALIKE:
        return False
    for part in ("exponent", "decimals", "whole"):  # from the end of the number
        lengths, length = [len(number[part] or "") for number in others], len(own[part] or "")
        if part == "decimals" and length < min(lengths) < max(lengths):
            return _is_out_of_line(cell, [number[0] for number in others], length)
        if length < min(lengths):
            return True
        if length:
            return False
    return False


def _is_out_of_line(cell: str, above: list[str], decimals: int) -> bool:
    """Where the writer drops final zeros, a short number is cut only if the lost digits could explain its value."""
    value, *others = (float(text.replace(",", ".")) for text in (cell, *above))
    if min(others) <= value <= max(others):
        return False
    return not decimals or 10.0**-decimals > max(others) - min(others)
