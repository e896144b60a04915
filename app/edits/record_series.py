"""Moving stored records into and out of series. Their samples are not needed again."""

from sqlalchemy import Connection

from app.definitions.records import Record
from app.definitions.references import RECORD, SERIES, Reference
from app.edits.common import Precondition, Saved, unconditional
from app.edits.entries import save_entry
from app.store import entries, record_series


def _in_series(connection: Connection, name: Reference, series_id: str | None) -> Record:
    stored = entries.get(connection, name)
    fields = {field: value for field, value in stored.items() if field in Record.model_fields and field != "series"}
    return Record.model_validate(fields | ({"series": series_id} if series_id else {}))


def move_record(
    connection: Connection, record_id: str, series_id: str | None, check: Precondition = unconditional
) -> Saved:
    entries.begin_editing(connection)
    name = Reference(RECORD, record_id)
    return save_entry(connection, name, _in_series(connection, name, series_id), check)


def remove_series(connection: Connection, series_id: str, check: Precondition = unconditional) -> None:
    """Its records stay, each by itself. Raises Conflict while it is in use."""
    entries.begin_editing(connection)
    check(record_series.get(connection, series_id))
    entries.remove(connection, Reference(SERIES, series_id))
    for record_id in record_series.record_ids(connection, series_id):
        name = Reference(RECORD, record_id)
        entries.write(connection, name, _in_series(connection, name, None))
        record_series.note(connection, {name: None})
