"""Storing a network, all of it or none. The caller's transaction decides whether it stays."""

from collections import Counter
from functools import partial

from sqlalchemy import Connection

from app.assessment.resolving import entries_of
from app.definitions.network import ENTRY_FIELDS, NetworkBridge, NetworkDetail
from app.definitions.results import Json
from app.files.network import NetworkFile
from app.store import bridges, details, entries, findings, tables
from app.store.database import analyse

_CHANGES = ("created", "updated", "unchanged")
_KINDS = {"bridge": "bridges", "detail": "details", **ENTRY_FIELDS, "finding": "inspections"}
_LARGE = 1000


def import_network(connection: Connection, file: NetworkFile) -> Json:
    counts: dict[str, Counter[str]] = {kind: Counter() for kind in _KINDS}
    own = entries_of(file.head, partial(entries.library_for, connection))
    for reference, change in {name: entries.write(connection, name, entry) for name, entry in own.items()}.items():
        counts[reference.kind][change] += 1
        if change == "updated":
            entries.check_users(connection, reference)
    for batch in file.batches():
        batch = _with_stored_years(connection, batch)
        named = {
            name
            for bridge in batch.values()
            for detail in bridge.details
            for name in detail.references(detail.inspections)
        }
        valid = list(file.resolved(batch, entries.library_for(connection, named)))
        if file.faults:
            continue  # only to list the rest of them
        written = bridges.write(connection, {bridge.id: bridge for bridge in batch.values()}, merge=True)
        counts["bridge"].update(change for _, change in written.values())
        new = [details.NewDetail(written[bridge.id][0], detail.id, detail) for bridge, detail, _ in valid]
        counts["detail"] += details.write(connection, new)
        inspected = [(written[bridge.id][0], detail) for bridge, detail, _ in valid if detail.inspections]
        counts["finding"] += _add_findings(connection, inspected)
    file.finish()
    if counts["detail"]["created"] + counts["bridge"]["created"] >= _LARGE:
        analyse(connection, tables.bridges, tables.details, tables.bridge_standings, tables.uses)
    totals = {name: counts[kind].total() for kind, name in _KINDS.items()}
    return totals | {change: {name: counts[kind][change] for kind, name in _KINDS.items()} for change in _CHANGES}


def _add_findings(connection: Connection, inspected: list[tuple[int, NetworkDetail]]) -> Counter[str]:
    """`inspected` pairs each detail with its bridge's key."""
    if not inspected:
        return Counter()
    keys = details.keys_of(connection, {bridge_pk for bridge_pk, _ in inspected})
    owners = {keys[bridge_pk, detail.id]: detail for bridge_pk, detail in inspected}
    given = [(pk, finding) for pk, detail in owners.items() for finding in detail.inspections]
    added = findings.add(connection, findings.not_on_record(connection, given), owners)
    return Counter(created=len(added), unchanged=len(given) - len(added))


def _with_stored_years(connection: Connection, batch: dict[int, NetworkBridge]) -> dict[int, NetworkBridge]:
    """A year that the file leaves out keeps its stored value, and a detail's traffic begins with it."""
    years = bridges.years_built(connection, [b.id for b in batch.values() if "year_built" not in b.model_fields_set])
    return {n: b.model_copy(update={"year_built": years[b.id]}) if b.id in years else b for n, b in batch.items()}
