"""A record in a table, or in a logger's own text format."""

import csv
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import IO

import numpy as np
from numpy.typing import NDArray

from app.definitions.errors import InvalidInput
from app.definitions.records import RecordOptions
from app.definitions.results import Json
from app.files.records import channels
from app.files.records.channels import Piece, Source
from app.files.records.clocks import Clock
from app.files.records.endings import Ending
from app.files.records.loggers import logged_in
from app.files.records.loggers.logged import Logged, decimal_in
from app.files.records.long_form import Sensors, label_column
from app.files.records.overrange import MarkedNumbers
from app.files.tables import Column, Table, blocks
from app.files.tables.cells import MOMENT, NO_VALUE, dates_in, numbers_in
from app.files.tables.choosing import column_named, titles_of
from app.files.tables.headers import Header
from app.files.tables.table import Layout

_ROWS_SAMPLED = 200
_PADDING = -math.inf  # no cell is read so
_EXPECTED = {*channels.TIME_NAMES, "stress", "strain", "value"}
_TOO_FEW = "needs two rows of samples or more. With curl, send the file by -T, since -d drops its line ends"


def open_table(file: IO[bytes], options: RecordOptions) -> Source:
    return _Samples(file, options).source()


def gauges_in_table(file: IO[bytes], options: RecordOptions) -> tuple[list[Column], list[str]]:
    """The columns that could be the gauge; and, in long form, the gauges that the first rows name."""
    return _Samples(file, options).choices()


class _Samples:
    """A table's first rows show which columns are gauges, and which are times."""

    def __init__(self, file: IO[bytes], options: RecordOptions) -> None:
        self._options = options
        self._logged: Logged | None = None
        self._table = table = Table(file, options, _EXPECTED, self._layout_of)
        self._format = self._logged or Logged(Layout(table.delimiter, Header(table.columns, table.header_row, 0)))
        self._warnings: list[Json] = []
        lines = Ending(table, None, [], []).cleared(*self._lines())
        rows = list(islice((row.cells for row in table.rows_in(*lines) if any(row.cells)), _ROWS_SAMPLED))
        if len(rows) < 2:
            raise InvalidInput.at("", _TOO_FEW)
        if self._logged and not options.decimal and not table.is_workbook:
            table.options = table.options.model_copy(update={"decimal": decimal_in(rows)})
        self._cells = {
            column: [row[column.position] for row in rows if row[column.position].lower() not in NO_VALUE]
            for column in table.columns
        }
        self._stamps = [column for column, own in self._cells.items() if own and MOMENT.fullmatch(own[0])]
        self._dates = [column for column, own in self._cells.items() if own and dates_in(own[0])]
        named = [column for column, own in self._cells.items() if channels.is_time(column) and _has_numbers(own)]
        self._times = self._stamps + self._format.times + named
        if options.time_column is not None:
            self._times.insert(0, column_named(table.columns, options.time_column, "/time_column"))
        self._others = [column for column in table.columns if column not in self._times + self._dates]

    def _layout_of(self, lines: list[str]) -> Layout | None:
        with suppress(csv.Error):  # the reader of plain tables says what is wrong
            logged = logged_in(lines)
            if logged and self._options.header_row in (None, logged.layout.header.row):
                self._logged = logged
        return self._logged.layout if self._logged else None

    def _lines(self) -> tuple[Iterator[str], int]:
        lines, first_row = self._table.data_lines()
        return self._format.sample_lines(lines, first_row), first_row

    def _label(self, candidates: Sequence[Column]) -> Column | None:
        if self._logged:
            return None
        times = self._cells[self._times[0]] if self._times else []
        return label_column({column: self._cells[column] for column in candidates if self._cells[column]}, times)

    def _gauges(self) -> list[Column]:
        cells, others = self._cells, self._others
        # A named column that is empty so far may be a gauge that wakes later.
        gauges = [c for c in others if _has_numbers(cells[c]) or (c.name and not cells[c])] or others
        return [c for c in gauges if not _is_counter(c, cells[c], self._table)] or gauges

    def choices(self) -> tuple[list[Column], list[str]]:
        label = self._label(self._others) if len(self._others) > 1 else None
        names = list(dict.fromkeys(self._cells[label])) if label else []
        return [column for column in self._gauges() if column != label], names

    def _gauge(self) -> Column:
        gauges = self._gauges()
        if len(gauges) > 1 and self._options.sensor is not None:
            label = self._label(self._others)
            gauges = [column for column in gauges if column != label]
        gauge = channels.gauge_of(self._table.columns, gauges, self._options)
        if gauge in self._stamps + self._dates:
            raise InvalidInput.at("/column", f"'{gauge.title}' holds dates or times, not a gauge's samples")
        if gauge in self._format.times:
            raise InvalidInput.at("/column", f"'{gauge.title}' is the time. The file has {titles_of(self._others)}")
        return gauge

    def _time(self, gauge: Column) -> Column | None:
        found = next((column for column in self._times if column != gauge), None)
        stated = self._format.time_of(gauge, found)
        if self._options.sample_rate_hz:
            return None
        return stated if self._options.time_column is None else found

    def source(self) -> Source:
        options, gauge = self._options, self._gauge()
        time = self._time(gauge)
        if time and time in self._stamps:
            clock = Clock(time.title, options.date_order)
            pieces = self._pieces(gauge, self._stamp_columns(time), clock)
            return Source(gauge, time, pieces, self._warnings, epoch_s=clock.epoch_s)

        def epoch_s() -> float | None:
            if self._stamps and not time:
                return self._first_stamp_s()
            return self._format.epoch_s(gauge, options.date_order)

        if time and (unit_s := channels.seconds_per_unit(time, options)):
            return Source(gauge, time, self._pieces(gauge, [time], unit_s), self._warnings, epoch_s=epoch_s)
        step_s = None if options.sample_rate_hz else self._format.step_s(gauge)
        if self._format.times_its_segments(gauge) and not options.sample_rate_hz:
            pieces = self._pieces(gauge, [], 1.0, with_times=True)
            return Source(gauge, self._table.columns[0], pieces, self._warnings, step_s, epoch_s)
        unread = time or next((c for c in self._others if c != gauge and channels.is_time(c)), None)
        if unread and not (options.duration_s or options.sample_rate_hz or step_s):
            self._warnings.append(channels.time_unread(unread))
        return Source(gauge, None, self._pieces(gauge, [], 1.0), self._warnings, step_s, epoch_s)

    def _first_stamp_s(self) -> float | None:
        """Where the times are not read, the first still says when the record began."""
        columns = self._stamp_columns(self._stamps[0])
        clock, text = Clock("", self._options.date_order), " ".join(self._cells[column][0] for column in columns)
        with suppress(InvalidInput):
            (seconds,) = clock.seconds(np.array([text]), np.array([0])).tolist()
            if (epoch_s := clock.epoch_s()) is not None:
                return float(epoch_s + seconds)
        return None

    def _stamp_columns(self, time: Column) -> list[Column]:
        has_date = (moment := MOMENT.fullmatch(self._cells[time][0])) and moment["date"]
        return [time] if has_date else [*self._dates[:1], time]

    def _pieces(
        self, gauge: Column, times: list[Column], clock: Clock | float, *, with_times: bool = False
    ) -> Iterator[Piece]:
        """`clock` reads the times, or is the seconds in their unit."""
        label = self._label([column for column in self._others if column != gauge])
        if self._options.sensor is not None and label is None:
            message = f"no column names each row's gauge. Give column: the file has {titles_of(self._table.columns)}"
            raise InvalidInput.at("/sensor", message)
        pieces = self._read(gauge, times, clock, label)
        return self._format.timed(pieces, gauge, with_times=with_times or bool(times))

    def _read(self, gauge: Column, times: list[Column], clock: Clock | float, label: Column | None) -> Iterator[Piece]:
        as_numbers, as_texts = ([gauge], list(times)) if isinstance(clock, Clock) else ([gauge, *times], [])
        numeric = [column for column, own in self._cells.items() if column in as_numbers or _has_numbers(own)]
        sensors = Sensors(label, self._options.sensor) if label else None
        is_padded = self._format.is_padded()
        numbers = MarkedNumbers(self._table, numeric, gauge, empty=_PADDING if is_padded else None)
        if label:
            as_texts.append(label)
        ending = Ending(self._table, gauge, [gauge, *times], self._warnings)
        for block in blocks(self._table, numbers, as_numbers, as_texts, ending.cleared(*self._lines())):
            own: NDArray[np.bool_] | slice = slice(None)
            if sensors:
                own = sensors.own(block.row_numbers, block.texts[-1])
            elif is_padded:
                own = block.numbers[0] != _PADDING
            rows, seconds = block.row_numbers[own], None
            if not rows.size:
                continue
            if isinstance(clock, Clock):
                texts = block.texts[0] if len(times) == 1 else np.strings.strip(block.texts[0] + " " + block.texts[1])
                seconds = clock.seconds(texts[own], rows)
            elif times:
                seconds = block.numbers[1][own] * clock
            yield Piece(rows, block.numbers[0][own], seconds)
        if sensors:
            sensors.check_found()
        self._warnings += self._format.warnings(gauge, ending.last_row)


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(map(numbers_in, cells))


def _is_counter(column: Column, cells: Sequence[str], table: Table) -> bool:
    is_nameless = bool(table.header_row) and not column.name and column.position == 0
    return (channels.is_counter(column) or is_nameless) and all(cell.isdigit() for cell in cells)
