"""The gauges that a record's file has, from its first rows alone."""

from collections import Counter
from typing import IO, NamedTuple

from app.definitions.records import RecordOptions, Unit
from app.files.records import channels
from app.files.records.padding import without_padding
from app.files.records.tdms import SIGNATURES, gauges_in_tdms
from app.files.records.text import gauges_in_table


class Gauge(NamedTuple):
    column: str  # as the option `column` takes it
    title: str  # with the unit that the file gives it
    unit: Unit | None  # that this is, or is a multiple of
    scale: float | None  # to that unit


class Gauges(NamedTuple):
    gauges: list[Gauge]
    sensors: list[str]  # of a table in long form: those that its first rows name


def gauges_in(file: IO[bytes], options: RecordOptions) -> Gauges:
    """Only the options for reading a table count, and `time_column`."""
    file.seek(0)
    if file.read(64).startswith(SIGNATURES):
        columns, sensors = gauges_in_tdms(file), list[str]()
    else:
        columns, sensors = gauges_in_table(without_padding(file), options)
    titles = Counter(column.title for column in columns)
    gauges = []
    for column in columns:
        number, is_unique = str(column.position + 1), titles[column.title] == 1
        title = column.title if is_unique and column.name else f"Column {number}: {column.name}".removesuffix(": ")
        if column.unit not in title:
            title += f" ({column.unit})"
        gauges.append(Gauge(column.title if is_unique else number, title, *channels.unit_shown(column)))
    return Gauges(gauges, sensors)
