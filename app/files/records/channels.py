"""Which of a file's columns is the gauge, which is the time, and what their headers say of their units."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from app.definitions.errors import Fault, InvalidInput
from app.definitions.records import RecordOptions, Unit
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers
from app.files.tables import Column
from app.files.tables.choosing import column_named, titles_of
from app.files.tables.headers import plain
from app.files.tables.units import seconds_in, unit_in, unit_named

TIME_NAMES = frozenset(
    {"time", "timestamp", "datetime", "elapsed", "seconds", "zeit", "temps", "tiempo", "tid", "tijd"}
)
_COUNTER_NAMES = frozenset({"index", "idx", "i", "n", "no", "nr", "row", "sample", "scan", "record", "id", "step"})
EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - loggers' clocks have no zone
_INDEX = re.compile(r"[\d, ]*")  # in brackets, it is a channel's place in an array, as in Strain(1)
_MILLIONTHS = re.compile(r"ppm|[μu]s|[x×]? ?(?:10\^?|1?e)[-−]0?6")  # as a gauge's unit, µS is no time
_UNITS: dict[str, Unit] = {"stress": "mpa", "strain": "microstrain"}


class Piece(NamedTuple):
    rows: Integers  # of the table, or the samples' numbers
    values: Floats  # NaN where there is none
    seconds: Floats | None

    def only(self, part: slice) -> "Piece":
        return Piece(self.rows[part], self.values[part], None if self.seconds is None else self.seconds[part])


class Source(NamedTuple):
    gauge: Column
    time: Column | None
    pieces: Iterator[Piece]
    warnings: list[Json]  # whole once the pieces have ended
    step_s: float | None = None  # where the file states it
    # The pieces' second 0, from 1970, once they have ended. Plain seconds have 0, as they may be Unix's.
    epoch_s: Callable[[], float | None] = lambda: 0.0


def _words(column: Column) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(column.name))


def is_time(column: Column) -> bool:
    words = set(_words(column))
    if "t" in words and not re.search(r"\d", column.name):
        units = (words - {"t", "in"}) | ({column.unit} if column.unit else set())
        if all(map(seconds_in, units)):
            return True
    shown = unit_in(column, "stress", "strain")
    return bool(words & TIME_NAMES) and not (shown and shown.quantity in _UNITS)


def is_counter(column: Column) -> bool:
    return column.title == "#" or (column.unit in ("", "-", "RN") and plain(column.name).rstrip(".") in _COUNTER_NAMES)


def seconds_per_unit(column: Column, options: RecordOptions) -> float | None:
    shown = seconds_in(column.unit or "".join(_words(column)[-1:]))
    given = seconds_in(options.time_unit) if options.time_unit else None
    if given and shown and shown != given:
        raise InvalidInput.at("/time_unit", f"is {options.time_unit}, but the header says '{column.title}'")
    return given or shown


def time_unread(column: Column) -> Json:
    return notice(
        "record_time_unread",
        f"The times in '{column.title}' were not read: they are neither timestamps nor numbers with a known unit. "
        "For a duration, give time_unit, sample_rate_hz or duration_s.",
    )


def rate_changes(row: int) -> Json:
    return notice(
        "record_rate_changes",
        f"The rate of sampling changes at row {row}. The duration counts all of the time. If trains passed at the "
        "slower rate, their peaks may be missed, and β is too high.",
    )


def gauge_of(columns: Sequence[Column], gauges: Sequence[Column], options: RecordOptions) -> Column:
    """`gauges` are the columns that could be one."""
    if options.column is not None:
        gauge = column_named(columns, options.column, "/column")
        if gauge not in gauges and (is_time(gauge) and plain(gauge.name) != "t"):
            raise InvalidInput.at("/column", f"'{gauge.title}' is the time. The file has {titles_of(columns)}")
        return gauge
    if len(gauges) == 1:
        return gauges[0]
    cause = f"has {len(gauges)} gauges: {titles_of(gauges)}" if gauges else f"shows no gauge among {titles_of(columns)}"
    faults = [Fault("/column", f"is required, as the file {cause}")]
    if options.unit is None:
        faults.append(Fault("/unit", "is required: mpa or microstrain"))
    raise InvalidInput(faults)


def unit_shown(gauge: Column) -> tuple[Unit | None, float | None]:
    """The unit of stress or strain that its header gives, as one of ours and the factor to that."""
    known = unit_in(gauge, "stress", "strain")
    return (_UNITS[known.quantity], known.factor) if known and known.quantity in _UNITS else (None, None)


def mpa_per_value(gauge: Column, options: RecordOptions) -> tuple[float, list[Json]]:
    """The factor from the file's values to MPa, and any doubt about it."""
    known = unit_in(gauge, "stress", "strain")
    shown = "" if _INDEX.fullmatch(gauge.unit) else gauge.unit
    if known and not unit_named(shown):
        shown = known.symbol
    unit, scale = unit_shown(gauge)
    advice = f"unit={unit}" if unit else "unit=mpa or unit=microstrain"
    if unit and scale != 1:
        advice += f" and scale={scale or 1:g}"
    says = f"The column '{gauge.title}' shows {f'the unit {shown}' if shown else 'no unit'}"
    if options.unit is None:
        raise InvalidInput.at("/unit", f"is required, and is never guessed. {says}. Give {advice}")
    if unit and options.scale is None and (unit, scale) != (options.unit, 1):
        raise InvalidInput.at("/unit", f"is {options.unit}. {says}. Give {advice}; or scale=1 if the file is wrong")
    if options.unit == "microstrain" and options.modulus_mpa is None:
        raise InvalidInput.at("/modulus_mpa", "is required with microstrain: about 210000 for steel")
    if options.scale == 0:
        raise InvalidInput.at("/scale", "must not be 0")
    doubts = []
    is_millionths = options.unit == "microstrain" and _MILLIONTHS.fullmatch(plain(shown))
    if shown and not unit and options.scale is None and not is_millionths:
        doubts.append(notice("record_unit_differs", f"{says}, but was read as {options.unit}."))
    per_unit = 1.0 if options.unit == "mpa" else (options.modulus_mpa or 0.0) / 1e6
    return per_unit * (options.scale or 1.0), doubts
