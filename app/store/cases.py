"""A stored bridge's details, ready to assess."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from app.assessment.inspections.findings import history_for, with_findings
from app.assessment.resolving import Case, resolve
from app.assessment.stages.bridge import Unresolved
from app.definitions.details import Detail
from app.definitions.errors import Fault, InvalidInput
from app.definitions.stages import MAX_BRIDGE_DETAILS
from app.store import bridges, details, entries
from app.store.inspection_histories import findings_of


def cases_of_bridge(
    connection: Connection, bridge_id: str, as_of: date, only: Sequence[str] | None = None
) -> dict[str, Case | Unresolved]:
    """By their ids, each with its findings. Raises NotFound, and InvalidInput past the limit or for an unknown id."""
    rows = details.of_bridge(connection, bridges.get(connection, bridge_id).pk, only, MAX_BRIDGE_DETAILS + 1)
    if len(rows) > MAX_BRIDGE_DETAILS:
        message = f"is required: one request is limited to {MAX_BRIDGE_DETAILS} details, and this bridge has more"
        raise InvalidInput.at("/details", message)
    stored = {row.id: Detail.model_validate_json(row.body) for row in rows}
    if unknown := [(index, name) for index, name in enumerate(only or ()) if name not in stored]:
        raise InvalidInput(Fault(f"/details/{index}", f"the bridge has no detail '{name}'") for index, name in unknown)
    recorded = findings_of(connection, [row.pk for row in rows])
    named = {name for row in rows for name in stored[row.id].references(recorded.get(row.pk, ()))}
    library, cases = entries.library_for(connection, named), dict[str, Case | Unresolved]()
    for row in rows:
        detail, findings = stored[row.id], recorded.get(row.pk, ())
        try:
            cases[row.id] = with_findings(resolve(detail, library, row.year_built), findings, as_of)
        except InvalidInput as error:
            cases[row.id] = Unresolved(detail.name, str(error), history_for(detail, findings, as_of).condition)
    return cases
