"""Storing and deleting a detail."""

from sqlalchemy import Connection

from app.assessment.case_inputs import CaseInputs
from app.definitions.details import Detail
from app.edits.common import Precondition, Saved, unconditional
from app.store import bridges, details, entries


def save_detail(
    connection: Connection, bridge_id: str, detail_id: str, detail: Detail, check: Precondition = unconditional
) -> Saved:
    year_built = bridges.get(connection, bridge_id).year_built
    inputs = CaseInputs(detail, year_built, (), entries.library_for(connection, detail.references(), locking=True))
    inputs.checked()  # before the bridge is locked, as it can take seconds
    bridge = bridges.lock(connection, bridge_id)
    if bridge.year_built != year_built:
        inputs._replace(year_built=bridge.year_built).checked()
    before = details.find(connection, bridge_id, detail_id)
    check(details.as_json(before) if before else None)
    new = details.NewDetail.of(detail_id, detail)
    if details.change_by(before, new) != "unchanged":
        details.write(connection, [(bridge.pk, new)])
    return Saved(details.as_json(details.get(connection, bridge_id, detail_id)), created=before is None)


def remove_detail(connection: Connection, bridge_id: str, detail_id: str, check: Precondition = unconditional) -> None:
    detail = details.lock(connection, bridge_id, detail_id)
    check(details.as_json(detail))
    details.remove(connection, detail.pk)
