"""A bridge of a file with its structure and its screening details. It needs no database."""

from collections.abc import Collection, Mapping

from app.assessment.screening.marks import settled
from app.assessment.screening.screener import Inspected, Screened, Screener
from app.definitions.details import Detail
from app.definitions.network import NetworkBridge, NetworkDetail
from app.definitions.results import Json
from app.definitions.structures import Structure
from app.files.network import NetworkFile
from app.files.register_report import Outcome

_EITHER = {"traffic": "million_tonnes_per_year", "million_tonnes_per_year": "traffic"}


def _patched(stored: Structure | None, cells: Structure) -> Structure | None:
    """A column that the table lacks keeps its stored value. Without that of the type, it begins no screening."""
    if stored is None and "type" not in cells.model_fields_set:
        return None
    given = cells.model_dump(exclude_unset=True)
    cleared = {other: None for name, other in _EITHER.items() if given.get(name) is not None}
    return Structure.model_validate((stored.model_dump() if stored else {}) | cleared | given)


def with_structure(bridge: NetworkBridge, stored: Structure | None, file: NetworkFile) -> NetworkBridge:
    """With the structure that it is to have, and with the marks of screening taken off the owner's own details."""
    structure = bridge.structure if "structure" in bridge.model_fields_set else stored
    if file.is_table and bridge.structure:
        structure = _patched(stored, bridge.structure)
    return bridge.model_copy(update={"structure": structure, "details": list(map(settled, bridge.details))})


def screened(bridge: NetworkBridge, screener: Screener, file: NetworkFile) -> Screened:
    """It is noted for the file's report."""
    made = screener.screen(bridge.structure, bridge.year_built)
    code = bridge.structure.type if bridge.structure else None
    if made.out_of_scope:
        file.register.outcomes[bridge.id] = Outcome("out_of_scope")
    elif made.missing:
        file.register.outcomes[bridge.id] = Outcome("unknown", None if screener.types.id_of(code) else code)
    return made


def as_listed(id_: str, detail: Detail, listed: NetworkDetail | None = None) -> NetworkDetail:
    fields = {name: getattr(detail, name) for name in detail.model_fields_set & Detail.model_fields.keys()}
    about: Json = {"inspections": listed.inspections if listed else [], "as_stored": bool(listed and listed.as_stored)}
    return NetworkDetail.model_validate(fields | about | {"id": id_})


def wanted_on(
    bridge: NetworkBridge,
    made: Screened,
    own_ids: Collection[str] = (),
    inspected: Mapping[str, Inspected] = {},
    metadata: Mapping[str, Json] = {},
) -> dict[str, NetworkDetail]:
    """Its screening details, each with the findings that the file lists. The last three are of the stored bridge."""
    listed = {detail.id: detail for detail in bridge.details if detail.screening}
    own = {*own_ids, *(detail.id for detail in bridge.details if not detail.screening)}
    with_findings = {id_: Inspected(detail, detail.inspections) for id_, detail in listed.items() if detail.inspections}
    wanted = made.details(own, with_findings | dict(inspected))
    kept = {**metadata, **{id_: detail.metadata for id_, detail in listed.items()}}
    return {id_: as_listed(id_, detail.with_metadata(kept.get(id_)), listed.get(id_)) for id_, detail in wanted.items()}


def to_check(bridge: NetworkBridge, wanted: Mapping[str, NetworkDetail]) -> NetworkBridge:
    """Each detail keeps its place in the file, so that a fault can name it. An unknown one may have findings too."""
    listed = [
        wanted[detail.id].model_copy(update={"missing": []}) if detail.id in wanted else detail
        for detail in bridge.details
    ]
    return bridge.model_copy(update={"details": listed})
