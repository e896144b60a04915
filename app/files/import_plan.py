"""What an import would change. Finding that out is most of its work, and needs no lock."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from sqlalchemy import Connection

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.defaults import check_defaults
from app.catalogue import Library
from app.catalogue.looking_up import all_named
from app.definitions.defaults import Defaults
from app.definitions.details import Detail
from app.definitions.inspections import Finding, Recorded, Resent
from app.definitions.network import Bridge, NetworkBridge, NetworkDetail
from app.definitions.options import today, year_of
from app.definitions.references import Reference
from app.files.bridge_inspections import findings_of_bridge
from app.files.erasures import Erasure
from app.files.import_losses import Rewritten, erased_of_entry, losses_of
from app.files.inventory.texts import likeness
from app.files.listed_findings import notes_on
from app.files.listing import ListedBridge, Listing
from app.files.network import NetworkFile
from app.files.screening_plan import ScreeningPlan, ScreeningPlanner
from app.files.sent_findings import notes_on_corrections, sorted_out, standing
from app.priority import let_findings_pass
from app.store import bridges, defaults, details, entries, findings, record_series
from app.store.bridges import BridgeRow, Stamp
from app.store.cases import as_stored, load_details
from app.store.details import DetailState, NewDetail, Written
from app.store.followers import Change, DetailIds, check_change, fields_changed
from app.store.inspection_histories import on_record


class DetailPlan(NamedTuple):
    id: str
    change: Written
    new: NewDetail | None  # None if it is unchanged
    findings: list[Finding]  # to add, each with its technique
    resent: Sequence[Resent] = ()


class BridgePlan(NamedTuple):
    position: int  # in the file
    id: str
    change: Written
    fields: Bridge
    details: list[DetailPlan]  # only those that change, or get findings
    unchanged_details: int  # besides those
    unchanged_findings: int
    notes: list[str]
    stamp: Stamp  # of the stored bridge that this was planned on
    screening: ScreeningPlan | None = None  # for a bridge that has or had a structure
    erasures: Sequence[Erasure] = ()

    @property
    def changes_something(self) -> bool:
        return self.change != "unchanged" or bool(self.details) or bool(self.screening and self.screening.dropped_pks)


class Planner:
    """Plans a file against the network as `connection` sees it. Faults gather in the file."""

    def __init__(
        self, connection: Connection, file: NetworkFile, *, locking: bool = False, lists: bool = False
    ) -> None:
        """With `locking`, the entries that it reads stay as they are until the transaction ends. With `lists`, it
        fills in `listing`."""
        self._connection, self._file, self._lists = connection, file, lists
        self._stored_ids = cache(partial(bridges.all_ids, connection))
        self._alike_ids = cache(lambda: {likeness(id_): id_ for id_ in self._stored_ids()})
        self.entries = file.entries(partial(entries.library_for, connection, locking=locking))
        instead = {**self.entries, **record_series.planned(connection, self.entries)}
        self._library_for = partial(entries.library_for, connection, instead=instead, locking=locking)
        self.entry_changes = entries.changes_by(connection, self.entries)
        updated = [name for name, change in self.entry_changes.items() if change == "updated"]
        for name in updated:
            entries.check_users(connection, name, instead=self.entries)
        self.entry_erasures = [erased_of_entry(connection, name, self.entries[name]) for name in updated]
        self._screening = ScreeningPlanner(connection, file, self.entries)
        self.stored_defaults = defaults.read(connection)
        self._defaults = file.defaults or self.stored_defaults
        self._checks_followers = bool(fields_changed(connection, Change(self._defaults, self.entries)))
        self.listed: set[DetailIds] = set()  # only if the file changes a default
        self.listing = Listing(only_bridges=file.merges)
        # The entries on which the plan rests.
        self.named: set[Reference] = set()
        self._rest_on(self.entries.keys(), self._library_for(self.entries))
        library = self._library_for(self._defaults.references())
        self._rest_on(self._defaults.references(), library)
        if file.defaults:
            with file.in_its_defaults():
                check_defaults(file.defaults, library)

    def batches(self, only: Collection[int] | None = None) -> Iterator[list[BridgePlan]]:
        """Of all bridges, or of those at some positions."""
        if only is None:
            self._file.compare_ids(lambda kind: entries.own_ids(self._connection, kind) if kind else self._stored_ids())
            self._file.keep_structures_of(partial(bridges.with_structure, self._connection))
        if self._file.merges:
            self._file.stored_bridges = partial(bridges.fields_of, self._connection)
            self._file.defaults_in_force = self._defaults
        bodies_on = details.bodies_to_merge_on if self._file.merges else details.bodies_on
        for batch in self._file.batches(partial(bodies_on, self._connection), only):
            rows = bridges.by_ids(self._connection, [bridge.id for bridge in batch.values()])
            kept = self._kept_of(rows)
            if self._lists:
                self._list(batch.values(), kept)
            batch = {position: _with_stored_year(bridge, kept.get(bridge.id)) for position, bridge in batch.items()}
            batch = self._screening.begin(batch, kept)
            named = {name for bridge in batch.values() for d in bridge.details for name in d.references(d.inspections)}
            library = self._library_for([*named, *self._defaults.references()])
            self._file.check(batch, library, self._defaults)
            if not self._file.faults:  # otherwise it goes on only to list the rest of them
                self._rest_on(named, library)
                plans = self._planned(self._screening.complete(batch), rows)
                if self._checks_followers:
                    self.listed.update(_checked_or_new(batch, plans))
                yield plans
        self._file.finish()

    def _kept_of(self, rows: Mapping[str, BridgeRow]) -> Mapping[str, BridgeRow]:
        """The rows whose fields stay where the file leaves them out. A merge takes up a retired bridge's again."""
        return {id_: row._replace(deleted=False) for id_, row in rows.items()} if self._file.merges else rows

    def _list(self, batch: Iterable[NetworkBridge], kept: Mapping[str, BridgeRow]) -> None:
        for bridge in batch:
            if bridge.route:
                self.listing.routes.add(bridge.route)
            route = bridges.merged(kept.get(bridge.id), bridge).route
            own = bridge.details if self._file.lists_details(bridge) else ()
            self.listing.bridges[bridge.id] = ListedBridge(route, frozenset(detail.id for detail in own))

    def check_followers(self) -> None:
        """After all batches: the stored details that the file does not list must take what it does to the defaults."""
        with self._file.in_its_defaults():
            check_change(self._connection, Change(self._defaults, self.entries, self.listed))

    def _rest_on(self, named: Collection[Reference], library: Library) -> None:
        self.named.update(named, all_named(named, library))

    def _planned(self, batch: Mapping[int, NetworkBridge], rows: Mapping[str, BridgeRow]) -> list[BridgePlan]:
        stored = details.states_on(self._connection, [row.pk for row in rows.values()])
        batch = _with_planned_work_marked(self._connection, batch)
        # An unchanged detail with no findings in the file is the usual one, and needs no more reading.
        to_read = [
            state.pk
            for bridge in batch.values()
            if bridge.id in rows
            for detail in bridge.details
            if (state := stored[rows[bridge.id].pk].get(detail.id)) and (detail.inspections or state.deleted)
        ]
        recorded = on_record(self._connection, to_read)
        plans, kept = [], self._kept_of(rows)
        for position, bridge in batch.items():
            row = rows.get(bridge.id)
            fields = bridges.merged(kept.get(bridge.id), bridge)
            plan = _bridge_plan(position, bridge, fields, row, stored[row.pk] if row else {}, recorded, self._defaults)
            plan = plan._replace(screening=self._screening.plans.get(position))
            if (row is None or row.deleted) and (other := self._alike_ids().get(likeness(bridge.id))):
                plan.notes.append(f"'{bridge.id}' is a new bridge, beside the stored '{other}'.")
            plans.append(self._inspected(plan, bridge, stored[row.pk] if row else {}) if bridge.inspections else plan)
        return self._with_losses(plans, rows, stored)

    def _with_losses(
        self, plans: list[BridgePlan], rows: Mapping[str, BridgeRow], states: Mapping[int, Mapping[str, DetailState]]
    ) -> list[BridgePlan]:
        rewritten = {
            plan.id: Rewritten(row, states[row.pk], plan.fields, [each.new for each in plan.details if each.new])
            for plan in plans
            if plan.changes_something and (row := rows.get(plan.id))
        }
        losses = losses_of(self._connection, rewritten, merges=self._file.merges)
        return [
            plan._replace(notes=[*own.notes, *plan.notes], erasures=own.erasures)
            if (own := losses.get(plan.id))
            else plan
            for plan in plans
        ]

    def _inspected(self, plan: BridgePlan, bridge: NetworkBridge, states: Mapping[str, DetailState]) -> BridgePlan:
        """With the inspections of the whole bridge, which come after all else that the file says of it."""
        by_key = on_record(self._connection, [state.pk for state in states.values()])
        recorded = {id_: by_key.get(state.pk, []) for id_, state in states.items()}
        rows = details.on_bridges(self._connection, [plan.id])
        stored = load_details(self._connection, rows, defaults=self._defaults, with_groups=False)
        dropped = plan.screening.dropped_pks if plan.screening else []
        defined = {each.row.id: each.inputs().detail for each in stored if each.row.pk not in dropped}
        defined |= {each.id: Detail.model_validate_json(each.new.document.body) for each in plan.details if each.new}
        defined = {id_: self._defaults.applied_to(detail) for id_, detail in defined.items()}
        planned = {each.id: each for each in plan.details}
        own = {id_: standing(recorded.get(id_, ()), planned[id_].resent if id_ in planned else ()) for id_ in defined}
        for each in plan.details:
            own[each.id] += each.findings
        named = {name for id_, detail in defined.items() for name in detail.references(own[id_])}
        named.update(name for inspection in bridge.inspections for name in inspection.references())
        library = self._library_for(named)
        self._rest_on(named, library)
        inputs = {id_: CaseInputs(detail, plan.fields.year_built, own[id_], library) for id_, detail in defined.items()}
        added = findings_of_bridge(self._file, plan.position, bridge, inputs, library, recorded)
        now_planned = {each.id for each in bridge.details}.intersection(added.findings).difference(planned)
        for id_, new in added.findings.items():
            findings.check_count(len(own[id_]) + len(new))
            before = planned.get(id_, DetailPlan(id_, "unchanged", None, []))
            planned[id_] = before._replace(findings=[*before.findings, *new])
        return plan._replace(
            details=list(planned.values()),
            unchanged_details=plan.unchanged_details - len(now_planned),
            unchanged_findings=plan.unchanged_findings + added.unchanged,
        )


def _with_planned_work_marked(
    connection: Connection, batch: Mapping[int, NetworkBridge]
) -> Mapping[int, NetworkBridge]:
    changing = {n: bridge for n, bridge in batch.items() if any(detail.section_history for detail in bridge.details)}
    if not changing:
        return batch
    rows = details.on_bridges(connection, [bridge.id for bridge in changing.values()])
    stored, year = {(row.bridge_id, row.id): as_stored(row) for row in rows}, year_of(today())

    def marked(bridge: NetworkBridge) -> NetworkBridge:
        own = [detail.marked(stored.get((bridge.id, detail.id)), year) for detail in bridge.details]
        return bridge.model_copy(update={"details": own})

    return {**batch, **{n: marked(bridge) for n, bridge in changing.items()}}


def _checked_or_new(batch: Mapping[int, NetworkBridge], plans: Sequence[BridgePlan]) -> Iterator[DetailIds]:
    """The file's check passes over screening details, so a stored one must still be checked as a follower."""
    for bridge in batch.values():
        yield from ((bridge.id, detail.id) for detail in bridge.details if not detail.screening)
    for plan in plans:
        yield from ((plan.id, detail.id) for detail in plan.details if detail.change == "created")


def _with_stored_year(bridge: NetworkBridge, row: BridgeRow | None) -> NetworkBridge:
    """A year that the file leaves out keeps its stored value, and a detail's traffic begins with it."""
    if "year_built" in bridge.model_fields_set or row is None or row.deleted or row.year_built is None:
        return bridge
    return bridge.model_copy(update={"year_built": row.year_built})


def _bridge_plan(
    position: int,
    bridge: NetworkBridge,
    fields: Bridge,
    row: BridgeRow | None,
    states: Mapping[str, DetailState],
    recorded: Mapping[int, list[Recorded]],
    owners: Defaults,
) -> BridgePlan:
    planned, notes = [], list[str]()
    alike_ids = cache(lambda: {likeness(id_): id_ for id_, state in states.items() if not state.deleted})
    for detail in bridge.details:
        let_findings_pass()
        state = states.get(detail.id)
        own = recorded.get(state.pk, ()) if state else ()
        plan = _detail_plan(detail, state, own, owners)
        if state is None and states and (other := alike_ids().get(likeness(detail.id))):
            notes.append(f"'{detail.id}' is a new detail on '{bridge.id}', beside the stored '{other}'.")
        if plan.new or plan.findings or plan.resent:
            planned.append(plan)
            notes += notes_on_corrections(f"'{detail.id}' on '{bridge.id}'", detail, own, plan.resent)
            notes += notes_on(f"'{detail.id}' on '{bridge.id}'", plan.findings, own, created=plan.change == "created")
    notes += _groups_that_look_alike(bridge)
    listed = sum(len(detail.inspections) for detail in bridge.details)
    added = sum(len(plan.findings) + len(plan.resent) for plan in planned)
    return BridgePlan(
        position=position,
        id=bridge.id,
        change=bridges.change_by(row, fields),
        fields=fields,
        details=planned,
        unchanged_details=len(bridge.details) - len(planned),
        unchanged_findings=listed - added,
        notes=notes,
        stamp=bridges.stamp_of(row, states.values()),
    )


def _groups_that_look_alike(bridge: NetworkBridge) -> Iterator[str]:
    first: dict[str, str] = {}
    for name in dict.fromkeys(detail.group for detail in bridge.details if detail.group):
        if (other := first.setdefault(likeness(name), name)) != name:
            yield (
                f"The groups '{other}' and '{name}' on '{bridge.id}' are spelled differently, so a crack in one says "
                "nothing of the other. If they are one group, spell them alike."
            )


def _detail_plan(
    detail: NetworkDetail, state: DetailState | None, recorded: Sequence[Recorded], owners: Defaults
) -> DetailPlan:
    new, added, resent = NewDetail.of(detail.id, detail), [], list[Resent]()
    if detail.inspections:
        listed, resent = sorted_out(detail.inspections, recorded, as_stored=detail.as_stored)
        added = [findings.with_technique(finding, owners.applied_to(detail)) for finding in listed]
        findings.check_count(len(added) + sum(not each.withdrawn for each in recorded))
    change = details.change_by(state, new)
    return DetailPlan(detail.id, change, None if change == "unchanged" else new, added, resent)
