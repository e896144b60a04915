"""Retiring what an import's file lacks on the routes that it names, as DELETE would."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.assessment.inspections.findings import history_for
from app.edits.details import remove_detail
from app.files.import_losses import some_of
from app.files.listing import Listing
from app.store import bridges, details, tables
from app.store.bridges import BridgeFilter, BridgeRow
from app.store.database import among
from app.store.details import DetailState
from app.store.inspection_histories import findings_of


class Retirement(NamedTuple):
    """Of one bridge, or of some of its details."""

    bridge: BridgeRow
    is_whole: bool
    details: list[DetailState]  # that go
    open_cracks: list[str]  # the ids of details that the file lacks, but that stay
    groups_losing_a_crack: list[str]


class _Cracks(NamedTuple):
    open_pks: set[int]  # arrested ones too: they are still in the steel
    mended_in_groups: dict[int, str]


def _cracks_of(connection: Connection, detail_pks: Collection[int]) -> _Cracks:
    defined = details.definitions(connection, details.ever_cracked(connection, detail_pks))
    cracks = _Cracks(set(), {})
    for pk, recorded in findings_of(connection, defined).items():
        history, group = history_for(defined[pk], recorded), defined[pk].group
        if history.crack or history.arrested:
            cracks.open_pks.add(pk)
        elif group and history.fatigue_cracks:
            cracks.mended_in_groups[pk] = group
    return cracks


def retirements(connection: Connection, listing: Listing, only: Collection[str] | None = None) -> list[Retirement]:
    """Of all bridges, or of `only` some, once those are locked."""
    if not listing.routes:
        return []
    on_routes = bridges.ids(connection, BridgeFilter(routes=tuple(listing.routes)))
    concerned = {id_ for id_ in on_routes if id_ not in listing.bridges} | listing.with_all_details()
    rows = bridges.by_ids(connection, concerned if only is None else concerned.intersection(only))
    live = [row for _, row in sorted(rows.items()) if not row.deleted]
    states = details.states_on(connection, [row.pk for row in live])
    lacking = {
        row.pk: [
            state for id_, state in sorted(states[row.pk].items()) if not state.deleted and listing.lacks(row.id, id_)
        ]
        for row in live
    }
    cracks = _cracks_of(connection, [state.pk for own in lacking.values() for state in own])
    found = (_retirement(row, lacking[row.pk], cracks, listing) for row in live)
    return [each for each in found if each.is_whole or each.details or each.open_cracks]


def _retirement(row: BridgeRow, lacking: list[DetailState], cracks: _Cracks, listing: Listing) -> Retirement:
    is_listed = row.id in listing.bridges
    if not is_listed and not any(state.pk in cracks.open_pks for state in lacking):
        return Retirement(row, True, lacking, [], [])
    own = [state for state in lacking if not state.screening]  # the others follow their bridge, which stays
    open_cracks = [state.id for state in (own if is_listed else lacking) if state.pk in cracks.open_pks]
    going = [] if listing.only_bridges else [state for state in own if state.pk not in cracks.open_pks]
    groups = {cracks.mended_in_groups[state.pk] for state in going if state.pk in cracks.mended_in_groups}
    return Retirement(row, False, going, open_cracks, sorted(groups))


def retire(connection: Connection, planned: Sequence[Retirement]) -> None:
    """Their bridges are locked."""
    if whole := [each.bridge.pk for each in planned if each.is_whole]:
        bridges.remove_all(connection, whole)
    plain = []
    for each in (each for each in planned if not each.is_whole):
        if bridges.get(connection, each.bridge.id).structure is None:
            plain += [state.pk for state in each.details]
            continue
        for state in each.details:  # a screening detail may come back in its place
            remove_detail(connection, each.bridge.id, state.id)
    if plain:
        details.delete_details(connection, among(tables.details.c.pk, plain))


def notes_on_retiring(listing: Listing, planned: Sequence[Retirement]) -> Iterator[str]:
    if not listing.routes:
        yield "Nothing is retired, since the file names no route. It is the whole truth only for those that it names."
        return
    if elsewhere := listing.off_its_routes():
        yield f"These bridges are on no route that the file names, so they keep all details: {some_of(elsewhere)}."
    listed = Counter(bridge.route for bridge in listing.bridges.values())
    for route, count in Counter(each.bridge.route for each in planned if each.is_whole).items():
        if count >= listed[route]:
            yield (
                f"The route '{route}' loses half of its bridges or more: {count:,} retired, {listed[route]:,} in the "
                "file. If the file was cut short, import the whole one with merge=true."
            )
    for each in planned:
        for detail_id in each.open_cracks:
            yield (
                f"'{detail_id}' on '{each.bridge.id}' is not in the file, but has an open crack, so it stays, with its "
                "bridge. Record its repair or replacement, or delete it yourself."
            )
        for group in each.groups_losing_a_crack:
            yield (
                f"A retired detail of the group '{group}' on '{each.bridge.id}' has had a crack, which counts against "
                "the others no more. Their index may rise."
            )
