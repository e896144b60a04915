"""Which entries each detail names, itself or in its findings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, delete, select

from app.definitions.details import Detail
from app.definitions.inspections import Finding
from app.store.database import among, copy_into
from app.store.tables import findings, uses


def findings_of(connection: Connection, detail_pks: Iterable[int]) -> dict[int, list[Finding]]:
    """Those that stand. A detail with none is left out."""
    query = select(findings.c.detail_pk, findings.c.body).where(among(findings.c.detail_pk, detail_pks))
    found = defaultdict(list)
    for pk, body in connection.execute(query.where(~findings.c.withdrawn).order_by(findings.c.pk)):
        found[pk].append(Finding.model_validate_json(body))
    return dict(found)


def write_uses(connection: Connection, owners: Mapping[int, Detail], recorded: Mapping[int, list[Finding]]) -> None:
    connection.execute(delete(uses).where(among(uses.c.detail_pk, owners)))
    rows = ((pk, *name) for pk, detail in owners.items() for name in detail.references(recorded.get(pk, ())))
    copy_into(connection, uses, ("detail_pk", "kind", "id"), rows)
