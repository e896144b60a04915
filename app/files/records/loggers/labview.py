"""LabVIEW's measurement file, as National Instruments' "Specification for the LabVIEW Measurement File" describes it.

A file header is followed by segments. The first has a header of its own, and the others may: rows of a tag and a cell
for each channel, and then the channels' names. X_Columns says whether times stand before each channel, before the
first, or nowhere. A comment may close any row, and special blocks may stand between rows.
"""

import re
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.definitions.errors import InvalidInput
from app.definitions.tables import DateOrder
from app.files.records.channels import Piece
from app.files.records.loggers.logged import MAX_CHANNELS, Logged, cell, channel, number, stamp_s
from app.files.records.segments import SegmentClock
from app.files.tables import Column
from app.files.tables.cells import quoted
from app.files.tables.headers import Header
from app.files.tables.table import Layout
from app.files.tables.units import unit_named

SIGNATURE = re.compile(r'"?LabVIEW Measurement"?([\t,;]|$)')
_END, _SPECIAL, _SPECIAL_END, _X = "***End_of_Header***", "***Start_Special***", "***End_Special***", "X_Value"
_SEPARATOR = re.compile(r'"?Separator"?([\t,;])')
_ESCAPED = re.compile(r"\\(09|0A|0D|2C|3B|5C)", re.IGNORECASE)
_USED_TAGS = ("Samples", "Date", "Time", "Y_Unit_Label", "X_Dimension", "X_Unit_Label", "X0", "Delta_X", _X)
_TAGS = (*_USED_TAGS, "Channels", "Notes", "Test_", "UUT_", "Y_Dimension", "LabVIEW Measurement", _END)
_NOT_HISTORIES = ("frequency", "order")
_Tags = dict[str, list[str]]


class _Segment(NamedTuple):
    row: int  # of its names
    tags: _Tags


def _cells(line: str, delimiter: str) -> list[str]:
    return [_ESCAPED.sub(lambda code: chr(int(code[1], 16)), text).strip(' \n"') for text in line.split(delimiter)]


class _Lvm(Logged):
    def __init__(self, layout: Layout, tags: _Tags) -> None:
        super().__init__(layout)
        self._first = _Segment(layout.header.row, tags)
        self._x_columns = cell(tags.get("X_Columns", []), 1).lower() or "one"
        self._has_headings = cell(tags.get("Multi_Headings", []), 1).lower() == "yes"
        self._segments: deque[_Segment] = deque()
        self._clock = SegmentClock(_X)
        self.times = [column for column in layout.header.columns if column.title == _X]

    def _said(self, tags: _Tags, tag: str, gauge: Column) -> str:
        """With times before each channel, a channel's cell may stand above those."""
        cells = tags.get(tag, [])
        is_shifted = self._x_columns == "multi" and gauge.position > 1
        return cell(cells, gauge.position) or (cell(cells, gauge.position - 1) if is_shifted else "")

    def _unit_s(self, gauge: Column) -> float:
        unit = unit_named(self._said(self._first.tags, "X_Unit_Label", gauge))
        return unit.factor if unit and unit.quantity == "time" else 1.0

    def _step_s(self, tags: _Tags, gauge: Column) -> float | None:
        step = number(self._said(tags, "Delta_X", gauge))
        if step is None or step <= 0 or (step == 1 and self._said(tags, "Samples", gauge) == "1"):
            return None  # LabVIEW writes a step of 1 for single readings, whenever they were taken
        return step * self._unit_s(gauge)

    def time_of(self, gauge: Column, found: Column | None) -> Column | None:
        if (dimension := self._said(self._first.tags, "X_Dimension", gauge)).lower() in _NOT_HISTORIES:
            raise InvalidInput.at("/column", f"'{gauge.title}' runs over {dimension}, so it is no history in time")
        before = [time for time in self.times if time.position < gauge.position]
        if self._x_columns == "no" or not before:
            return None if self._step_s(self._first.tags, gauge) or found in self.times else found
        if self._x_columns == "one":  # they are those of the channel with the most samples
            channels = self.layout.header.columns[1:]
            longest = max(channels, key=lambda column: number(self._said(self._first.tags, "Samples", column)) or 0)
            if self._step_s(self._first.tags, longest) != self.step_s(gauge) and self.step_s(gauge):
                return None
        return before[-1]._replace(unit=self._said(self._first.tags, "X_Unit_Label", gauge) or "s")

    def step_s(self, gauge: Column) -> float | None:
        return self._step_s(self._first.tags, gauge)

    def epoch_s(self, gauge: Column, order: DateOrder | None) -> float | None:
        day, time = (self._said(self._first.tags, tag, gauge) for tag in ("Date", "Time"))
        return self._clock.epoch_s or stamp_s(day, time)

    def times_its_segments(self, gauge: Column) -> bool:
        return bool(self.step_s(gauge)) or self._has_headings

    def is_padded(self) -> bool:
        return len(set(self._first.tags.get("Samples", [])[1:]) - {"", "0"}) > 1

    def sample_lines(self, lines: Iterator[str], first_row: int) -> Iterator[str]:
        self._segments = deque([self._first])
        return self._without_headers(lines, first_row, self._segments)

    def _without_headers(self, lines: Iterator[str], first_row: int, segments: deque[_Segment]) -> Iterator[str]:
        delimiter, width = self.layout.delimiter, len(self.layout.header.columns)
        tags: _Tags = {}
        in_header = in_special = False
        for row, line in enumerate(lines, start=first_row):
            bare = line.removeprefix('"')  # a spreadsheet may have quoted every cell
            if in_special or bare.startswith(_SPECIAL):
                in_special = not bare.startswith(_SPECIAL_END)
            elif bare.startswith(_TAGS) or (in_header and bare[:1].isalpha()):
                in_header = not bare.startswith(_X)
                if (cells := _cells(line, delimiter))[0] in _USED_TAGS:
                    tags[cells[0]] = cells
            else:
                if tags and line.strip(f'{delimiter} \n"'):
                    segments.append(_Segment(row - 1, tags))
                    tags, in_header = {}, False
                has_comment = line.count(delimiter) >= width
                yield delimiter.join(line.split(delimiter)[:width]) + "\n" if has_comment else line
                continue
            yield "\n"

    def _check_same(self, segment: _Segment, gauge: Column) -> None:
        for tag, what in ((_X, "name"), ("Y_Unit_Label", "unit")):
            first, own = (self._said(tags, tag, gauge) for tags in (self._first.tags, segment.tags))
            if tag in segment.tags and own != first:
                message = f"the channel's {what} changes from {quoted(first)} to {quoted(own)}. Split the file there"
                raise InvalidInput.in_cell(segment.row, gauge.title, message)

    def _parts(self, pieces: Iterator[Piece], gauge: Column) -> Iterator[tuple[Piece, _Segment | None]]:
        """Parted at the segments. The first part of each comes with its header."""
        for piece in pieces:
            begun: dict[int, _Segment] = {}
            while self._segments and self._segments[0].row < piece.rows[-1]:
                self._check_same(segment := self._segments.popleft(), gauge)
                begun[int(np.searchsorted(piece.rows, segment.row))] = segment
            for start, end in pairwise([*sorted({0, *begun}), piece.rows.size]):
                yield piece.only(slice(start, end)), begun.get(start)

    def timed(self, pieces: Iterator[Piece], gauge: Column, *, with_times: bool) -> Iterator[Piece]:
        step_s = shift_s = next_s = first_x0 = 0.0
        last_x, last_stamp = None, None
        for part, segment in self._parts(pieces, gauge):
            if not with_times:
                yield part
                continue
            if segment:
                step_s = self._step_s(segment.tags, gauge) or step_s
                stamp = stamp_s(self._said(segment.tags, "Date", gauge), self._said(segment.tags, "Time", gauge))
                x0 = number(self._said(segment.tags, "X0", gauge)) or 0.0
                if stamp is not None and stamp == last_stamp:  # one stamp for all, and X0 counts from it
                    stamp += (x0 - first_x0) * self._unit_s(gauge)
                else:
                    last_stamp, first_x0 = stamp, x0
                if part.seconds is None:
                    next_s = self._clock.start_of(segment.row, stamp, step_s)
                elif last_x is None or part.seconds[0] <= last_x:  # or else the times run on, and say it all
                    shift_s = self._clock.start_of(segment.row, stamp, step_s) - part.seconds[0]
            if part.seconds is None:
                seconds = next_s + step_s * np.arange(part.rows.size)
                next_s += step_s * part.rows.size
            else:
                seconds, last_x = part.seconds + shift_s, part.seconds[-1]
            self._clock.reached(float(seconds[-1]))
            yield part._replace(seconds=seconds)


def read(lines: list[str], at: int) -> Logged | None:
    stated = next((found[1] for line in lines[at:] if (found := _SEPARATOR.match(line))), None)
    delimiter = stated or next((sign for sign in "\t,;" if sign in lines[at]), "\t")
    tags: _Tags = {}
    in_special = False
    for index in range(at, len(lines)):
        cells = _cells(lines[index], delimiter)
        if in_special or cells[0] == _SPECIAL:
            in_special = cells[0] != _SPECIAL_END
            continue
        tags[cells[0]] = cells
        if cells[0] == _X:
            break
    else:
        return None
    names = tags[_X][: max(position for position, name in enumerate(tags[_X]) if name) + 1]
    names = names[:-1] if names[-1] == "Comment" else names
    if not 1 < len(names) <= MAX_CHANNELS:
        return None
    units = tags.get("Y_Unit_Label", [])
    columns = [channel(n, name, "" if name == _X else cell(units, n)) for n, name in enumerate(names)]
    layout = Layout(delimiter, Header(columns, index + 1, index + 1))
    return _Lvm(layout, tags)
