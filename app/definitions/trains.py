"""Trains: by their axles, or composed from vehicles."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.definitions.base import WHOLE, Definition, Id, PlainOrObject, Year, check_lengths, refusal
from app.definitions.entries import Sourced, named_by
from app.definitions.references import VEHICLE, Reference

MAX_AXLES = 2000
MAX_TRAIN_M = 10_000.0
KN_PER_TONNE = 10.0  # as in the tables of EN 1991-2
LIGHTEST_TRAIN_KN = 40.0  # of its heaviest axle. Below that, the loads may be in tonnes

AxleLoad = Annotated[float, Field(gt=0, le=10_000)]
Speed = Annotated[float, Field(ge=1, le=600)]
_Distance = Annotated[float, Field(ge=0, le=MAX_TRAIN_M)]


class Vehicle(Sourced):
    """A locomotive, a coach or a wagon."""

    axle_loads_kn: Annotated[list[AxleLoad], Field(min_length=1, max_length=100)]
    """Each axle's load, in kN, from the front."""
    spacings_m: Annotated[list[Annotated[float, Field(ge=0.001, le=100)]], Field(min_length=2, max_length=101)]
    """In m: from the front buffer to the first axle, from axle to axle, and from the last to the rear buffer."""
    empty_axle_load_kn: AxleLoad | None = None
    """The axle load when it runs empty, in kN. For your information: give it to a train as `axle_load_kn`."""
    max_speed_kmh: Speed | None = None
    """Its top speed, in km/h. For your information."""
    from_year: Year | None = None
    """The calendar year from which it ran. For your information."""
    to_year: Year | None = None
    """The calendar year until which it ran. For your information."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.spacings_m) != (axles := len(self.axle_loads_kn)) + 1:
            raise refusal(f"has {len(self.spacings_m)} entries, but {axles} axles need {axles + 1}", "spacings_m")
        return self


class Coupled(Definition):
    """Vehicles of one kind, in a row."""

    vehicle: PlainOrObject[Id, Vehicle]
    """The vehicle, or its id under /v1/vehicles."""
    count: Annotated[int, Field(ge=1, le=500), WHOLE] = 1
    """How many of them."""
    axle_load_kn: AxleLoad | None = None
    """A load for every axle, in kN, in place of the vehicle's own: for wagons that run empty or part loaded."""
    reversed: bool = False
    """Whether they run rear end first."""


class Train(Sourced):
    """Give the axles, or `vehicles`."""

    axle_loads_kn: Annotated[list[AxleLoad], Field(min_length=1, max_length=MAX_AXLES)] | None = None
    """Each axle's load, in kN, from the front."""
    axle_positions_m: Annotated[list[_Distance], Field(min_length=1, max_length=MAX_AXLES)] | None = None
    """Each axle's distance from the first, in m, rising from 0."""
    vehicles: Annotated[list[Coupled], Field(min_length=1, max_length=500)] | None = None
    """The vehicles, from the front."""
    speed_kmh: Speed | None = None
    """Its speed, in km/h. The dynamic factor `en1991-2` needs it."""
    distributed_kn_per_m: Annotated[float, Field(gt=0, le=10_000)] | None = None
    """A distributed load before and behind the axles, in kN/m. It makes this a load model such as LM71: the reference
    for a correction factor, which cannot run as traffic."""
    clearance_m: _Distance = 0.0
    """The distance from the outer axles to the distributed load, in m."""
    distributed_behind_only: bool = False
    """Whether the distributed load follows the last axle without a break, as in Cooper's loads. Otherwise it lies
    before and behind the axles, wherever it adds."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        loads, positions = self.axle_loads_kn, self.axle_positions_m
        if self.vehicles is not None:
            if loads or positions:
                raise refusal("cannot stand beside axle_loads_kn or axle_positions_m", "vehicles")
            return self
        if loads is None or positions is None:
            raise refusal("is required, unless vehicles are given", "axle_positions_m" if loads else "axle_loads_kn")
        check_lengths("axle_positions_m", positions, "axle_loads_kn", loads)
        for index in range(1, len(positions)):
            if positions[index] <= positions[index - 1]:
                raise refusal(
                    f"axles are out of order: {positions[index]:g} m follows {positions[index - 1]:g} m. "
                    "Give distances from the first axle, not spacings",
                    "axle_positions_m",
                    index,
                )
        return self

    def references(self) -> list[Reference]:
        return [name for coupled in self.vehicles or () for name in named_by(VEHICLE, coupled.vehicle)]


TrainOrId = PlainOrObject[Id, Train]
