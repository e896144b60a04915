"""Which entries each detail names, itself or in its findings."""

from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, delete

from app.definitions.inspections import Finding
from app.definitions.references import Reference
from app.store.database import among, copy_into
from app.store.tables import uses


def write_uses(
    connection: Connection, named: Mapping[int, Iterable[Reference]], recorded: Mapping[int, list[Finding]]
) -> None:
    """`named` is what each detail names itself."""
    connection.execute(delete(uses).where(among(uses.c.detail_pk, named)))
    rows = (
        (pk, *name)
        for pk, own in named.items()
        for name in set(own).union(*(finding.references() for finding in recorded.get(pk, ())))
    )
    copy_into(connection, uses, ("detail_pk", "kind", "id"), rows)
