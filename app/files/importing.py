"""Storing a network, all of it or none. The caller's transaction decides whether it stays."""

from collections import Counter

from sqlalchemy import Connection

from app.assessment.resolving import entries_of
from app.definitions.results import Json
from app.files.network import NetworkFile
from app.store import bridges, details, entries, tables
from app.store.database import analyse

_CHANGES = ("created", "updated", "unchanged")
_KINDS = {"bridge": "bridges", "detail": "details", "curve": "curves", "preset": "uncertainty_presets"}
_LARGE = 1000


def import_network(connection: Connection, file: NetworkFile) -> Json:
    counts: dict[str, Counter[str]] = {kind: Counter() for kind in _KINDS}
    for reference, entry in entries_of(file.head).items():
        counts[reference.kind][entries.write(connection, reference, entry)] += 1
    for batch in file.batches():
        named = {name for bridge in batch.values() for detail in bridge.details for name in detail.references()}
        valid = list(file.resolved(batch, entries.library_for(connection, named)))
        if file.faults:
            continue  # only to list the rest of them
        written = bridges.write(connection, {bridge.id: bridge for bridge in batch.values()}, merge=True)
        counts["bridge"].update(change for _, change in written.values())
        new = [details.NewDetail(written[bridge.id][0], detail.id, detail) for bridge, detail, _ in valid]
        counts["detail"] += details.write(connection, new)
    file.finish()
    if counts["detail"]["created"] + counts["bridge"]["created"] >= _LARGE:
        analyse(connection, tables.bridges, tables.details, tables.bridge_standings, tables.uses)
    totals = {name: counts[kind].total() for kind, name in _KINDS.items()}
    return totals | {change: {name: counts[kind][change] for kind, name in _KINDS.items()} for change in _CHANGES}
