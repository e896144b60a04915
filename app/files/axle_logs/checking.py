"""Which of a log's trains are possible, and what is wrong with the others."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.definitions.errors import Fault
from app.definitions.trains import MAX_AXLES, MAX_TRAIN_M
from app.fatigue.compiled import Floats, Integers
from app.files.axle_logs.columns import LogColumns
from app.files.axle_logs.rows import Axles

_LIGHTEST_KN = 0.01
_HEAVIEST_KN = 600.0  # half as much again as on the heaviest ore lines, so that no true overload is refused
_CLOSEST_M, _FURTHEST_M = 0.3, 100.0  # the smallest wheels are 0.36 m across
_SLOWEST_KMH, _FASTEST_KMH = 1.0, 600.0
SAME_PASSAGE_S = 3600.0  # no train takes longer to pass


class _Rule(NamedTuple):
    broken: NDArray[np.bool_]  # for each axle
    column: str
    values: Floats
    message: str  # may hold the value


class Checked(NamedTuple):
    behind_m: Floats  # each axle, behind its train's first
    faults: dict[int, Fault]  # the first of each impossible train


def checked(axles: Axles, starts: Integers, columns: LogColumns) -> Checked:
    sizes = np.diff(starts, append=axles.rows.size)
    firsts = np.repeat(starts, sizes)
    with np.errstate(invalid="ignore", over="ignore"):
        spacings_m = axles.places_m.copy() if columns.by_spacing else np.diff(axles.places_m, prepend=0)
        spacings_m[starts] = 0
        along_m = np.clip(np.nan_to_num(spacings_m), 0, _FURTHEST_M).cumsum()
        behind_m = along_m - along_m[firsts]
        rules = [*_loads(axles, columns), *_places(axles, columns, firsts, spacings_m, behind_m)]
        rules += _of_whole_trains(axles, columns, starts, sizes)
    broken = np.flatnonzero(np.logical_or.reduce([rule.broken for rule in rules]))
    trains, places = np.unique(starts.searchsorted(broken, "right") - 1, return_index=True)
    faults = {}
    for train, axle in zip(trains.tolist(), broken[places].tolist(), strict=True):
        rule = next(rule for rule in rules if rule.broken[axle])
        value = float(rule.values[axle])
        message = "is required" if math.isnan(value) else "is not a number" if math.isinf(value) else rule.message
        faults[train] = Fault("", message.format(value), int(axles.rows[axle]), rule.column)
    return Checked(behind_m, faults)


def _loads(axles: Axles, columns: LogColumns) -> Iterator[_Rule]:
    what, heaviest = ("an axle", _HEAVIEST_KN) if len(columns.loads) == 1 else ("a wheel", _HEAVIEST_KN / 2)
    message = f"{{:.6g}} kN is impossible for {what}, whose load must be above 0 and at most {heaviest:g} kN"
    for loads_kn, each in zip(axles.loads_kn.T, columns.loads, strict=True):
        yield _Rule(~((loads_kn >= _LIGHTEST_KN) & (loads_kn <= heaviest)), each.column.title, loads_kn, message)


def _places(
    axles: Axles, columns: LogColumns, firsts: Integers, spacings_m: Floats, behind_m: Floats
) -> Iterator[_Rule]:
    title, numbers = columns.place.column.title, np.arange(firsts.size) - firsts
    if not columns.by_spacing:
        yield _Rule(~np.isfinite(axles.places_m), title, axles.places_m, "")
    advice = "A spacing is the distance to the axle before" if columns.by_spacing else "Positions rise along a train"
    yield _Rule(
        (numbers > 0) & ~((spacings_m.round(6) >= _CLOSEST_M) & (spacings_m <= _FURTHEST_M)),
        title,
        spacings_m,
        f"puts the axle {{:.6g}} m behind the one before, where {_CLOSEST_M:g} to {_FURTHEST_M:g} m is possible. "
        f"{advice}",
    )
    message = f"a train is limited to {MAX_AXLES:,} axles and {MAX_TRAIN_M:,.0f} m. Give each passage its own id"
    yield _Rule((numbers >= MAX_AXLES) | (behind_m > MAX_TRAIN_M), columns.train.title, behind_m, message)


def _of_whole_trains(axles: Axles, columns: LogColumns, starts: Integers, sizes: Integers) -> Iterator[_Rule]:
    if columns.speed:
        speeds = axles.speeds_kmh
        message = (
            f"{{:.6g}} km/h is impossible: a speed must be {_SLOWEST_KMH:g} to {_FASTEST_KMH:g} km/h, or left empty"
        )
        yield _Rule((speeds < _SLOWEST_KMH) | (speeds > _FASTEST_KMH), columns.speed.column.title, speeds, message)
    if columns.direction:
        differs = np.abs(axles.reverse - np.repeat(first_given(axles.reverse, starts), sizes)) > 0
        yield _Rule(differs, columns.direction.title, axles.reverse, "differs from that of the train's axles above")
    if columns.times:
        apart_s = np.abs(axles.seconds - np.repeat(first_given(axles.seconds, starts), sizes))
        message = "lies over an hour from that of the train's first axle. Give each passage its own id"
        yield _Rule(apart_s > SAME_PASSAGE_S, columns.times[-1].title, apart_s, message)


def first_given(values: Floats, starts: Integers) -> Floats:
    """For each train; NaN if none of its rows has one."""
    places = np.where(np.isnan(values), values.size, np.arange(values.size))
    return np.asarray(np.append(values, math.nan)[np.minimum.reduceat(places, starts)])
