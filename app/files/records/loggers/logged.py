"""What a logger's header says of its columns."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import date

from app.definitions.records import SECONDS_PER_DAY
from app.definitions.results import Json
from app.definitions.tables import DateOrder
from app.files.records.channels import EPOCH, Piece
from app.files.tables import Column
from app.files.tables.cells import MOMENT, dates_in
from app.files.tables.table import Layout
from app.files.tables.units import unit_named

MAX_CHANNELS = 16_384
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")


class Logged:
    """As it stands, a plain table below a header of fixed form. A format overrides what it says more of."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.times: list[Column] = []  # that the format itself names as such

    def time_of(self, gauge: Column, found: Column | None) -> Column | None:
        """`found` is the column that a plain table would take."""
        return found

    def step_s(self, gauge: Column) -> float | None:
        return None

    def epoch_s(self, gauge: Column, order: DateOrder | None) -> float | None:
        """When the samples' seconds begin, from 1970."""
        return 0.0

    def times_its_segments(self, gauge: Column) -> bool:
        """Whether `timed` gives times to samples that have no column of them."""
        return False

    def is_padded(self) -> bool:
        """Whether channels differ in length, so that an empty cell is no lost sample."""
        return False

    def sample_lines(self, lines: Iterator[str], first_row: int) -> Iterator[str]:
        """The lines below the header, with an empty one in place of each that holds no samples."""
        return lines

    def timed(self, pieces: Iterator[Piece], gauge: Column, *, with_times: bool) -> Iterator[Piece]:
        """The pieces of the last `sample_lines`, with the times that the format gives them."""
        return pieces

    def warnings(self, gauge: Column, last_row: int) -> list[Json]:
        return []


def cell(cells: Sequence[str], position: int) -> str:
    return cells[position] if position < len(cells) else ""


def channel(position: int, title: str, unit: str) -> Column:
    """Brackets in a channel's name hold an index or a remark more often than a unit."""
    column, unit = Column.titled(position, title[:500]), unit[:100].strip("()[] -")
    if unit_named(column.unit):
        return column._replace(unit=unit or column.unit)
    return column._replace(name=column.title if title else "", unit=unit)


def decimal_in(rows: Sequence[Sequence[str]]) -> str | None:
    """A logger groups no thousands, so any mark is the decimal one."""
    marks = {number[1] for cells in rows for text in cells if (number := _DECIMAL.fullmatch(text))}
    return {".": "point", ",": "comma"}[marks.pop()] if len(marks) == 1 else None


def number(text: str) -> float | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def stamp_s(day: str, time: str, order: DateOrder | None = None) -> float | None:
    """The seconds since 1970. None if the date cannot be read, or can be in two ways."""
    days: set[date] = {found for own, found in dates_in(day).items() if order in (None, own)}
    moment = MOMENT.fullmatch(time)
    if len(days) != 1 or moment is None:
        return None
    hours = int(moment["hour"])
    if moment["half"]:
        hours = hours % 12 + (12 if moment["half"].upper() == "PM" else 0)
    seconds = hours * 3600 + int(moment["minute"]) * 60 + (number(moment["second"] or "0") or 0.0)
    return (days.pop() - EPOCH.date()).days * SECONDS_PER_DAY + seconds
