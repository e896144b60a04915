"""Which entries each detail names, itself or in its findings."""

from collections.abc import Mapping

from sqlalchemy import Connection, delete

from app.definitions.details import Detail
from app.definitions.inspections import Finding
from app.store.database import among, copy_into
from app.store.tables import uses


def write_uses(connection: Connection, owners: Mapping[int, Detail], recorded: Mapping[int, list[Finding]]) -> None:
    connection.execute(delete(uses).where(among(uses.c.detail_pk, owners)))
    rows = ((pk, *name) for pk, detail in owners.items() for name in detail.references(recorded.get(pk, ())))
    copy_into(connection, uses, ("detail_pk", "kind", "id"), rows)
