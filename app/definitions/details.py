"""A construction detail: the unit that is evaluated and ranked."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Discriminator, Field, Tag

from app.definitions.base import Definition, Id, Text
from app.definitions.curves import Curve
from app.definitions.loading import SpectraLoading
from app.definitions.quantities import object_or_plain
from app.definitions.uncertainty import Uncertainty

CURVE, PRESET = "curve", "preset"


class Reference(NamedTuple):
    """Something that a detail names by its id: in the catalogue, or stored by the user."""

    kind: str
    id: str


class Detail(Definition):
    name: Text | None = None
    """What people call it."""
    curve: Annotated[Annotated[Id, Tag("<plain>")] | Annotated[Curve, Tag("<object>")], Discriminator(object_or_plain)]
    """The S-N curve, or its id under /v1/curves."""
    damage_rule: Literal["miner", "damage_limit"] = "miner"
    """Miner's sum, or Kunz and Hirt's falling damage limit, which needs `knee_cycles` above 2·10⁶."""
    loading: SpectraLoading
    """The stress ranges over the detail's life, past and future."""
    uncertainty: Annotated[
        Annotated[Id, Tag("<plain>")] | Annotated[Uncertainty, Tag("<object>")], Discriminator(object_or_plain)
    ] = "standard"
    """The uncertain factors, or a preset's id under /v1/uncertainty-presets. `{}` means none."""
    target_beta: Annotated[float, Field(gt=0, le=10)] = 3.7
    """The least acceptable reliability index over the life so far."""
    consequence: Literal["collapse", "local"] = "collapse"
    """What the detail's failure brings about. It is kept on record, and changes neither β nor the target."""

    def references(self) -> list[Reference]:
        preset = self.uncertainty if isinstance(self.uncertainty, str) else self.uncertainty.preset
        named = ((CURVE, self.curve), (PRESET, preset))
        return [Reference(kind, id_) for kind, id_ in named if isinstance(id_, str)]
