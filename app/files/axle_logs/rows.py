"""A log's rows as columns of figures, some whole trains at a time."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.definitions.axle_logs import AxleLogOptions
from app.definitions.errors import InvalidInput
from app.definitions.trains import MAX_AXLES
from app.fatigue.compiled import Floats, Integers
from app.files.axle_logs.columns import LogColumns
from app.files.axle_logs.times import Times
from app.files.tables import Block, Column, Numbers, Row, Table, blocks
from app.files.tables.cells import NO_VALUE, numbers_in, quoted
from app.files.tables.headers import plain
from app.files.tables.streaming import TEXT_CHARACTERS

_FORWARD, _REVERSE = ("forward", "forwards", "fwd", "f", "+", "1", "+1"), ("reverse", "backward", "rev", "r", "-1")


class Axles(NamedTuple):
    """NaN where a cell is empty, or the table has no such column."""

    rows: Integers
    ids: NDArray[np.str_]
    loads_kn: Floats  # a column for the axle, or one for each wheel
    places_m: Floats
    speeds_kmh: Floats
    reverse: Floats
    seconds: Floats

    def part(self, which: slice) -> "Axles":
        return Axles(*(column[which] for column in self))  # type: ignore[arg-type]


class _Lenient(Numbers):
    """A scale's mark for a failed reading, such as ERR, makes an impossible axle."""

    def read(self, row: Row, column: Column) -> float | None:
        text = row.cells[column.position]
        return super().read(row, column) if text.lower() in NO_VALUE or numbers_in(text) else -math.inf


class _Directions:
    def __init__(self, column: Column, forward: str | None) -> None:
        self._column, self._forward = column, plain(forward) if forward else None
        self._reverse: str | None = None

    def read(self, texts: NDArray[np.str_], rows: Integers) -> Floats:
        return np.array([self._one(text, row) for text, row in zip(texts.tolist(), rows.tolist(), strict=True)])

    def _one(self, text: str, row: int) -> float:
        word = plain(text)
        if not word:
            return math.nan
        if self._forward is None:
            if word in _FORWARD or word in _REVERSE:
                return 0.0 if word in _FORWARD else 1.0
            message = "is neither forward nor reverse. Give forward=, with this column's word for forward"
        elif word == self._forward:
            return 0.0
        elif self._reverse in (None, word):
            self._reverse = word
            return 1.0
        else:
            message = f"is a third direction, beside '{self._forward}' for forward and '{self._reverse}'"
        raise InvalidInput.in_cell(row, self._column.title, f"{quoted(text)} {message}")


def _changes(texts: NDArray[np.str_]) -> Integers:
    return np.flatnonzero(np.concatenate(([True], texts[1:] != texts[:-1])))


def _read_once(read: Callable[..., Floats], rows: Integers, *texts: NDArray[np.str_]) -> Floats:
    """A train's rows repeat its time and its direction."""
    changes = np.unique(np.concatenate([_changes(each) for each in texts]))
    return np.repeat(read(*(each[changes] for each in texts), rows[changes]), np.diff(changes, append=rows.size))


def whole_trains(
    table: Table, columns: LogColumns, options: AxleLogOptions, times: Times
) -> Iterator[tuple[Axles, Integers]]:
    """With the place at which each train starts."""
    waiting: Axles | None = None
    for axles in _axles(table, columns, options, times):
        if waiting:
            axles = Axles._make(map(np.concatenate, zip(waiting, axles, strict=True)))
        starts = _changes(axles.ids)
        if starts.size > 1:
            yield axles.part(slice(starts[-1])), starts[:-1]
        waiting = axles.part(slice(starts[-1], starts[-1] + MAX_AXLES + 1))  # one more is enough to refuse it
    if waiting:
        yield waiting, np.zeros(1, np.int64)


def _axles(table: Table, columns: LogColumns, options: AxleLogOptions, times: Times) -> Iterator[Axles]:
    measured = [*columns.loads, columns.place, *([columns.speed] if columns.speed else [])]
    as_numbers = [each.column for each in measured]
    as_texts = [columns.train, *columns.times, *([columns.direction] if columns.direction else [])]
    numbers = (_Lenient if options.leave_out_impossible else Numbers)(table, as_numbers)
    directions = _Directions(columns.direction, options.forward) if columns.direction else None
    wheels = len(columns.loads)
    for block in blocks(table, numbers, as_numbers, as_texts, has_blanks=True):
        _check_ids(block, columns.train)
        rows, nothing = block.row_numbers, np.full(block.row_numbers.size, math.nan)
        with np.errstate(over="ignore"):
            values = [own * each.factor for own, each in zip(block.numbers, measured, strict=True)]
        yield Axles(
            rows,
            block.texts[0],
            np.column_stack(values[:wheels]),
            values[wheels],
            values[-1] if columns.speed else nothing,
            _read_once(directions.read, rows, block.texts[-1]) if directions else nothing,
            _read_once(times.read, rows, *block.texts[1 : 1 + len(columns.times)]) if columns.times else nothing,
        )


def _check_ids(block: Block, column: Column) -> None:
    changes = _changes(block.texts[0])
    lengths = np.strings.str_len(block.texts[0][changes])
    if (bad := np.flatnonzero((lengths == 0) | (lengths >= TEXT_CHARACTERS))).size:
        message = f"is limited to {TEXT_CHARACTERS - 1} characters" if lengths[bad[0]] else "is required in every row"
        raise InvalidInput.in_cell(int(block.row_numbers[changes[bad[0]]]), column.title, message)
