"""Stored details that an import would refuse or alter. An export marks them `as_stored`, so that it reads back.

Each was valid when it was stored. But its traffic may since have been moved past a finding's date, its bridge's year
past its traffic, or its curve changed to one that its damage rule cannot use. Or an engineer has corrected a finding
that has an external_id, which an import would take for the word of its source system.
"""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from app.definitions.errors import InvalidInput
from app.definitions.inspections import Finding
from app.files.listed_findings import new_findings
from app.store import details
from app.store.cases import LoadedDetail, load_details
from app.store.details import DetailRow
from app.store.inspection_histories import on_record


def misfits(connection: Connection, rows: Sequence[DetailRow], recorded: Mapping[int, Sequence[Finding]]) -> set[int]:
    """The keys of those among these details' rows."""
    in_doubt = details.in_doubt(connection, [row.pk for row in rows]) | recorded.keys()
    suspects = load_details(
        connection, [row for row in rows if row.pk in in_doubt], findings=recorded, with_groups=False
    )
    identified = [pk for pk, own in recorded.items() if any(finding.external_id for finding in own)]
    corrected = {pk for pk, own in on_record(connection, identified).items() if any(e.is_corrected_here for e in own)}
    return corrected | {loaded.row.pk for loaded in suspects if not _fits(loaded)}


def _fits(loaded: LoadedDetail) -> bool:
    try:
        loaded.inputs().checked()
    except InvalidInput:
        return False
    return len(new_findings(loaded.findings, ())) == len(loaded.findings)  # none would be taken for a repeated row
