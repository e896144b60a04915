"""The entries on which screening rests: bridge types, design rules by year, and histories of traffic."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import WHOLE, Definition, Id, PlainOrObject, Year, refusal
from app.definitions.curves import CurveOrId
from app.definitions.entries import Sourced, named_by
from app.definitions.references import BRIDGE_TYPE, CURVE, TRAFFIC, TRAIN, Reference
from app.definitions.structures import Joints, Material
from app.definitions.traffic import Traffic
from app.definitions.trains import Speed

_LM71 = "en1991-2-lm71"
_Stress = Annotated[float, Field(ge=10, le=1000)]
_Cov = Annotated[float, Field(gt=0, le=1)]


def _check_rising(field: str, key: str, values: Sequence[float]) -> None:
    for index in range(1, len(values)):
        if values[index] <= values[index - 1]:
            raise refusal(f"must be above the one before, which is {values[index - 1]:g}", field, index, key)


class TypicalMember(Definition):
    """A member that usually governs a type of bridge. It becomes one screening detail."""

    id: Id
    """The screening detail's id."""
    name: Id | None = None
    """What people call it."""
    kind: Literal["girder", "stringer", "cross_girder", "bottom_chord", "diagonal", "vertical"]
    """A simply supported girder over the span; a member of the floor; or a member of a Pratt truss over the span."""
    at_share: Annotated[float, Field(ge=0.01, le=0.5)] = 0.5
    """Where it lies, as a share of its span; for a truss's member, of the truss's. End posts are passed over."""
    curve: CurveOrId
    """Its S-N curve, where `curves` has none for the bridge."""
    curves: dict[Literal["wrought_iron", "riveted", "welded", "bolted"], CurveOrId] = Field(default_factory=dict)
    """Its curve by the bridge's joints. `wrought_iron` comes first for an iron bridge that is not welded."""
    consequence: Literal["collapse", "local"] = "collapse"
    """What its failure brings about."""
    count: Annotated[int, Field(ge=1, le=20), WHOLE] = 1
    """Its like locations for each track; for a stringer or a cross girder, in each panel."""
    group: Id | None = None
    """Its group of like details. Left out, that is its id."""
    sleeper_spacing_m: Annotated[float, Field(ge=0.1, le=1.5)] | None = None
    """The distance between sleepers, in m, where they are to spread the axles."""


class PermanentShare(Definition):
    span_m: Annotated[float, Field(ge=0, le=1000)]
    """A member's span, in m."""
    share: Annotated[float, Field(ge=0, le=0.9)]
    """The share of the allowable stress that the permanent load takes at that span."""


class BridgeType(Sourced):
    """Give `members`, `based_on` or `out_of_scope`."""

    aliases: Annotated[list[Id], Field(max_length=1000)] = Field(default_factory=list)
    """Other names for it, such as your register's own codes. Case, spaces and hyphens do not count."""
    based_on: Id | None = None
    """A type of the catalogue, whose members and figures this one takes. So that type gets your aliases."""
    out_of_scope: bool = False
    """Whether it has no fatigue-prone steel. Its bridges are then counted as neither safe nor unknown."""
    members: Annotated[list[TypicalMember], Field(max_length=30)] = Field(default_factory=list)
    """The members that usually govern such a bridge."""
    panel_m: Annotated[float, Field(ge=0.5, le=20)] = 4.0
    """The usual distance between cross girders, in m: the span of a stringer, and about that of a truss's panel."""
    permanent_shares: Annotated[list[PermanentShare], Field(max_length=30)] = Field(default_factory=list)
    """By rising span; straight between them, and level beyond. With none, the traffic takes all of the stress."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [bool(self.members), self.based_on is not None, self.out_of_scope].count(True) != 1:
            raise refusal("needs exactly one of members, based_on and out_of_scope")
        for name in ("panel_m", "permanent_shares"):
            default = BridgeType.model_fields[name].get_default(call_default_factory=True)
            if self.based_on and getattr(self, name) != default:
                raise refusal("cannot stand beside based_on. Store a whole copy of that type to change it", name)
        ids = [member.id for member in self.members]
        for index, id_ in enumerate(ids):
            if id_ in ids[:index]:
                raise refusal(f"'{id_}' is already the id of members/{ids.index(id_)}", "members", index, "id")
        _check_rising("permanent_shares", "span_m", [each.span_m for each in self.permanent_shares])
        return self

    def references(self) -> list[Reference]:
        curves = [curve for member in self.members for curve in (member.curve, *member.curves.values())]
        return named_by(BRIDGE_TYPE, self.based_on) + [name for curve in curves for name in named_by(CURVE, curve)]


class AllowableStresses(Definition):
    """In tension, under the permanent load and the traffic together."""

    wrought_iron: _Stress
    """For wrought iron, in MPa."""
    steel: _Stress
    """For steel, in MPa."""


class DesignPeriod(Definition):
    from_year: Year
    """The first year of building to which it applies. The first period also covers all earlier years."""
    material: Material
    """The usual material."""
    joints: Joints
    """The usual joints."""
    load: Id = _LM71
    """The design load, as an id under /v1/trains."""
    load_factor: Annotated[float, Field(ge=0.1, le=5)] = 1.0
    """A factor on that load: 0.68 makes axles of 17 t from load model 71."""
    impact_added: bool = True
    """Whether the design added an allowance for impact, which is taken as Φ₂."""
    allowable_stress_mpa: AllowableStresses
    """The stresses that the design allowed."""


class DesignRules(Sourced):
    """How a bridge without drawings is sized: by its rating, or else by the rules of its year, fully used."""

    periods: Annotated[list[DesignPeriod], Field(min_length=1, max_length=100)]
    """The rules, in order of time."""
    rating_load: Id = _LM71
    """The load to which the ratings refer, as an id under /v1/trains."""
    rating_allowable_stress_mpa: AllowableStresses
    """The stresses that a rating allows, whatever the year."""
    cov_with_rating: _Cov = 0.15
    """The CoV of the further factor on the stresses of a member that is sized by a rating."""
    cov_without_rating: _Cov = 0.25
    """The same for one that is sized by its year."""
    line_speed_kmh: Speed = 160.0
    """The speed limit, in km/h, of a bridge that gives none."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_rising("periods", "from_year", [period.from_year for period in self.periods])
        if self.cov_without_rating < self.cov_with_rating:
            raise refusal("must be at least cov_with_rating, as less is known", "cov_without_rating")
        return self

    def references(self) -> list[Reference]:
        return [Reference(TRAIN, load) for load in (self.rating_load, *(period.load for period in self.periods))]


class HistoryPeriod(Definition):
    from_year: Year
    """The year in which it begins. It lasts until the next, and the first also covers all earlier years."""
    mix: PlainOrObject[Id, Traffic]
    """Its trains, as a traffic model without periods, or its id. Only their proportions count."""
    tonnage_share: Annotated[float, Field(ge=0, le=10)]
    """Its yearly tonnage at `from_year`, over today's."""
    growth_per_year: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    """The yearly growth in volume from `from_year`: 0.01 for 1 %."""
    load_scale: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """A factor on its axle loads."""


class TrafficHistory(Sourced):
    """The past and future traffic of a bridge of which only today's tonnage is known."""

    periods: Annotated[list[HistoryPeriod], Field(min_length=1, max_length=50)]
    """The periods, in order of time. The last has no end."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_rising("periods", "from_year", [period.from_year for period in self.periods])
        if not any(period.tonnage_share for period in self.periods):
            raise refusal("must not all have a tonnage_share of 0", "periods")
        return self

    def references(self) -> list[Reference]:
        return [name for period in self.periods for name in named_by(TRAFFIC, period.mix)]
