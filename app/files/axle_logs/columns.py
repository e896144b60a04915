"""Which columns of a table hold a log's figures, and in which units. A unit is never guessed."""

from collections.abc import Collection
from itertools import product
from typing import NamedTuple

from app.definitions.axle_logs import AxleLogOptions
from app.definitions.errors import InvalidInput
from app.files.tables import Column, Table
from app.files.tables.choosing import titles_of
from app.files.tables.units import Quantity, Unit, unit_named, words_of

EXPECTED = (
    "train_id", "train", "axle_load_kn", "axle_load_t", "axle_load", "axle_position_m", "axle_position",
    "axle_spacing_m", "axle_spacing", "time", "speed_kmh", "speed", "direction",
)  # fmt: skip


def _joined(*choices: Collection[str]) -> set[str]:
    return {"".join(words) for words in product(*choices)}


_LOADS = ("load", "weight", "mass", "force")


def _wheel(side: str) -> set[str]:
    wheels = _joined(("wheel",), ("", *_LOADS)) | {*_LOADS, "q"}
    return _joined((side,), {"", *wheels}) | _joined(wheels, (side, side[0])) | _joined(("wheel",), (side,), _LOADS)


# Names without their units, signs and spaces. Where a table has names of two sets, the earlier set counts.
_TRAIN = ({"trainid"}, _joined(("train",), ("", "no", "nr", "number")))
_LOAD = (_joined(("axle", "staticaxle"), _LOADS), {*_LOADS, "axle", "staticload", ""})
_POSITION = ({"axleposition"}, {"position"})
_SPACING = ({"axlespacing"}, {"spacing"})
_SPEED = ({"speed"}, {"trainspeed", "velocity"})
_DIRECTION = ({"direction"}, {"dir", "traindirection"})
_TIME = (_joined(("time", "timestamp", "datetime"), ("", "utc", "local")),)
_DATE = ({"date"},)
_OPTIONS: dict[Quantity, tuple[str, str]] = {
    "force": ("load_unit", "kN"),
    "length": ("length_unit", "m"),
    "speed": ("speed_unit", "km/h"),
}


class Measured(NamedTuple):
    column: Column
    factor: float  # to kN, m or km/h


class LogColumns(NamedTuple):
    train: Column
    loads: list[Measured]  # the axle's, or its two wheels'
    place: Measured
    by_spacing: bool
    speed: Measured | None
    direction: Column | None
    times: list[Column]  # a date, a time, or both
    time_unit: Unit | None


class _Found(NamedTuple):
    column: Column
    unit: Unit | None


def _parted(column: Column, quantity: Quantity | None) -> tuple[str, Unit | None]:
    """Its name, and the unit that ends the name or follows it."""
    words = words_of(column.name[:200])
    for end in range(len(words)) if quantity else ():
        unit = unit_named("/".join(word for word in words[end:] if word != "per"))
        if unit and unit.quantity == quantity:
            stem = words[: end - 1] if words[end - 1 : end] == ["in"] else words[:end]
            return "".join(stem), unit_named(column.unit) or unit
    return "".join(words), unit_named(column.unit)


def _find(table: Table, names: Collection[set[str]], quantity: Quantity | None = None) -> _Found | None:
    parted = [(column, *_parted(column, quantity)) for column in table.columns if column.name]
    for own in names:
        found = [_Found(column, unit) for column, name, unit in parted if name in own and (name or unit)]
        if len(found) > 1:
            message = f"means the same as '{found[0].column.title}'. Keep one of them"
            raise InvalidInput.in_cell(table.header_row, found[1].column.title, message)
        if found:
            return found[0]
    return None


def _measured(table: Table, found: _Found, quantity: Quantity, options: AxleLogOptions) -> Measured:
    (column, shown), (option, usual) = found, _OPTIONS[quantity]
    text = getattr(options, option)
    given = unit_named(text) if text else None
    if text and (given is None or given.quantity != quantity):
        raise InvalidInput.at(f"/{option}", f"'{text}' is not a unit of {quantity}, such as {usual}")
    if shown and shown.quantity != quantity:
        message = f"is in {shown.symbol}, which is not a unit of {quantity}"
    elif shown and given and shown.factor != given.factor:
        message = f"is in {shown.symbol}, but {option} says {given.symbol}"
    elif unit := shown or given:
        return Measured(column, unit.factor)
    else:
        message = f"shows no unit that is known. Add one, as in '{column.name} ({usual})', or give {option}"
    raise InvalidInput.in_cell(table.header_row, column.title, message)


def columns_of(table: Table, options: AxleLogOptions) -> LogColumns:
    def missing(name: str, others: str = "") -> InvalidInput:
        message = f"is required{others}. The file has {titles_of(table.columns)}"
        return InvalidInput.in_cell(table.header_row or 1, name, message)

    if not (train := _find(table, _TRAIN)):
        raise missing("train_id")
    wheels = [found for side in ("left", "right") if (found := _find(table, [_wheel(side)], "force"))]
    load = _find(table, _LOAD[:1] if len(wheels) == 2 else _LOAD, "force")
    if not load and len(wheels) < 2:
        raise missing("axle_load_kn", ", or else axle_load_t, or both left_wheel_kn and right_wheel_kn")
    position = _find(table, _POSITION[:1], "length")
    spacing = None if position else _find(table, _SPACING, "length")
    if not (place := position or spacing or _find(table, _POSITION, "length")):
        raise missing("axle_position_m", ", or else axle_spacing_m")
    speed, direction = _find(table, _SPEED, "speed"), _find(table, _DIRECTION)
    if options.forward and not direction:
        raise missing("direction", ", as forward is given")
    date, time = _find(table, _DATE), _find(table, _TIME, "time")
    return LogColumns(
        train.column,
        [_measured(table, each, "force", options) for each in ([load] if load else wheels)],
        _measured(table, place, "length", options),
        spacing is not None,
        _measured(table, speed, "speed", options) if speed else None,
        direction.column if direction else None,
        [each.column for each in (date, time) if each],
        time.unit if time and time.unit and time.unit.quantity == "time" else None,
    )
