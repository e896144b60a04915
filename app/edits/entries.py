"""Storing and deleting one of the user's own entries, of any kind. A measured record is one too."""

from sqlalchemy import Connection

from app.assessment.inputs.entries import check_entry
from app.definitions.entries import Sourced
from app.definitions.references import Reference
from app.edits.common import Precondition, Saved, unconditional
from app.store import entries, record_series, screening
from app.store.followers import check_entry_change


def save_entry(connection: Connection, name: Reference, entry: Sourced, check: Precondition = unconditional) -> Saved:
    """A change makes the results of its users stale, and is refused if it breaks an entry that names it."""
    entries.begin_editing(connection)
    check(entries.find(connection, name))
    check_entry_change(connection, name, entry)
    written = entries.write(connection, name, entry)
    check_entry(entry, entries.library_for(connection, entry.references()))
    entries.check_users(connection, name)
    if written != "unchanged":
        record_series.refresh(connection, record_series.note(connection, {name: entry}))
    if written != "unchanged":
        screening.follow_entries(connection, [name])
    return Saved(entries.get(connection, name), created=written == "created")


def remove_entry(connection: Connection, name: Reference, check: Precondition = unconditional) -> None:
    """Raises Conflict while it is in use."""
    entries.begin_editing(connection)
    check(entries.get(connection, name))
    screening.check_unused(connection, name)
    entries.remove(connection, name)
    record_series.refresh(connection, record_series.note(connection, {name: None}))
    screening.follow_entries(connection, [name])
