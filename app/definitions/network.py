"""Bridges, and a whole network as one document."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.definitions import examples as example
from app.definitions.base import Definition, Id, Text, YearBuilt, examples, refusal
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.uncertainty import Uncertainty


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
    pass


class NetworkCurve(Curve, Identified):
    pass


class NetworkPreset(Uncertainty, Identified):
    pass


def _check_unique(field: str, items: Sequence[Identified]) -> None:
    first: dict[str, int] = {}
    for index, item in enumerate(items):
        if first.setdefault(item.id, index) != index:
            raise refusal(f"'{item.id}' is already the id of {field}/{first[item.id]}", field, index, "id")


class NetworkBridge(Bridge, Identified):
    details: list[NetworkDetail] = Field(default_factory=list)
    """Its details. Stored ones that are not listed stay as they are."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_unique("details", self.details)
        return self


class Network(Definition):
    model_config = examples(example.NETWORK)

    bridges: list[NetworkBridge]
    """The bridges. A field that is left out keeps its stored value; each detail is replaced whole."""
    curves: list[NetworkCurve] = Field(default_factory=list)
    """Curves of your own, for the details to name."""
    uncertainty_presets: list[NetworkPreset] = Field(default_factory=list)
    """Presets of your own, for the details to name."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for field in ("bridges", "curves", "uncertainty_presets"):
            _check_unique(field, getattr(self, field))
        return self
