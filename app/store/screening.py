"""Keeping the stored screening details in step with their bridges, and with the entries that they are made from.

They are rows of `details` like any others, so a change makes them stale, and their findings stay with them.
A type that is stored tomorrow has no row to lock today. So whoever makes screening details shares `Lock.SCREENING`
before it reads those entries, and whoever changes one holds that lock alone before it reads the bridges.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select, true

from app.assessment.screening.screener import Inspected, Screened, Screener
from app.catalogue import Library
from app.definitions.references import BRIDGE_TYPE, DESIGN_RULES, TRAFFIC, TRAFFIC_HISTORY, Reference
from app.store import bridges, details, entries, tables
from app.store.bridges import BridgeRow
from app.store.database import Lock, among, lock
from app.store.details import DetailState, NewDetail
from app.store.errors import Conflict
from app.store.inspection_histories import findings_of
from app.store.locking import lock_bridges
from app.store.rows import all_rows

_WHOLE_KINDS = (BRIDGE_TYPE, DESIGN_RULES, TRAFFIC_HISTORY)  # a detail names its traffic, but holds a copy of these
_KINDS = (*_WHOLE_KINDS, TRAFFIC)
_BRIDGES_AT_ONCE = 1000
_USERS_NAMED = 10

# The owner's entries that screening reads, each with its hash; None where it only matters that it exists.
Basis = dict[Reference, bytes | None]


class _Changes(NamedTuple):
    written: list[NewDetail]
    dropped_pks: list[int]


def basis_of(connection: Connection) -> Basis:
    rows = connection.execute(select(tables.entries).where(tables.entries.c.kind.in_(_KINDS)))
    return {Reference(row.kind, row.id): None if row.kind == TRAFFIC else row.document for row in rows}


def screener_of(connection: Connection, instead: Library | None = None) -> Screener:
    """Entries in `instead` stand in for stored ones, or add to them."""
    names = [*basis_of(connection), *(instead or ())]
    library = entries.library_for(connection, [name for name in names if name.kind in _WHOLE_KINDS], instead=instead)
    return Screener(library, {name.id for name in names if name.kind == TRAFFIC})


def own_ids(states: Mapping[str, DetailState]) -> set[str]:
    return {state.id for state in states.values() if not state.deleted and not state.screening}


def screening_ids(states: Mapping[str, DetailState]) -> set[str]:
    return {state.id for state in states.values() if not state.deleted and state.screening}


def inspected(
    connection: Connection, states: Mapping[int, Mapping[str, DetailState]]
) -> dict[int, dict[str, Inspected]]:
    """Of these bridges' screening details, those that have findings, by their bridge's key and their id."""
    screening = {own[id_].pk: own[id_] for own in states.values() for id_ in screening_ids(own)}
    found: dict[int, dict[str, Inspected]] = {pk: {} for pk in states}
    if screening:
        findings = findings_of(connection, screening)
        for pk, detail in details.definitions(connection, findings).items():
            found[screening[pk].bridge_pk][screening[pk].id] = Inspected(detail, findings[pk])
    return found


def _changes(connection: Connection, screened: Mapping[int, Screened], giving_way: str | None) -> dict[int, _Changes]:
    states = details.states_on(connection, screened.keys())
    with_findings, changes = inspected(connection, states), {}
    metadata = details.screening_metadata(connection, screened.keys())
    for pk, own in states.items():
        wanted = screened[pk].details(own_ids(own) - {giving_way}, with_findings[pk])
        made = [NewDetail.of(id_, detail.with_metadata(metadata[pk].get(id_))) for id_, detail in wanted.items()]
        changes[pk] = _Changes(
            [new for new in made if details.change_by(own.get(new.id), new) != "unchanged"],
            [own[id_].pk for id_ in screening_ids(own) - wanted.keys()],
        )
    return changes


def _write(connection: Connection, screened: Mapping[int, Screened], giving_way: str | None = None) -> None:
    """These bridges are locked."""
    changes = _changes(connection, screened, giving_way)
    if dropped := [detail_pk for own in changes.values() for detail_pk in own.dropped_pks]:
        details.delete_details(connection, among(tables.details.c.pk, dropped))
    details.write(connection, [(pk, new) for pk, own in changes.items() for new in own.written])
    bridges.set_out_of_scope(connection, {pk: own.out_of_scope for pk, own in screened.items()})


def _screened(screener: Screener, row: BridgeRow) -> Screened:
    return screener.screen(bridges.structure_of(row), row.year_built)


def follow_bridge(connection: Connection, row: BridgeRow, giving_way: str | None = None) -> None:
    """After an edit of a locked bridge or its details. `giving_way` is an own detail that screening may take over."""
    lock(connection, Lock.SCREENING, shared=True)
    _write(connection, {row.pk: _screened(screener_of(connection), row)}, giving_way)


def needed_ids(connection: Connection, row: BridgeRow, *, without: str) -> set[str]:
    """Of the screening details that a locked bridge would have if the detail of this id were gone."""
    lock(connection, Lock.SCREENING, shared=True)
    states = {id_: state for id_, state in details.states_on(connection, [row.pk])[row.pk].items() if id_ != without}
    with_findings = inspected(connection, {row.pk: states})[row.pk]
    return set(_screened(screener_of(connection), row).details(own_ids(states), with_findings))


def _with_structure(connection: Connection, which: ColumnElement[bool]) -> Iterator[list[BridgeRow]]:
    table = tables.bridges
    query = select(table).where(~table.c.deleted, table.c.structure.is_not(None), which).order_by(table.c.pk)
    last_pk = 0
    while rows := all_rows(connection, BridgeRow, query.where(table.c.pk > last_pk).limit(_BRIDGES_AT_ONCE)):
        yield rows
        last_pk = rows[-1].pk


def _follow(connection: Connection, which: ColumnElement[bool]) -> None:
    """Only the bridges that change are locked, so that a crack on another need not wait."""
    screener = screener_of(connection)
    for rows in _with_structure(connection, which):
        screened = {row.pk: _screened(screener, row) for row in rows}
        changes = _changes(connection, screened, None)
        outdated = [row for row in rows if any(changes[row.pk]) or row.out_of_scope != screened[row.pk].out_of_scope]
        if outdated:
            lock_bridges(connection, among(tables.bridges.c.pk, [row.pk for row in outdated]))
            # An import may have changed one before it was locked.
            current = bridges.by_ids(connection, [row.id for row in outdated])
            again = {now.pk: _screened(screener, now) for row in outdated if (now := current[row.id]) != row}
            _write(connection, {row.pk: screened[row.pk] for row in outdated} | again)


def follow_all(connection: Connection) -> None:
    lock(connection, Lock.SCREENING)
    _follow(connection, true())


def follow_entries(connection: Connection, changed: Collection[Reference]) -> None:
    """After these entries, of any kind, were written or deleted. Raises InvalidInput if two types share an alias."""
    kinds = {name.kind for name in changed}
    if not kinds.isdisjoint(_WHOLE_KINDS):
        screener_of(connection).types.check_aliases()
        follow_all(connection)
    elif TRAFFIC in kinds:
        lock(connection, Lock.SCREENING)
        _follow(connection, tables.bridges.c.structure.contains('"traffic":'))


def catch_up(connection: Connection, basis: Basis, bridge_pks: Collection[int]) -> None:
    """For locked bridges whose screening details were made earlier, on this basis."""
    lock(connection, Lock.SCREENING, shared=True)
    if basis_of(connection) != basis:
        _follow(connection, among(tables.bridges.c.pk, bridge_pks))


def check_unused(connection: Connection, name: Reference) -> None:
    """Before an entry is deleted. Without the owner's `default`, its bridges take the catalogue's again."""
    if name.kind not in _WHOLE_KINDS or name not in basis_of(connection):
        return
    lock(connection, Lock.SCREENING)
    types, users = screener_of(connection).types, []
    for row in (row for rows in _with_structure(connection, true()) for row in rows):
        if structure := bridges.structure_of(row):
            named = {
                BRIDGE_TYPE: types.id_of(structure.type),
                DESIGN_RULES: structure.design_rules,
                TRAFFIC_HISTORY: structure.traffic_history,
            }
            if named[name.kind] == name.id:
                users.append(f"'{row.id}'")
    if users:
        more = f" and {len(users) - _USERS_NAMED} more" if len(users) > _USERS_NAMED else ""
        raise Conflict(f"The {name} is in use by the bridges {', '.join(users[:_USERS_NAMED])}{more}.")
