"""The findings that stand, for whatever evaluates, exports or rewrites a detail."""

from collections import defaultdict
from collections.abc import Iterable

from sqlalchemy import Connection, select

from app.definitions.inspections import Finding
from app.store.database import among
from app.store.tables import findings


def findings_of(connection: Connection, detail_pks: Iterable[int]) -> dict[int, list[Finding]]:
    """Those that stand. A detail with none is left out."""
    query = select(findings.c.detail_pk, findings.c.body).where(among(findings.c.detail_pk, detail_pks))
    found = defaultdict(list)
    for pk, body in connection.execute(query.where(~findings.c.withdrawn).order_by(findings.c.pk)):
        found[pk].append(Finding.model_validate_json(body))
    return dict(found)
