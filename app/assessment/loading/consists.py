"""A train as a row of axles, however it was given."""

from functools import partial
from itertools import accumulate
from typing import NamedTuple

from app.catalogue import Library
from app.catalogue.looking_up import made_from, made_once
from app.definitions.errors import InvalidInput
from app.definitions.references import TRAIN, VEHICLE
from app.definitions.trains import KN_PER_TONNE, MAX_AXLES, MAX_TRAIN_M, Train, Vehicle
from app.fatigue.passages.stress_history import Axles, axles


class Consist(NamedTuple):
    train: Train
    loads_kn: list[float]
    positions_m: list[float]
    axles: Axles

    @property
    def tonnes(self) -> float:
        return sum(self.loads_kn) / KN_PER_TONNE


def consist_of(train: Train, library: Library) -> Consist:
    """Raises InvalidInput, with pointers from the train."""
    loads, positions = train.axle_loads_kn, train.axle_positions_m
    if loads is None or positions is None:
        loads, positions = _coupled(train, library)
    return Consist(train, loads, positions, axles(tuple(loads), tuple(positions)))


def running(given: Train | str, library: Library, pointer: str) -> Consist:
    """A train that can cross a bridge."""

    def make(train: Train) -> Consist:
        if train.distributed_kn_per_m:
            raise InvalidInput.at("/distributed_kn_per_m", "makes it a load model, which cannot run as traffic")
        return consist_of(train, library)

    made = partial(made_from, Train, TRAIN, given, library, pointer, make)
    return made_once(library, (TRAIN, given), made) if isinstance(given, str) else made()


def _coupled(train: Train, library: Library) -> tuple[list[float], list[float]]:
    loads: list[float] = []
    spacings = [0.0]
    for index, coupled in enumerate(train.vehicles or ()):
        vehicle = made_from(Vehicle, VEHICLE, coupled.vehicle, library, f"/vehicles/{index}/vehicle", lambda v: v)
        step = -1 if coupled.reversed else 1
        front, *others = vehicle.spacings_m[::step]
        for _ in range(coupled.count):
            loads += [coupled.axle_load_kn or load for load in vehicle.axle_loads_kn[::step]]
            spacings[-1] += front
            spacings += others
        if len(loads) > MAX_AXLES or sum(spacings) > MAX_TRAIN_M:
            message = f"a train is limited to {MAX_AXLES:,} axles and {MAX_TRAIN_M:,.0f} m"
            raise InvalidInput.at(f"/vehicles/{index}", message)
    return loads, [round(position, 6) for position in accumulate(spacings[1:-1], initial=0.0)]
