"""Stored details that an import would refuse or alter. An export marks them `as_stored`, so that it reads back.

Each was valid when it was stored. But its traffic may since have been moved past a finding's date, its bridge's year
past its traffic, or its curve changed to one that its damage rule cannot use.
"""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from app.assessment.inspections.findings import check_findings
from app.assessment.resolving import resolve
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.inspections import Finding
from app.definitions.options import today
from app.files.listed_findings import new_findings
from app.store import details, entries
from app.store.details import DetailRow


def misfits(connection: Connection, rows: Sequence[DetailRow], recorded: Mapping[int, Sequence[Finding]]) -> set[int]:
    """The keys of those among these details' rows."""
    in_doubt = details.in_doubt(connection, [row.pk for row in rows]) | recorded.keys()
    suspects = [(row, Detail.model_validate_json(row.body)) for row in rows if row.pk in in_doubt]
    named = {name for row, detail in suspects for name in detail.references(recorded.get(row.pk, ()))}
    library = entries.library_for(connection, named)
    return {row.pk for row, detail in suspects if not _fits(detail, row.year_built, recorded.get(row.pk, ()), library)}


def _fits(detail: Detail, year_built: int | None, findings: Sequence[Finding], library: Library) -> bool:
    try:
        check_findings(resolve(detail, library, year_built), findings, today())
    except InvalidInput:
        return False
    return len(new_findings(findings, ())) == len(findings)  # none would be taken for a repeated row
