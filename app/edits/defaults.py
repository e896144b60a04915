"""Setting the owner's defaults."""

from collections.abc import Collection
from functools import partial

from sqlalchemy import Connection, select

from app.definitions.defaults import Defaults
from app.edits.common import Precondition, Saved, unconditional
from app.store import changes, defaults, tables
from app.store.database import among
from app.store.followers import Change, DetailIds, check_change
from app.store.locking import retried, share_entries


def save_defaults(
    connection: Connection,
    new: Defaults,
    check: Precondition = unconditional,
    replaced: Collection[DetailIds] = (),
) -> Saved:
    """The details that follow a changed one turn stale. `replaced` are those that have just been checked against it."""
    share_entries(connection, new.references())
    before = defaults.read(connection)
    check(before.as_json())
    if new.as_json() == before.as_json():
        return Saved(before.as_json(), created=False)
    change, versions = Change(new, {}, replaced), _versions(connection)
    check_change(connection, change)  # before the lock, as it can take as long as an import
    retried(connection.engine, partial(_keep_writers_out, connection))  # without checking them all again
    now = defaults.read(connection)
    check(now.as_json())
    if now != before:
        check_change(connection, change)
    elif edited := [pk for pk, version in _versions(connection).items() if versions.get(pk) != version]:
        check_change(connection, change, among(tables.details.c.pk, edited))
    defaults.write(connection, new)
    changes.add_outcome({"defaults": new.as_json()})
    return Saved(new.as_json(), created=False)


def _keep_writers_out(connection: Connection) -> None:
    with connection.begin_nested():
        defaults.keep_writers_out(connection)


def _versions(connection: Connection) -> dict[int, int]:
    return {row.pk: row.version for row in connection.execute(select(tables.details.c.pk, tables.details.c.version))}
