"""What has changed in each list: the rows to store, and those to drop.

A list is made by criteria, such as "is not deleted" and "is on this route". No earlier values are kept, only when they
last changed. A row that fails a criterion whose answer has not changed was not in the list either, and is left out.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, case, exists, false, or_, select, true

from app.assessment.network.ranking import Order
from app.definitions.changes import Reason
from app.definitions.options import today
from app.definitions.results import Json
from app.store import bridge_ranking, network_details, ranking
from app.store import bridges as bridge_store
from app.store import findings as finding_store
from app.store.bridges import BridgeFilter
from app.store.database import among
from app.store.errors import NotFound
from app.store.feed.positions import Since
from app.store.metadata import Wanted
from app.store.paging import Window, fetch_page
from app.store.ranking import Selection
from app.store.rows import Query
from app.store.tables import bridges, details, findings, standings

_DETAILS = details.join(bridges).outerjoin(standings, standings.c.detail_pk == details.c.pk)
_ON_BRIDGE = bridges.c.id.label("bridge_id")


class Changes(NamedTuple):
    items: list[Json]
    deleted: list[Json]  # each with the ids of an item, and its Reason
    next_cursor: str | None


class _Criterion(NamedTuple):
    is_met: ColumnElement[bool]
    may_have_changed: ColumnElement[bool]
    reason: Reason = "left_filter"


class _Row(NamedTuple):
    pk: int
    reason: Reason | None  # None if it is in the list


def _filter(conditions: Sequence[ColumnElement[bool]], may_have_changed: ColumnElement[bool]) -> list[_Criterion]:
    return [_Criterion(and_(*conditions), may_have_changed)] if conditions else []


def _on_bridges(chosen: BridgeFilter, since: Since) -> list[_Criterion]:
    return [
        *_filter(BridgeFilter(ids=chosen.ids).conditions(), false()),
        *_filter(chosen._replace(ids=(), detail_metadata=()).conditions(), since.is_new(bridges.c.moved_at)),
    ]


def _on_details(chosen: BridgeFilter, since: Since) -> list[_Criterion]:
    """A detail has its bridge's metadata beside its own."""
    either_changed = since.is_new(bridges.c.moved_at) | since.is_new(details.c.redefined_at)
    return [*_on_bridges(chosen, since), *_filter(chosen.detail_conditions(details.c.pk), either_changed)]


def _detail_exists(since: Since) -> _Criterion:
    return _Criterion(~details.c.deleted, since.is_new(details.c.deleted_or_revived_at), "deleted")


def _changes(
    connection: Connection,
    ids: Query,
    key: ColumnElement[int],
    has_changed: ColumnElement[bool],
    criteria: Sequence[_Criterion],
    window: Window,
    read: Callable[[list[int]], list[Json]],
) -> Changes:
    """`ids` selects the fields that name an item. `read` gives the items that have these keys."""
    reason = case(*((each.is_met.is_not(true()), each.reason) for each in criteria))
    query = ids.with_only_columns(key.label("pk"), reason.label("reason")).where(
        or_(has_changed, *(each.may_have_changed for each in criteria)),
        *(each.is_met | each.may_have_changed for each in criteria),
    )
    # Walking along the key, all the pages together read each row once. With a sort, each page would read them all.
    connection.exec_driver_sql("SET LOCAL enable_sort = off")
    page = fetch_page(connection, query, [key], window, _Row, _Row._asdict)
    connection.exec_driver_sql("SET LOCAL enable_sort = on")
    listed = [row["pk"] for row in page.items if row["reason"] is None]
    deleted: list[Json] = []
    if gone := [row["pk"] for row in page.items if row["reason"]]:
        named = ids.add_columns(reason.label("reason")).where(among(key, gone)).order_by(key)
        deleted = [{str(name): value for name, value in row.items()} for row in connection.execute(named).mappings()]
    return Changes(read(listed) if listed else [], deleted, page.next_cursor)


def _bridge_criteria(chosen: BridgeFilter, since: Since) -> list[_Criterion]:
    return [_Criterion(~bridges.c.deleted, since.is_new(bridges.c.moved_at), "deleted"), *_on_bridges(chosen, since)]


def _with_keys(connection: Connection, bridge_pks: Sequence[int]) -> BridgeFilter:
    return BridgeFilter(ids=tuple(connection.scalars(select(bridges.c.id).where(among(bridges.c.pk, bridge_pks)))))


def of_bridges(connection: Connection, chosen: BridgeFilter, since: Since, window: Window) -> Changes:
    def read(pks: list[int]) -> list[Json]:
        return bridge_store.page(connection, _with_keys(connection, pks), Window(len(pks))).items

    has_changed, criteria = since.is_new(bridges.c.changed_at), _bridge_criteria(chosen, since)
    return _changes(connection, select(bridges.c.id), bridges.c.pk, has_changed, criteria, window, read)


def of_details(connection: Connection, selection: Selection, since: Since, window: Window) -> Changes:
    def read(pks: list[int]) -> list[Json]:
        return network_details.page(connection, Selection(detail_pks=pks), Window(len(pks))).items

    present, redefined = _detail_exists(since), since.is_new(details.c.redefined_at)
    verdict_changed = since.is_new(standings.c.reclassified_at) | since.is_new(standings.c.created_at)
    criteria = [
        present,
        *_on_details(selection.bridges, since),
        *_filter(network_details.by_definition(selection), redefined),
        *_filter(network_details.by_verdict(selection), verdict_changed | present.may_have_changed),
    ]
    ids = select(details.c.id, _ON_BRIDGE).select_from(_DETAILS)
    return _changes(connection, ids, details.c.pk, redefined, criteria, window, read)


def of_one_bridge(connection: Connection, bridge_id: str, wanted: Wanted, since: Since, window: Window) -> Changes:
    """Its details. A deleted bridge still tells of their deletion."""
    if not bridge_store.by_ids(connection, [bridge_id]):
        raise NotFound(f"There is no bridge '{bridge_id}'.")
    return of_details(connection, Selection(BridgeFilter(ids=(bridge_id,), detail_metadata=wanted)), since, window)


def of_findings(
    connection: Connection, of: int | BridgeFilter, since: Since, window: Window, *, withdrawn: bool
) -> Changes:
    """Of one detail by its key, whose list outlives it; or of some bridges."""

    def read(pks: list[int]) -> list[Json]:
        return [finding_store.as_json(row) for row in finding_store.by_numbers(connection, pks)]

    ids = select(findings.c.pk.label("id"), _ON_BRIDGE, details.c.id.label("detail_id"))
    ids = ids.select_from(findings.join(details).join(bridges))
    revised = since.is_new(findings.c.changed_at)
    criteria = [_Criterion(findings.c.withdrawn == withdrawn, revised, "left_filter" if withdrawn else "withdrawn")]
    if isinstance(of, int):
        ids = ids.where(findings.c.detail_pk == of)
    else:
        criteria += [_detail_exists(since), *_on_details(of, since)]
    return _changes(connection, ids, findings.c.pk, revised, criteria, window, read)


def _result_changed(since: Since) -> ColumnElement[bool]:
    """Whatever makes a result stale raises its detail's version. A lapse does so only once a worker has noticed it."""
    changed = since.is_new(details.c.changed_at) | since.is_new(standings.c.changed_at)
    earlier, later = sorted((since.day, today()))
    if earlier == later:
        return changed
    return changed | ((standings.c.survival_seen_until >= earlier) & (standings.c.survival_seen_until < later))


def of_ranking(connection: Connection, selection: Selection, order: Order, since: Since, window: Window) -> Changes:
    def read(pks: list[int]) -> list[Json]:
        return ranking.live(connection, Selection(detail_pks=pks), order, Window(len(pks))).items

    present = _detail_exists(since)
    by_result = [
        *selection.verdict_conditions(standings.c.verdict),
        *selection.screening_conditions(standings.c.screening),
    ]
    criteria = [
        present,
        _Criterion(standings.c.detail_pk.is_not(None), present.may_have_changed, "unevaluated"),
        *_on_details(selection.bridges, since),
        *_filter(by_result, since.is_new(standings.c.reclassified_at) | present.may_have_changed),
    ]
    ids = select(_ON_BRIDGE, details.c.id.label("detail_id")).select_from(_DETAILS)
    has_changed = _result_changed(since) | since.is_new(bridges.c.changed_at)
    return _changes(connection, ids, details.c.pk, has_changed, criteria, window, read)


def of_bridge_ranking(connection: Connection, selection: Selection, since: Since, window: Window) -> Changes:
    """A bridge's verdict has no stamp. So any bridge whose details changed may have left a filter on it."""
    unranked: list[Json] = []

    def read(pks: list[int]) -> list[Json]:
        chosen = _with_keys(connection, pks)._replace(detail_metadata=selection.bridges.detail_metadata)
        items = bridge_ranking.page(connection, selection._replace(bridges=chosen), Window(len(pks))).items
        missing = sorted(set(chosen.ids) - {item["bridge_id"] for item in items})
        unranked.extend({"bridge_id": bridge_id, "reason": "left_filter"} for bridge_id in missing)
        return items

    own = details.outerjoin(standings, standings.c.detail_pk == details.c.pk)
    in_details = exists().select_from(own).where(details.c.bridge_pk == bridges.c.pk, _result_changed(since))
    has_changed = since.is_new(bridges.c.changed_at) | in_details
    ids, criteria = select(_ON_BRIDGE).select_from(bridges), _bridge_criteria(selection.bridges, since)
    changes = _changes(connection, ids, bridges.c.pk, has_changed, criteria, window, read)
    return changes._replace(deleted=changes.deleted + unranked)
