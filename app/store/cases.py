"""The one loader of stored details. Whatever assesses or checks a stored detail gets its `Case` from here."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from pydantic import ValidationError
from sqlalchemy import Connection

from app.assessment.case_inputs import CaseInputs
from app.assessment.inspections.findings import history_for
from app.assessment.resolving import Case
from app.assessment.stages.bridge import Unresolved
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.errors import Fault, InvalidInput
from app.definitions.inspections import Finding
from app.definitions.references import Reference
from app.definitions.stages import MAX_BRIDGE_DETAILS
from app.store import bridges, details, entries
from app.store.details import DetailRow
from app.store.inspection_histories import findings_of


class LoadedDetail(NamedTuple):
    """It needs the database no more, so its case can be made with no connection held."""

    row: DetailRow
    detail: Detail | None  # None if it was left unread, or this release cannot read it
    findings: Sequence[Finding]
    named: Sequence[Reference]  # the entries that it and its findings name
    library: Library  # the same for all that were loaded together

    def inputs(self) -> CaseInputs:
        """Raises InvalidInput if there is no definition."""
        if self.detail is None:
            raise InvalidInput.at("", "its definition cannot be read, and may be from a newer release of Spanlife")
        return CaseInputs(self.detail, self.row.year_built, self.findings, self.library)


def _as_stored(row: DetailRow) -> Detail | None:
    try:
        return Detail.model_validate_json(row.body)
    except ValidationError:
        return None


def load_details(
    connection: Connection,
    rows: Sequence[DetailRow],
    *,
    definition_of: Callable[[DetailRow], Detail | None] = _as_stored,
    findings: Mapping[int, Sequence[Finding]] | None = None,
    also_named: Iterable[Reference] = (),
) -> list[LoadedDetail]:
    """In the order of `rows`, with a few queries for any number of them.

    `definition_of`, and `findings` by the detail's key, stand in for what is stored.
    The library holds `also_named` too.
    """
    if findings is None:
        findings = findings_of(connection, [row.pk for row in rows])
    parts, all_named = [], set(also_named)
    for row in rows:
        detail, own = definition_of(row), findings.get(row.pk, ())
        named = detail.references(own) if detail else []
        all_named.update(named)
        parts.append((row, detail, own, named))
    library = entries.library_for(connection, all_named)
    return [LoadedDetail(*part, library) for part in parts]


def cases_of_bridge(
    connection: Connection, bridge_id: str, as_of: date, only: Sequence[str] | None = None
) -> dict[str, Case | Unresolved]:
    """By their ids, each with its findings. Raises NotFound, and InvalidInput past the limit or for an unknown id."""
    rows = details.of_bridge(connection, bridges.get(connection, bridge_id).pk, only, MAX_BRIDGE_DETAILS + 1)
    if len(rows) > MAX_BRIDGE_DETAILS:
        message = f"is required: one request is limited to {MAX_BRIDGE_DETAILS} details, and this bridge has more"
        raise InvalidInput.at("/details", message)
    stored = {row.id for row in rows}
    if unknown := [(index, name) for index, name in enumerate(only or ()) if name not in stored]:
        raise InvalidInput(Fault(f"/details/{index}", f"the bridge has no detail '{name}'") for index, name in unknown)
    return {loaded.row.id: _case_or_why_not(loaded, as_of) for loaded in load_details(connection, rows)}


def _case_or_why_not(loaded: LoadedDetail, as_of: date) -> Case | Unresolved:
    try:
        return loaded.inputs().case(as_of)
    except InvalidInput as error:
        condition = history_for(loaded.detail, loaded.findings, as_of).condition
        return Unresolved(loaded.row.name, str(error), condition, loaded.row.screening)
