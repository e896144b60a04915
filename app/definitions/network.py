"""Bridges, and a whole network as one document."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.definitions import examples as example
from app.definitions.base import Definition, Id, Text, YearBuilt, examples, refusal
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.inspections import Findings, Technique
from app.definitions.records import Record
from app.definitions.references import CURVE, PRESET, RECORD, TECHNIQUE, TRAFFIC, TRAIN, VEHICLE
from app.definitions.traffic import Traffic
from app.definitions.trains import Train, Vehicle
from app.definitions.uncertainty import Uncertainty

_MOST = 50_000  # details on a bridge, or entries of one kind in a file


class Bridge(Definition):
    name: Text | None = None
    """What people call it."""
    route: Id | None = None
    """The line that it carries. Jobs and rankings can select by it."""
    year_built: YearBuilt | None = None
    """The calendar year in which it was built. A detail whose traffic begins later gets a warning."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Degrees north, WGS 84."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Degrees east, WGS 84."""
    tags: Annotated[list[Id], Field(max_length=50)] = Field(default_factory=list)
    """Labels of your own. Rankings can select by them."""


class Identified(Definition):
    id: Id
    """Your own id, as your asset system spells it."""


class NetworkDetail(Detail, Identified):
    inspections: Findings = Field(default_factory=list, exclude=True)
    """Findings to add. One that is on record already, or was withdrawn, is not added again."""
    as_stored: bool = Field(False, exclude=True)
    """Set by an export where an import would refuse or alter the detail: after its traffic was moved past a finding's
    date, say. It is then stored as it is, and `notes` tells what does not fit."""


class NetworkTechnique(Technique, Identified):
    pass


class NetworkCurve(Curve, Identified):
    pass


class NetworkPreset(Uncertainty, Identified):
    pass


class NetworkVehicle(Vehicle, Identified):
    pass


class NetworkTrain(Train, Identified):
    pass


class NetworkTraffic(Traffic, Identified):
    pass


class NetworkRecord(Record, Identified):
    catalogue: bool = Field(False, exclude=True)
    """Ignored, so that what /v1/records gives can be imported."""


# The field of a network that holds each kind of entry.
ENTRY_FIELDS = {
    CURVE: "curves",
    PRESET: "uncertainty_presets",
    VEHICLE: "vehicles",
    TRAIN: "trains",
    TRAFFIC: "traffic",
    RECORD: "records",
    TECHNIQUE: "inspection_techniques",
}


def _check_unique(field: str, items: Sequence[Identified]) -> None:
    first: dict[str, int] = {}
    for index, item in enumerate(items):
        if first.setdefault(item.id, index) != index:
            raise refusal(f"'{item.id}' is already the id of {field}/{first[item.id]}", field, index, "id")


class NetworkBridge(Bridge, Identified):
    details: list[NetworkDetail] = Field(default_factory=list, max_length=_MOST)
    """Its details. Stored ones that are not listed stay as they are."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_unique("details", self.details)
        return self


class Network(Definition):
    model_config = examples(example.NETWORK)

    bridges: list[NetworkBridge]
    """The bridges. A field that is left out keeps its stored value; each detail is replaced whole."""
    curves: list[NetworkCurve] = Field(default_factory=list, max_length=_MOST)
    """Curves of your own, for the details to name."""
    uncertainty_presets: list[NetworkPreset] = Field(default_factory=list, max_length=_MOST)
    """Presets of your own, for the details to name."""
    vehicles: list[NetworkVehicle] = Field(default_factory=list, max_length=_MOST)
    """Vehicles of your own, for trains to name."""
    trains: list[NetworkTrain] = Field(default_factory=list, max_length=_MOST)
    """Trains of your own, for traffic to name."""
    traffic: list[NetworkTraffic] = Field(default_factory=list, max_length=_MOST)
    """Traffic models of your own, for the details to name."""
    records: list[NetworkRecord] = Field(default_factory=list, max_length=_MOST)
    """Records that are already counted, as /v1/records gives them, for the details to name."""
    inspection_techniques: list[NetworkTechnique] = Field(default_factory=list, max_length=_MOST)
    """Techniques of your own, for details and findings to name."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for field in ("bridges", *ENTRY_FIELDS.values()):
            _check_unique(field, getattr(self, field))
        return self
