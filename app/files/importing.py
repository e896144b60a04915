"""Storing a network, all of it or none. The caller's transaction decides whether it stays."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import IO

from sqlalchemy import Connection

from app.definitions.imports import ImportOptions
from app.definitions.network import ENTRY_FIELDS, NetworkBridge, NetworkDetail
from app.definitions.results import Json
from app.files.listed_findings import new_findings, notes_on
from app.files.network import NetworkFile
from app.files.opening import open_network
from app.store import bridges, changes, details, entries, findings, tables
from app.store.database import analyse
from app.store.logbooks import on_record

_CHANGES = ("created", "updated", "unchanged")
_KINDS = {"bridge": "bridges", "detail": "details", **ENTRY_FIELDS, "finding": "inspections"}
_LARGE = 1000
_MOST_LISTED = 1000


class _Report:
    def __init__(self) -> None:
        self.counts: dict[str, Counter[str]] = {kind: Counter() for kind in _KINDS}
        self._listed: list[Json] = []
        self.notes: list[str] = []

    def add(self, kind: str, change: str, id_: str, bridge_id: str | None = None) -> None:
        self.counts[kind][change] += 1
        if change != "unchanged" and len(self._listed) < _MOST_LISTED:
            self._listed.append({"change": change, "kind": kind, "id": id_, "bridge_id": bridge_id})

    def as_json(self) -> Json:
        totals = {name: self.counts[kind].total() for kind, name in _KINDS.items()}
        parts = {change: {name: self.counts[kind][change] for kind, name in _KINDS.items()} for change in _CHANGES}
        return {**totals, **parts, "changes": self._listed}


def import_file(connection: Connection, file: IO[bytes], options: ImportOptions) -> Json:
    """JSON, CSV or xlsx, told apart by what is in it."""

    def stored(bridge_ids: Sequence[str]) -> dict[str, dict[str, str]]:
        bodies: dict[str, dict[str, str]] = defaultdict(dict)
        for row in details.on_bridges(connection, bridge_ids):
            bodies[row.bridge_id][row.id] = row.body
        return bodies

    network = open_network(file, options, stored)
    report = import_network(connection, network)
    changes.add_outcome({name: report[name] for name in ("created", "updated", "changes")})
    notes = network.notes[:_MOST_LISTED]
    return report | {"dry_run": options.dry_run, "unused_columns": network.unused_columns, "notes": notes}


def import_network(connection: Connection, file: NetworkFile) -> Json:
    report = _Report()
    own = file.entries(partial(entries.library_for, connection))
    for reference, change in {name: entries.write(connection, name, entry) for name, entry in own.items()}.items():
        report.add(reference.kind, change, reference.id)
        if change == "updated":
            entries.check_users(connection, reference)
    for batch in file.batches():
        batch = _with_stored_years(connection, batch)
        named = {name for bridge in batch.values() for d in bridge.details for name in d.references(d.inspections)}
        valid = [(bridge, detail) for bridge, detail, _ in file.resolved(batch, entries.library_for(connection, named))]
        if not file.faults:  # otherwise it goes on only to list the rest of them
            _store(connection, list(batch.values()), valid, report)
    file.finish()
    file.notes[:0] = report.notes
    if report.counts["detail"]["created"] + report.counts["bridge"]["created"] >= _LARGE:
        analyse(connection, tables.bridges, tables.details, tables.bridge_standings, tables.uses)
    return report.as_json()


def _store(
    connection: Connection,
    given: list[NetworkBridge],
    valid: list[tuple[NetworkBridge, NetworkDetail]],
    report: _Report,
) -> None:
    written = bridges.write(connection, {bridge.id: bridge for bridge in given}, merge=True)
    for bridge in given:
        report.add("bridge", written[bridge.id][1], bridge.id)
    new = [details.NewDetail(written[bridge.id][0], detail.id, detail) for bridge, detail in valid]
    outcomes = details.write(connection, new)
    keys = details.keys_of(connection, {pk for pk, _ in written.values()})
    pks = [keys[each.bridge_pk, each.id] for each in new]
    recorded, added = on_record(connection, pks), []
    for (bridge, detail), change, pk in zip(valid, outcomes, pks, strict=True):
        report.add("detail", change, detail.id, bridge.id)
        own = new_findings(detail.inspections, recorded.get(pk, ()))
        place = f"'{detail.id}' on '{bridge.id}'"
        report.notes += notes_on(place, own, recorded.get(pk, ()), created=change == "created")
        report.counts["finding"]["unchanged"] += len(detail.inspections) - len(own)
        for finding in own:
            report.add("finding", "created", detail.id, bridge.id)
            added.append((pk, finding))
    findings.add(connection, added, {pk: each.detail for pk, each in zip(pks, new, strict=True)})


def _with_stored_years(connection: Connection, batch: dict[int, NetworkBridge]) -> dict[int, NetworkBridge]:
    """A year that the file leaves out keeps its stored value, and a detail's traffic begins with it."""
    years = bridges.years_built(connection, [b.id for b in batch.values() if "year_built" not in b.model_fields_set])
    return {n: b.model_copy(update={"year_built": years[b.id]}) if b.id in years else b for n, b in batch.items()}
