"""What a logger writes in place of a reading that is out of its range. The lost sample may be the largest."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from app.definitions.errors import InvalidInput
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers
from app.fatigue.counting.counter import LARGEST_SAMPLE
from app.files.tables import Column, Numbers, Row, Table

STRONGEST_STEEL_MPA = 1000.0
_MARK = re.compile(
    r"[+-]? ?(?:inf(?:inity)?|∞|1[.,]#inf0*|(?:over|under)[ _-]?(?:range|flow|load)?|ov(?:f|fl|l|ld|r|rng)|o\.?l\.?"
    r"|out[ _]of[ _]range|burn[ _]?out|(?:über|ueber|unter)lauf|off[ _]?scale)|\+{3,}|-{3,}|\*{3,}|#{3,}",
    re.IGNORECASE,
)
# The ends of Campbell's two-byte numbers, rows of nines, the ends of 16, 24 and 32 bits, and catman's million.
_NUMBERS = np.array(
    [6999, 7999, 9999, 9999.9, 9999.99, 9999.999, 99_999, 99_999.9, 99_999.99, 999_999, 999_999.9, 9_999_999,
     32_767, 32_768, 2**23 - 1, 2**23, 2**31 - 1, 2**31, 1e6]
)  # fmt: skip
_HUGE = 1e30  # instruments that speak SCPI write 9.9e37, and others the largest number that they have
_APART_MPA = 50.0  # a gauge with a large offset may pass through such a number


def is_mark(cell: str) -> bool:
    return _MARK.fullmatch(cell) is not None


class MarkedNumbers(Numbers):
    """A mark in words is read as infinity. An empty cell is read as `empty`."""

    def __init__(self, table: Table, columns: Sequence[Column], gauge: Column, empty: float | None) -> None:
        super().__init__(table, columns)
        self._gauge, self._empty = gauge, empty

    def read(self, row: Row, column: Column) -> float | None:
        if column == self._gauge and not row.cells[column.position]:
            return self._empty
        try:
            return super().read(row, column)
        except InvalidInput:
            if column == self._gauge and is_mark(row.cells[column.position]):
                return math.inf
            raise


class Overrange:
    def __init__(self, column: str, mpa_per_value: float) -> None:
        self._column, self._mpa_per_value = column, abs(mpa_per_value)
        self._count = self._first_row = 0
        self._first_mark = math.inf

    def without_marks(self, rows: Integers, values: Floats) -> Floats:
        """NaN in their place."""
        plausible = STRONGEST_STEEL_MPA / self._mpa_per_value
        if not (np.fmax.reduce(values) > plausible or np.fmin.reduce(values) < -plausible):
            return values
        sizes = np.abs(values)
        marked = sizes >= _HUGE
        for number in np.unique(values[np.isin(sizes, _NUMBERS) & (sizes > plausible)]):
            is_number = values == number
            if not (np.abs(values[~is_number] - number) < _APART_MPA / self._mpa_per_value).any():
                marked |= is_number
        if (wild := ~marked & (sizes > LARGEST_SAMPLE / self._mpa_per_value)).any():
            message = (
                f"{values[wild][0]:g} cannot be a measurement. If it marks a lost sample, give it as missing_value"
            )
            raise InvalidInput.in_cell(int(rows[wild][0]), self._column, message)
        if not self._count and marked.any():
            self._first_row, self._first_mark = int(rows[marked][0]), float(values[marked][0])
        self._count += int(marked.sum())
        return np.where(marked, math.nan, values)

    def warnings(self) -> Iterator[Json]:
        if self._count:
            mark = f", which holds {self._first_mark:.10g}" if math.isfinite(self._first_mark) else ""
            yield notice(
                "record_overrange",
                f"{self._count:,} sample(s) hold a logger's mark for overrange or a failed reading, the first at row "
                f"{self._first_row}{mark}. They are left out. If they were the highest peaks, β is too high.",
            )
