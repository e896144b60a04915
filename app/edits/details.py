"""Storing and deleting a detail."""

from sqlalchemy import Connection

from app.assessment.case_inputs import CaseInputs
from app.assessment.screening.marks import settled
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.options import today, year_of
from app.edits.common import Precondition, Saved, unconditional
from app.edits.written_back import without_filled_in
from app.store import bridges, defaults, details, entries, screening
from app.store.cases import as_stored
from app.store.errors import Conflict


def save_detail(
    connection: Connection, bridge_id: str, detail_id: str, detail: Detail, check: Precondition = unconditional
) -> Saved:
    """It replaces a screening detail of that id, and keeps its findings."""
    detail = settled(detail)
    if detail.screening:
        return _written_back(connection, bridge_id, detail_id, detail, check)
    year_built = bridges.get(connection, bridge_id).year_built
    if read := details.find(connection, bridge_id, detail_id):
        detail = without_filled_in(detail, read.body)
    _check(connection, detail, year_built)  # before the bridge is locked, as it can take seconds
    bridge = bridges.lock(connection, bridge_id)
    if bridge.year_built != year_built:
        _check(connection, detail, bridge.year_built)
    before = details.find(connection, bridge_id, detail_id)
    check(details.as_json(before) if before else None)
    stored = as_stored(before) if before and detail.section_history else None
    new = details.NewDetail.of(detail_id, detail.marked(stored, year_of(today())))
    if details.change_by(before, new) != "unchanged":
        details.write(connection, [(bridge.pk, new)])
        if bridge.structure:
            screening.follow_bridge(connection, bridge)
    return Saved(details.as_json(details.get(connection, bridge_id, detail_id)), created=before is None)


def _written_back(connection: Connection, bridge_id: str, detail_id: str, detail: Detail, check: Precondition) -> Saved:
    """A screening detail may be sent back with other metadata. Any other change would be lost at its bridge's next."""
    bridge = bridges.lock(connection, bridge_id)
    stored = details.find(connection, bridge_id, detail_id)
    check(details.as_json(stored) if stored else None)
    kept = Detail.model_validate_json(stored.body).with_metadata(detail.metadata) if stored else None
    if kept is None or kept.model_dump() != detail.model_dump(include=set(Detail.model_fields)):
        raise InvalidInput.at(
            "/screening",
            "a screening detail follows its bridge's structure, so change that. To make the detail your own, give "
            "it a real section in place of sized_by, or leave screening out",
        )
    new = details.NewDetail.of(detail_id, kept)
    if details.change_by(stored, new) != "unchanged":
        details.write(connection, [(bridge.pk, new)])
    return Saved(details.as_json(details.get(connection, bridge_id, detail_id)), created=False)


def _check(connection: Connection, detail: Detail, year_built: int | None) -> None:
    owners = defaults.read(connection)
    assessed = owners.applied_to(detail)
    library = entries.library_for(connection, assessed.references(), locking=True)
    with owners.explaining(detail):
        CaseInputs(assessed, year_built, (), library).checked()


def remove_detail(connection: Connection, bridge_id: str, detail_id: str, check: Precondition = unconditional) -> None:
    """If it had replaced a screening detail, that comes back, with the findings."""
    detail = details.lock(connection, bridge_id, detail_id)
    check(details.as_json(detail))
    bridge = bridges.get(connection, bridge_id)
    if bridge.structure:
        if detail_id not in screening.needed_ids(connection, bridge, without=detail_id):
            details.remove(connection, detail.pk)
        elif detail.screening:
            raise Conflict(
                f"'{detail_id}' is a screening detail, and follows its bridge. Replace it with a detail of your own, "
                "or change or remove the bridge's structure."
            )
        screening.follow_bridge(connection, bridge, giving_way=detail_id)
    else:
        details.remove(connection, detail.pk)
