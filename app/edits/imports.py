"""Storing a network, all of it or none.

The file is first planned against one moment of the network, with no lock. A dry run ends there. Then the bridges that
change are locked, any that was edited in the meantime is planned again, and the changes are written.
"""

import hashlib
import pickle
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO

from sqlalchemy import Connection, Engine

from app.definitions.imports import ImportOptions
from app.definitions.references import Reference
from app.definitions.results import Json
from app.edits.defaults import save_defaults
from app.edits.import_report import MOST_LISTED, Report
from app.edits.retiring import notes_on_retiring, retire, retirements
from app.files.import_plan import BridgePlan, Planner
from app.files.network import NetworkFile
from app.files.opening import open_network
from app.jobs.at_once import editing_details
from app.settings import Settings
from app.store import bridges, changes, defaults, details, entries, findings, record_series, screening, tables
from app.store.bridges import Stamp
from app.store.database import Lock, among, analyse, lock, reading
from app.store.details import Written
from app.store.idempotency import once
from app.store.locking import MANY_BRIDGES, PATIENCE_SECONDS, begin_writing, claim_bridges, retried, share_entries

_LARGE = 1000
_PLAN_IN_MEMORY_BYTES = 2**24
_PATIENCE_SECONDS = 600  # it may have to wait for another import
# Once it has its bridges, an import has too much to lose to give way at once.
_WHILE_WRITING = MANY_BRIDGES._replace(lock_ms=PATIENCE_SECONDS * 1000)


class _Plan:
    """The whole file's. The bridges that change are kept in `spool`, as a fleet may not fit into memory."""

    def __init__(self, snapshot: Connection, file: NetworkFile, spool: IO[bytes], *, retire_missing: bool) -> None:
        self._spool, self._batch_count = spool, 0
        self.unchanged: Counter[str] = Counter()
        self.stamps: dict[str, Stamp] = {}
        self.positions: dict[str, int] = {}
        self.screening_basis = screening.basis_of(snapshot)
        planner = Planner(snapshot, file, lists=retire_missing)
        for batch in planner.batches():
            self._keep(batch)
        planner.check_followers()
        self.stored_defaults, self.listed = planner.stored_defaults, planner.listed
        self.entries, self.entry_changes, self.named = planner.entries, planner.entry_changes, planner.named
        self.entry_hashes = entries.hashes_of(snapshot, self.named)
        self.entry_erasures = planner.entry_erasures
        self.listing = planner.listing if retire_missing else None
        self.retirements = retirements(snapshot, self.listing) if self.listing else []

    def _keep(self, batch: Sequence[BridgePlan]) -> None:
        for bridge in batch:
            if bridge.changes_something:
                self.stamps[bridge.id], self.positions[bridge.id] = bridge.stamp, bridge.position
            else:
                self.unchanged.update(bridge=1, detail=bridge.unchanged_details, finding=bridge.unchanged_findings)
        pickle.dump([bridge for bridge in batch if bridge.changes_something], self._spool)
        self._batch_count += 1

    def batches(self) -> Iterator[list[BridgePlan]]:
        self._spool.seek(0)
        for _ in range(self._batch_count):
            yield pickle.load(self._spool)


def import_file(
    database: Engine, settings: Settings, file: IO[bytes], options: ImportOptions, idempotency_key: str | None = None
) -> Json:
    """JSON, CSV or xlsx, told apart by what is in it. It has a transaction of its own, and `file` is one on disk."""
    key = None if options.dry_run else idempotency_key
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").digest() if key else b""  # type: ignore[call-overload]
    with editing_details(database, settings, dry_run=options.dry_run) as connection:
        return once(connection, key, digest + options.to_json().encode(), lambda: _imported(connection, file, options))


def _imported(connection: Connection, file: IO[bytes], options: ImportOptions) -> Json:
    network = open_network(file, options)
    done = _import(connection, network, dry_run=options.dry_run, retire_missing=options.retire_missing)
    report = done.as_json()
    changes.add_outcome({name: report[name] for name in ("created", "updated", "retired", "changes")})
    first = [*done.first_notes(), *network.register.notes()[: MOST_LISTED // 2]]
    notes = list(dict.fromkeys([*first, *report["notes"], *network.notes]))[:MOST_LISTED]
    report |= network.register.as_json()
    return report | {"dry_run": options.dry_run, "unused_columns": network.unused_columns, "notes": notes}


def import_network(connection: Connection, file: NetworkFile, *, dry_run: bool = False) -> Json:
    """In the caller's transaction, which must be one of `editing_details`."""
    return _import(connection, file, dry_run=dry_run, retire_missing=False).as_json()


def _import(connection: Connection, file: NetworkFile, *, dry_run: bool, retire_missing: bool) -> Report:
    with tempfile.SpooledTemporaryFile(_PLAN_IN_MEMORY_BYTES) as spool:
        with reading(connection.engine) as snapshot:
            plan = _Plan(snapshot, file, spool, retire_missing=retire_missing)
        if file.defaults and (changed := file.defaults.differing_from(plan.stored_defaults)):
            note = f"The file changes the owner's defaults ({', '.join(changed)})"
            file.notes.insert(0, f"{note}, for every stored detail that names none. Their results turn stale.")
        if dry_run:
            report = Report(plan.entry_changes, plan.unchanged, merges=file.merges)
            report.erasures.add(plan.entry_erasures)
            for batch in plan.batches():
                report.add(batch)
            if plan.listing:
                report.add_retired(plan.retirements, notes_on_retiring(plan.listing, plan.retirements))
            return report

        def attempt() -> Report:
            with connection.begin_nested():
                return _carry_out(connection, file, plan)

        return retried(connection.engine, attempt, _PATIENCE_SECONDS)


def _carry_out(connection: Connection, file: NetworkFile, plan: _Plan) -> Report:
    begin_writing(connection, MANY_BRIDGES)
    if any(change != "unchanged" for change in plan.entry_changes.values()):
        lock(connection, Lock.ENTRIES)
    share_entries(connection, plan.named)
    retiring = {each.bridge.id for each in plan.retirements}
    bridge_pks = claim_bridges(connection, [*plan.stamps, *(retiring - plan.stamps.keys())])
    begin_writing(connection, _WHILE_WRITING)
    entry_changes, batches = _brought_up_to_date(connection, file, plan)
    report = Report(entry_changes, plan.unchanged, merges=file.merges)
    report.erasures.add(plan.entry_erasures)
    for name in (name for name, change in entry_changes.items() if change == "created"):
        entries.write(connection, name, plan.entries[name])
    screened: list[int] = []
    for batch in batches:
        _write(connection, batch, bridge_pks)
        screened += [bridge_pks[bridge.id] for bridge in batch if bridge.screening]
        report.add(batch)
    # Last, because a changed entry locks the bridges that use it, in the file or not.
    updated = [name for name, change in entry_changes.items() if change == "updated"]
    for name in updated:
        entries.write(connection, name, plan.entries[name])
    for name in updated:
        entries.check_users(connection, name)
    written = {name: plan.entries[name] for name, change in entry_changes.items() if change != "unchanged"}
    record_series.refresh(connection, record_series.note(connection, written))
    screening.follow_entries(connection, [name for name, change in entry_changes.items() if change != "unchanged"])
    if screened:
        screening.catch_up(connection, plan.screening_basis, screened)
    if plan.listing:  # found anew under the locks, since a crack may have been recorded in the meantime
        going = retirements(connection, plan.listing, only=retiring)
        retire(connection, going)
        report.add_retired(going, notes_on_retiring(plan.listing, going))
    if file.defaults:
        begin_writing(connection, MANY_BRIDGES)  # all writers queue behind it, so it must not wait long
        save_defaults(connection, file.defaults, replaced=plan.listed)
    if report.counts["detail"]["created"] + report.counts["bridge"]["created"] >= _LARGE:
        analyse(connection, tables.bridges, tables.details, tables.bridge_standings, tables.uses)
    return report


def _brought_up_to_date(
    connection: Connection, file: NetworkFile, plan: _Plan
) -> tuple[Mapping[Reference, Written], Iterable[list[BridgePlan]]]:
    """The plan, now that its locks are held. What it leaves unchanged needs none: an edit there just came later."""
    stamps = bridges.stamps(connection, plan.stamps.keys())
    outdated = {plan.positions[id_] for id_, stamp in plan.stamps.items() if stamps[id_] != stamp}
    if (
        entries.hashes_of(connection, plan.named) != plan.entry_hashes
        or defaults.read(connection) != plan.stored_defaults
    ):
        outdated = set(plan.positions.values())
    elif not outdated:
        return plan.entry_changes, plan.batches()
    planner = Planner(connection, file, locking=True)

    def batches() -> Iterator[list[BridgePlan]]:
        for batch in plan.batches():
            yield [bridge for bridge in batch if bridge.position not in outdated]
        yield from planner.batches(only=outdated)

    return planner.entry_changes, batches()


def _write(connection: Connection, plans: Sequence[BridgePlan], bridge_pks: Mapping[str, int]) -> None:
    bridges.write(connection, {bridge.id: bridge.fields for bridge in plans if bridge.change != "unchanged"})
    screened = {bridge_pks[bridge.id]: bridge.screening for bridge in plans if bridge.screening}
    bridges.set_out_of_scope(connection, {pk: own.out_of_scope for pk, own in screened.items()})
    if dropped := [detail_pk for own in screened.values() for detail_pk in own.dropped_pks]:
        details.delete_details(connection, among(tables.details.c.pk, dropped))
    planned = [(bridge_pks[bridge.id], detail) for bridge in plans for detail in bridge.details]
    details.write(connection, [(bridge_pk, detail.new) for bridge_pk, detail in planned if detail.new])
    findings.take_resent(connection, [each for _, detail in planned for each in detail.resent])
    if inspected := [(bridge_pk, detail) for bridge_pk, detail in planned if detail.findings]:
        states = details.states_on(connection, {bridge_pk for bridge_pk, _ in inspected})
        new = [(states[pk][detail.id].pk, finding) for pk, detail in inspected for finding in detail.findings]
        findings.add(connection, new, details.definitions(connection, {pk for pk, _ in new}))
