"""A record in a table."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import IO

import numpy as np

from app.definitions.errors import InvalidInput
from app.definitions.records import RecordOptions
from app.files.records import channels
from app.files.records.channels import Piece, Source
from app.files.records.clocks import Clock
from app.files.tables import Column, Numbers, Table, blocks
from app.files.tables.cells import MOMENT, NO_VALUE, dates_in, numbers_in
from app.files.tables.choosing import column_named

_ROWS_SAMPLED = 200
_EXPECTED = {*channels.TIME_NAMES, "stress", "strain", "value"}
_TOO_FEW = "needs two rows of samples or more. With curl, send the file by -T, since -d drops its line ends"


def open_table(file: IO[bytes], options: RecordOptions) -> Source:
    table = Table(file, options, _EXPECTED)
    rows = [row.cells for row in islice(table.rows(), _ROWS_SAMPLED)]
    if len(rows) < 2:
        raise InvalidInput.at("", _TOO_FEW)
    cells = {c: [row[c.position] for row in rows if row[c.position].lower() not in NO_VALUE] for c in table.columns}
    stamps = [column for column, own in cells.items() if own and MOMENT.fullmatch(own[0])]
    dates = [column for column, own in cells.items() if own and dates_in(own[0])]
    times = stamps + [column for column, own in cells.items() if channels.is_time(column) and _has_numbers(own)]
    if options.time_column is not None:
        times = [column_named(table.columns, options.time_column, "/time_column"), *times]
    others = [column for column in table.columns if column not in times + dates]
    # A named column that is empty so far may be a gauge that wakes later.
    gauges = [c for c in others if _has_numbers(cells[c]) or (c.name and not cells[c])] or others
    gauges = [c for c in gauges if not _is_counter(c, cells[c], table)] or gauges
    gauge = channels.gauge_of(table.columns, gauges, options)
    if gauge in stamps + dates:
        raise InvalidInput.at("/column", f"'{gauge.title}' holds dates or times, not a gauge's samples")

    time = next((column for column in times if column != gauge), None) if options.sample_rate_hz is None else None
    numbers = Numbers(table, [column for column, own in cells.items() if column in (gauge, time) or _has_numbers(own)])
    if time in stamps and time:
        has_date = (moment := MOMENT.fullmatch(cells[time][0])) and moment["date"]
        columns = [time] if has_date else [*dates[:1], time]
        return Source(gauge, time, _stamped(table, numbers, gauge, columns), [])
    if time and (unit_s := channels.seconds_per_unit(time, options)):
        read = blocks(table, numbers, [gauge, time], [])
        return Source(gauge, time, (Piece(b.row_numbers, b.numbers[0], b.numbers[1] * unit_s) for b in read), [])
    pieces = (Piece(block.row_numbers, block.numbers[0], None) for block in blocks(table, numbers, [gauge], []))
    unread = time or next((column for column in others if column != gauge and channels.is_time(column)), None)
    is_missed = not (options.duration_s or options.sample_rate_hz)
    return Source(gauge, None, pieces, [channels.time_unread(unread)] if unread and is_missed else [])


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(map(numbers_in, cells))


def _is_counter(column: Column, cells: Sequence[str], table: Table) -> bool:
    is_nameless = bool(table.header_row) and not column.name and column.position == 0
    return (channels.is_counter(column) or is_nameless) and all(cell.isdigit() for cell in cells)


def _stamped(table: Table, numbers: Numbers, gauge: Column, columns: list[Column]) -> Iterator[Piece]:
    clock = Clock(columns[-1].title, table.options.date_order)
    for block in blocks(table, numbers, [gauge], columns):
        texts = block.texts[0] if len(columns) == 1 else np.strings.strip(block.texts[0] + " " + block.texts[1])
        yield Piece(block.row_numbers, block.numbers[0], clock.seconds(texts, block.row_numbers))
