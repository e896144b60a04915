"""Which of a file's columns is the gauge, which is the time, and what their headers say of their units."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.definitions.errors import Fault, InvalidInput
from app.definitions.records import RecordOptions
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats, Integers
from app.files.tables import Column
from app.files.tables.choosing import column_named, titles_of
from app.files.tables.headers import plain

TIME_NAMES = frozenset(
    {"time", "timestamp", "datetime", "elapsed", "seconds", "zeit", "temps", "tiempo", "tid", "tijd"}
)
_COUNTER_NAMES = frozenset({"index", "idx", "i", "n", "no", "nr", "row", "sample", "scan", "record", "id", "step"})
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
    **dict.fromkeys(("d", "days"), 86_400.0),
}
# What a header may say, as a unit that a record takes and the factor that leads to it.
_UNITS = {
    **dict.fromkeys(("mpa", "n/mm2", "n/mm^2"), ("mpa", 1.0)),
    **dict.fromkeys(("microstrain", "ustrain", "μstrain", "um/m", "μm/m", "με", "μe", "ue"), ("microstrain", 1.0)),
    **{"pa": ("mpa", 1e-6), "kpa": ("mpa", 1e-3), "gpa": ("mpa", 1e3), "kn/cm2": ("mpa", 10.0)},
    **{"ksi": ("mpa", 6.894757), "psi": ("mpa", 0.006894757), "mm/m": ("microstrain", 1e3)},
    **dict.fromkeys(("strain", "m/m", "mm/mm", "in/in", "ε"), ("microstrain", 1e6)),
}


class Piece(NamedTuple):
    rows: Integers  # of the table, or the samples' numbers
    values: Floats  # NaN where there is none
    seconds: Floats | None


class Source(NamedTuple):
    gauge: Column
    time: Column | None
    pieces: Iterator[Piece]
    warnings: list[Json]
    step_s: float | None = None  # where the file states it


def _words(column: Column) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(column.name))


def is_time(column: Column) -> bool:
    words = set(_words(column))
    is_t = "t" in words and words <= {"t", "in", *_SECONDS} and plain(column.unit) in ("", *_SECONDS)
    return (is_t and not re.search(r"\d", column.name)) or (
        bool(words & TIME_NAMES) and unit_shown(column) not in _UNITS
    )


def is_counter(column: Column) -> bool:
    return column.title == "#" or (column.unit in ("", "-", "RN") and plain(column.name).rstrip(".") in _COUNTER_NAMES)


def unit_shown(column: Column) -> str:
    last = re.split(r"[ _]+", plain(column.name))[-1]
    return plain(column.unit).replace(" ", "") or (last if last in _UNITS and last not in ("strain", "ε") else "")


def seconds_per_unit(column: Column, options: RecordOptions) -> float | None:
    shown = _SECONDS.get(plain(column.unit) or "".join(_words(column)[-1:]))
    if options.time_unit and shown and shown != _SECONDS[options.time_unit]:
        raise InvalidInput.at("/time_unit", f"is {options.time_unit}, but the header says '{column.title}'")
    return _SECONDS[options.time_unit] if options.time_unit else shown


def time_unread(column: Column) -> Json:
    return notice(
        "record_time_unread",
        f"The times in '{column.title}' were not read: they are neither timestamps nor numbers with a known unit. "
        "For a duration, give time_unit, sample_rate_hz or duration_s.",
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


def mpa_per_value(gauge: Column, options: RecordOptions) -> tuple[float, list[Json]]:
    """The factor from the file's values to MPa, and any doubt about it."""
    shown = unit_shown(gauge)
    unit, scale = _UNITS.get(shown, (None, None))
    advice = f"unit={unit}" if unit else "unit=mpa or unit=microstrain"
    if unit and scale != 1:
        advice += f" and scale={scale or 1:g}"
    says = f"The column '{gauge.title}' shows {f'the unit {gauge.unit or shown}' if shown else 'no unit'}"
    if options.unit is None:
        raise InvalidInput.at("/unit", f"is required, and is never guessed. {says}. Give {advice}")
    if unit and options.scale is None and (unit, scale) != (options.unit, 1):
        raise InvalidInput.at("/unit", f"is {options.unit}. {says}. Give {advice}; or scale=1 if the file is wrong")
    if options.unit == "microstrain" and options.modulus_mpa is None:
        raise InvalidInput.at("/modulus_mpa", "is required with microstrain: about 210000 for steel")
    if options.scale == 0:
        raise InvalidInput.at("/scale", "must not be 0")
    doubts = []
    if shown and not unit and options.scale is None:
        doubts.append(notice("record_unit_differs", f"{says}, but was read as {options.unit}."))
    per_unit = 1.0 if options.unit == "mpa" else (options.modulus_mpa or 0.0) / 1e6
    return per_unit * (options.scale or 1.0), doubts
