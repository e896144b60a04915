"""The findings that stand, for whatever evaluates, exports or rewrites a detail."""

from collections import defaultdict
from collections.abc import Iterable

from sqlalchemy import Connection, select

from app.definitions.inspections import Finding, Recorded
from app.store.database import among
from app.store.tables import finding_revisions, findings


def findings_of(connection: Connection, detail_pks: Iterable[int]) -> dict[int, list[Finding]]:
    """Those that stand, in the order in which they were entered. A detail with none is left out."""
    query = select(findings.c.detail_pk, findings.c.body).where(among(findings.c.detail_pk, detail_pks))
    found = defaultdict(list)
    for pk, body in connection.execute(query.where(~findings.c.withdrawn).order_by(findings.c.pk)):
        found[pk].append(Finding.model_validate_json(body))
    return dict(found)


def on_record(connection: Connection, detail_pks: Iterable[int]) -> dict[int, list[Recorded]]:
    """As `findings_of`, with the withdrawn ones and every earlier version."""
    own_columns = findings.c.detail_pk, findings.c.pk, findings.c.withdrawn, findings.c.last_sent
    query = select(*own_columns, finding_revisions.c.body)
    query = query.select_from(findings.join(finding_revisions)).where(among(findings.c.detail_pk, detail_pks))
    found: dict[int, list[Recorded]] = defaultdict(list)
    query = query.order_by(findings.c.pk, finding_revisions.c.pk)
    for detail_pk, number, withdrawn, sent, body in connection.execute(query):
        own = found[detail_pk]
        if not own or own[-1].number != number:
            own.append(Recorded(number, withdrawn, [], Finding.model_validate_json(sent) if sent else None))
        own[-1].versions.append(Finding.model_validate_json(body))
    return dict(found)


def with_findings(connection: Connection, detail_pks: Iterable[int]) -> set[int]:
    """Those that ever had one."""
    return set(connection.scalars(select(findings.c.detail_pk).where(among(findings.c.detail_pk, detail_pks))))
