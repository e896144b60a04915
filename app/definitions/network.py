"""Bridges, and a whole network as one document."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, create_model, model_validator

from app.definitions import examples as example
from app.definitions.base import Definition, Id, Text, YearBuilt, examples, refusal
from app.definitions.bridge_inspections import BridgeInspection
from app.definitions.costs import BridgeCosts
from app.definitions.defaults import Defaults
from app.definitions.details import Detail
from app.definitions.entry_kinds import ENTRY_KINDS, EntryKind
from app.definitions.inspections import MAX_FINDINGS, Finding, Findings
from app.definitions.metadata import Metadata
from app.definitions.records import Record
from app.definitions.references import CURVE, PRESET, RECORD, TECHNIQUE, TRAFFIC, TRAIN, VEHICLE
from app.definitions.roles import Role
from app.definitions.structures import Structure

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
_MOST = 50_000  # details on a bridge, or entries of one kind in a file


class Bridge(Definition):
    name: Annotated[Text | None, Role.DESCRIPTION] = None
    """What people call it."""
    route: Annotated[Id | None, Role.DESCRIPTION] = None
    """The line that it carries. Jobs and rankings can select by it."""
    year_built: Annotated[YearBuilt | None, Role.FIGURE] = None
    """The calendar year in which it was built. A detail whose traffic begins later gets a warning."""
    latitude: Annotated[Latitude | None, Role.DESCRIPTION] = None
    """Degrees north, WGS 84."""
    longitude: Annotated[Longitude | None, Role.DESCRIPTION] = None
    """Degrees east, WGS 84."""
    tags: Annotated[list[Id], Field(max_length=50), Role.DESCRIPTION] = Field(default_factory=list)
    """Labels of your own. Rankings can select by them."""
    structure: Annotated[Structure | None, Role.SCREENING] = None
    """Its type, span and traffic, as a register has them. Spanlife makes its screening details from that."""
    costs: Annotated[BridgeCosts | None, Role.DESCRIPTION] = None
    """For a programme of work: its own costs, in place of the programme's."""
    metadata: Annotated[Metadata | None, Role.DESCRIPTION] = None
    """Your own JSON object, of up to 16 KiB. It is kept and exported, lists can select by it, and no figure uses it."""


class Identified(Definition):
    id: Id
    """Your own id, as your asset system spells it."""


class NetworkDetail(Detail, Identified):
    inspections: Findings = Field(default_factory=list, exclude=True)
    """Findings to add. One that is on record already, or was withdrawn, is not added again. One with a known
    `external_id` and new values is corrected."""
    as_stored: bool = Field(False, exclude=True)
    """Set by an export where an import would refuse or alter the detail: after its traffic was moved past a finding's
    date, say. It is then stored as it is, and `notes` tells what does not fit."""

    @model_validator(mode="after")
    def _check_external_ids(self) -> Self:
        first: dict[str, Finding] = {}
        for index, finding in enumerate(self.inspections):
            if finding.external_id and not finding.says_the_same_as(first.setdefault(finding.external_id, finding)):
                message = f"'{finding.external_id}' is already the id of another finding of this detail"
                raise refusal(message, "inspections", index, "external_id")
        return self


class NetworkRecord(Record, Identified):
    catalogue: bool = Field(False, exclude=True)
    """Ignored, so that what /v1/records gives can be imported."""


# Each kind of entry as a network lists it, with its id.
_LISTED: dict[str, Any] = {RECORD: NetworkRecord} | {
    kind.name: create_model(f"Network{kind.title}", __base__=(kind.model, Identified), __module__=__name__)
    for kind in ENTRY_KINDS.values()
    if kind.name != RECORD
}
# Names that a release offered. A new kind needs none.
NetworkCurve, NetworkPreset, NetworkTechnique = _LISTED[CURVE], _LISTED[PRESET], _LISTED[TECHNIQUE]
NetworkVehicle, NetworkTrain, NetworkTraffic = _LISTED[VEHICLE], _LISTED[TRAIN], _LISTED[TRAFFIC]

# The field of a network that holds each kind of entry.
ENTRY_FIELDS = {kind.name: kind.field for kind in ENTRY_KINDS.values()}


def _check_unique(field: str, items: Sequence[Identified]) -> None:
    first: dict[str, int] = {}
    for index, item in enumerate(items):
        if first.setdefault(item.id, index) != index:
            raise refusal(f"'{item.id}' is already the id of {field}/{first[item.id]}", field, index, "id")


class NetworkBridge(Bridge, Identified):
    details: list[NetworkDetail] = Field(default_factory=list, max_length=_MOST)
    """Its details. Stored ones that are not listed stay as they are, unless the import retires them."""
    inspections: list[BridgeInspection] = Field(default_factory=list, max_length=MAX_FINDINGS, exclude=True)
    """Clean inspections of the whole bridge to add, as findings of its details."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_unique("details", self.details)
        return self


class _Bridges(Definition):
    bridges: list[NetworkBridge]
    """The bridges. A field that is left out keeps its stored value; each detail is replaced whole, unless the
    import merges."""
    defaults: Defaults | None = None
    """The owner's defaults, which replace the stored ones (see /v1/defaults). Left out, those stay."""


def _list_of(kind: EntryKind) -> Any:
    description = f"Your own {kind.plural} (see /v1{kind.path}), for the rest of the network to name."
    listed: Any = _LISTED[kind.name]
    return list[listed], Field(default_factory=list, max_length=_MOST, description=description)


_BridgesAndEntries = create_model(
    "_BridgesAndEntries",
    __base__=_Bridges,
    **{kind.field: _list_of(kind) for kind in ENTRY_KINDS.values()},
)


class Network(_BridgesAndEntries):
    model_config = examples(example.NETWORK)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for field in ("bridges", *ENTRY_FIELDS.values()):
            _check_unique(field, getattr(self, field))
        return self
