"""Trains from a table with a row for each axle, from the front."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from app.definitions.errors import Fault
from app.files.inventory.entries.entry import TableEntry, by_id
from app.files.inventory.rows import Line

_POSITION, _SPACING, _LOAD = "axle_position_m", "axle_spacing_m", "axle_load_kn"
_MICROMETRES = 6  # decimal places, so that sums of spacings show no noise


def trains_of(lines: Iterable[Line], faults: list[Fault]) -> Iterator[TableEntry]:
    for axles in by_id(lines, "train_id", faults):
        train = TableEntry(axles[0], "train_id")
        column = _POSITION if any(_POSITION in axle.values for axle in axles) else _SPACING
        positions = _given(axles, _POSITION, faults) if column == _POSITION else _from_spacings(axles, faults)
        train.document |= {"axle_loads_kn": _given(axles, _LOAD, faults), "axle_positions_m": positions}
        for index, axle in enumerate(axles):
            train.comes_from(f"/axle_loads_kn/{index}", axle, _LOAD)
            train.comes_from(f"/axle_positions_m/{index}", axle, column)
        for name in ("speed_kmh", "name", "source"):
            train.take_one(name, axles, faults)
        yield train


def _given(axles: Sequence[Line], column: str, faults: list[Fault]) -> list[float | None]:
    faults += [axle.fault(column, "is required") for axle in axles if column not in axle.values]
    return [axle.values.get(column) for axle in axles]


def _from_spacings(axles: Sequence[Line], faults: list[Fault]) -> list[float]:
    """The axle that has none shows whether a spacing is the distance from the axle before, or to the next."""
    first, last = (axle.values.get(_SPACING) for axle in (axles[0], axles[-1]))
    if first and last:
        message = (
            f"may be the distance from the axle before, or to the next. Leave the first axle's empty for the one, "
            f"or the last axle's for the other; or give {_POSITION}"
        )
        faults.append(axles[0].fault(_SPACING, message))
    spacings = _given(axles[:-1] if first else axles[1:], _SPACING, faults)
    steps = (1.0 if spacing is None else spacing for spacing in spacings)  # a missing one is told already
    return [round(position, _MICROMETRES) for position in accumulate(steps, initial=0.0)]
