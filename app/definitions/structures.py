"""What a register says of a bridge's structure. Screening makes details from it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import WHOLE, Definition, Id, refusal
from app.definitions.trains import Speed

Joints = Literal["riveted", "welded", "bolted"]
Material = Literal["wrought_iron", "steel"]


class Structure(Definition):
    """Screening needs the type, the span, the traffic or tonnage, and the bridge's `year_built`. A bridge that lacks
    one of them is stored all the same, and ranks as `unknown`."""

    type: Id | None = None
    """An id under /v1/bridge-types, or one of their aliases."""
    span_m: Annotated[float, Field(ge=1, le=500)] | None = None
    """The length of one span between its bearings, in m; not that of a bridge of several spans."""
    tracks: Annotated[int, Field(ge=1, le=30), WHOLE] | None = None
    """The number of tracks. Each is taken to have members of its own."""
    joints: Joints | None = None
    """How its members are joined. Left out, that follows from the year."""
    material: Material | None = None
    """Left out, it follows from the year."""
    rating: Annotated[float, Field(ge=0.05, le=10)] | None = None
    """The load rating: at 1 it just carries load model 71 with Φ₂. Left out, the design rules of its year size it."""
    line_speed_kmh: Speed | None = None
    """The speed limit on the bridge, in km/h."""
    traffic: Id | None = None
    """The id of one track's traffic, past and future, under /v1/traffic."""
    million_tonnes_per_year: Annotated[float, Field(ge=0, le=1000)] | None = None
    """In place of `traffic`: today's gross tonnage on the busiest track. Its history is then assumed."""
    design_rules: Id | None = None
    """An id under /v1/design-rules. Left out, it is your `default`, or else the catalogue's `assumed`."""
    traffic_history: Id | None = None
    """An id under /v1/traffic-histories. Left out, it is your `default`, or else the catalogue's `assumed`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.traffic is not None and self.million_tonnes_per_year is not None:
            raise refusal("cannot stand beside traffic, which has its own volumes", "million_tonnes_per_year")
        return self
