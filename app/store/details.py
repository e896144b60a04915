"""Details, and which entries each names."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import orjson
from sqlalchemy import (
    Boolean,
    ColumnElement,
    Connection,
    Double,
    LargeBinary,
    Text,
    bindparam,
    cast,
    delete,
    exists,
    func,
    literal,
    select,
    tuple_,
    update,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, insert

from app.definitions.details import Detail
from app.definitions.references import Reference
from app.definitions.results import Json
from app.definitions.roles import Role, fields_with
from app.store.current_ranking import NEXT_VERSION, sum_up, unsettle_groups
from app.store.database import among, numbers, texts
from app.store.documents import Document, store_many
from app.store.errors import NotFound
from app.store.groups import IN_CRACKED_GROUP, GroupKey, members_of, unsettle
from app.store.inspection_histories import findings_of
from app.store.locking import lock_bridges, share_entries
from app.store.metadata import Wanted, of_details
from app.store.paging import Page, Window, fetch_page
from app.store.revisions import mark_inherited
from app.store.rows import all_rows, first_row
from app.store.tables import bridges, details, documents, entries, findings, results, schedule, standings, uses
from app.store.uses import write_uses

_READ = [column for column in details.c if column is not details.c.metadata]  # the document has that too
_WHOLE = select(*_READ, bridges.c.id.label("bridge_id"), bridges.c.year_built, documents.c.body).select_from(
    details.join(bridges).join(documents)
)


Written = Literal["created", "updated", "unchanged"]


class DetailRow(NamedTuple):
    pk: int
    bridge_pk: int
    bridge_id: str
    year_built: int | None  # of its bridge
    id: str
    name: str | None
    document: bytes  # the hash of `body`
    body: str  # its definition, as JSON
    version: int
    deleted: bool
    screening: bool
    location_count: int
    group_name: str | None


class DetailState(NamedTuple):
    """Enough to tell whether a detail has changed, without its definition."""

    pk: int
    bridge_pk: int
    id: str
    document: bytes
    version: int
    deleted: bool
    screening: bool


class NewDetail(NamedTuple):
    id: str
    name: str | None
    document: Document
    named: list[Reference]
    screening: bool
    location_count: int
    group_name: str | None
    group_correlation: float
    metadata: str | None  # as JSON

    @classmethod
    def of(cls, detail_id: str, detail: Detail) -> "NewDetail":
        body = detail.model_dump_json(exclude_unset=True, exclude={"id", "bridge_id"})
        likeness = detail.count, detail.group, detail.group_correlation
        metadata = None if detail.metadata is None else orjson.dumps(detail.metadata).decode()
        return cls(
            detail_id, detail.name, Document.of(body), detail.references(), detail.screening, *likeness, metadata
        )


def as_json(row: DetailRow) -> Json:
    return {"id": row.id, "bridge_id": row.bridge_id, **orjson.loads(row.body)}


def find(connection: Connection, bridge_id: str, detail_id: str, *, or_deleted: bool = False) -> DetailRow | None:
    row = first_row(connection, DetailRow, _WHOLE.where(bridges.c.id == bridge_id, details.c.id == detail_id))
    return None if row is None or (row.deleted and not or_deleted) else row


def get(connection: Connection, bridge_id: str, detail_id: str, *, or_deleted: bool = False) -> DetailRow:
    row = find(connection, bridge_id, detail_id, or_deleted=or_deleted)
    if row is None:
        raise _not_found(bridge_id, detail_id)
    return row


def lock(connection: Connection, bridge_id: str, detail_id: str) -> DetailRow:
    """As `get`, with its bridge locked."""
    if not lock_bridges(connection, bridges.c.id == bridge_id):
        raise _not_found(bridge_id, detail_id)
    return get(connection, bridge_id, detail_id)


def _not_found(bridge_id: str, detail_id: str) -> NotFound:
    return NotFound(f"There is no detail '{detail_id}' on a bridge '{bridge_id}'.")


def by_keys(connection: Connection, detail_pks: Sequence[int]) -> list[DetailRow]:
    return all_rows(connection, DetailRow, _WHOLE.where(among(details.c.pk, detail_pks)).order_by(details.c.pk))


def inspected_in(connection: Connection, groups: Collection[GroupKey], but: Collection[int]) -> list[DetailRow]:
    """The details of these groups that have findings, but for those with some keys."""
    has_findings = exists().where(findings.c.detail_pk == details.c.pk, ~findings.c.withdrawn)
    return all_rows(connection, DetailRow, _WHOLE.where(members_of(groups), has_findings, ~among(details.c.pk, but)))


def page(connection: Connection, bridge_pk: int, window: Window, wanted: Wanted = ()) -> Page:
    query = _WHOLE.where(details.c.bridge_pk == bridge_pk, ~details.c.deleted, *of_details(wanted, details.c.pk))
    return fetch_page(connection, query, [details.c.id], window, DetailRow, as_json)


def on_bridges(connection: Connection, bridge_ids: Sequence[str]) -> list[DetailRow]:
    query = _WHOLE.where(among(bridges.c.id, bridge_ids), ~details.c.deleted)
    return all_rows(connection, DetailRow, query.order_by(details.c.pk))


def of_bridge(connection: Connection, bridge_pk: int, only: Sequence[str] | None, at_most: int) -> list[DetailRow]:
    query = _WHOLE.where(details.c.bridge_pk == bridge_pk, ~details.c.deleted)
    query = query if only is None else query.where(among(details.c.id, only))
    return all_rows(connection, DetailRow, query.order_by(details.c.id).limit(at_most))


def bodies_on(connection: Connection, bridge_ids: Sequence[str]) -> dict[str, dict[str, str]]:
    """Each detail's JSON, by its bridge's id and its own."""
    bodies: dict[str, dict[str, str]] = defaultdict(dict)
    for row in on_bridges(connection, bridge_ids):
        bodies[row.bridge_id][row.id] = row.body
    return bodies


def bodies_to_merge_on(connection: Connection, bridge_ids: Sequence[str]) -> dict[str, dict[str, str]]:
    """As `bodies_on`, with the owner's own deleted details: one that comes back takes up what it had."""
    query = _WHOLE.where(among(bridges.c.id, bridge_ids), ~(details.c.deleted & details.c.screening))
    bodies: dict[str, dict[str, str]] = defaultdict(dict)
    for row in all_rows(connection, DetailRow, query):
        bodies[row.bridge_id][row.id] = row.body
    return bodies


def ever_cracked(connection: Connection, detail_pks: Collection[int]) -> list[int]:
    return list(connection.scalars(select(details.c.pk).where(details.c.cracked, among(details.c.pk, detail_pks))))


def states_on(connection: Connection, bridge_pks: Collection[int]) -> dict[int, dict[str, DetailState]]:
    """Their details' rows, the deleted ones too, by their bridge's key and their id."""
    columns = (details.c[name] for name in DetailState._fields)
    states: dict[int, dict[str, DetailState]] = {pk: {} for pk in bridge_pks}
    for row in all_rows(connection, DetailState, select(*columns).where(among(details.c.bridge_pk, bridge_pks))):
        states[row.bridge_pk][row.id] = row
    return states


def definitions(connection: Connection, detail_pks: Collection[int]) -> dict[int, Detail]:
    return {row.pk: Detail.model_validate_json(row.body) for row in by_keys(connection, list(detail_pks))}


def screening_metadata(connection: Connection, bridge_pks: Collection[int]) -> dict[int, dict[str, Json]]:
    """Of these bridges' screening details that have any, by their bridge's key and their id."""
    which = among(details.c.bridge_pk, bridge_pks), details.c.metadata.is_not(None), details.c.screening
    found: dict[int, dict[str, Json]] = {pk: {} for pk in bridge_pks}
    for row in all_rows(connection, DetailRow, _WHOLE.where(*which, ~details.c.deleted)):
        found[row.bridge_pk][row.id] = orjson.loads(row.body)["metadata"]
    return found


def in_doubt(connection: Connection, detail_pks: Collection[int]) -> set[int]:
    """Those that another edit may have made invalid: they rest on an entry of the user's or on their bridge's year,
    and have not been evaluated since."""
    names_an_entry = exists().where(
        uses.c.detail_pk == details.c.pk, uses.c.kind == entries.c.kind, uses.c.id == entries.c.id
    )
    under_traffic = bridges.c.year_built.is_not(None) & documents.c.body.contains('"kind":"traffic"')
    evaluated = exists().where(
        standings.c.detail_pk == details.c.pk,
        standings.c.version == details.c.version,
        results.c.pk == standings.c.result_pk,
        ~results.c.failed,
    )
    query = _WHOLE.with_only_columns(details.c.pk).where(among(details.c.pk, detail_pks))
    return set(connection.scalars(query.where(names_an_entry | under_traffic, ~evaluated)))


def take_unsettled(connection: Connection, at_most: int) -> list[int]:
    waiting = select(details.c.pk).where(details.c.unsettled).order_by(details.c.pk).limit(at_most).correlate(None)
    taken = update(details).where(details.c.pk.in_(waiting)).values(unsettled=False)
    return list(connection.scalars(taken.returning(details.c.pk)))


def change_by(row: DetailRow | DetailState | None, new: NewDetail) -> Written:
    if row is None or row.deleted:
        return "created"
    return "unchanged" if row.document == new.document.hash else "updated"


def write(connection: Connection, given: Sequence[tuple[int, NewDetail]]) -> None:
    """Details that are new or differ, each with its bridge's key. A deleted detail's id takes up its record again."""
    if not given:
        return
    changed = {(bridge_pk, new.id): new for bridge_pk, new in given}
    _revive(connection, changed.keys())
    store_many(connection, (new.document for new in changed.values()))
    for key in _write_descriptions(connection, changed):
        del changed[key]
    if not changed:
        return
    columns = {
        "bridge_pk": numbers(bridge_pk for bridge_pk, _ in changed),
        "id": texts(new.id for new in changed.values()),
        "name": texts(new.name for new in changed.values()),
        "document": literal([new.document.hash for new in changed.values()], ARRAY(LargeBinary)),
        "screening": literal([new.screening for new in changed.values()], ARRAY(Boolean)),
        "location_count": numbers(new.location_count for new in changed.values()),
        "group_name": texts(new.group_name for new in changed.values()),
        "group_correlation": literal([new.group_correlation for new in changed.values()], ARRAY(Double)),
        "metadata": cast(texts(new.metadata for new in changed.values()), ARRAY(JSONB)),
    }
    unsettle_groups(connection, _with_ids(changed))
    statement = insert(details).from_select(list(columns), select(*map(func.unnest, columns.values())))
    statement = statement.on_conflict_do_update(
        index_elements=["bridge_pk", "id"],
        set_={
            "name": statement.excluded.name,
            "document": statement.excluded.document,
            "screening": statement.excluded.screening,
            **{
                name: statement.excluded[name]
                for name in ("location_count", "group_name", "group_correlation", "metadata")
            },
            "deleted": False,
            "unsettled": details.c.cracked | details.c.unsettled,
            **NEXT_VERSION,
        },
    )
    written = connection.execute(statement.returning(details.c.pk, details.c.bridge_pk, details.c.id)).all()
    named = {row.pk: changed[row.bridge_pk, row.id].named for row in written}
    write_uses(connection, named, findings_of(connection, named))
    if screened := [row.pk for row in written if changed[row.bridge_pk, row.id].screening]:
        ranked_as_own = among(standings.c.detail_pk, screened) & ~standings.c.screening
        connection.execute(update(standings).where(ranked_as_own).values(screening=True))
    if grouped := [row.pk for row in written if changed[row.bridge_pk, row.id].group_name]:
        unsettle_groups(connection, among(details.c.pk, grouped))
        unsettle(connection, among(details.c.pk, grouped) & IN_CRACKED_GROUP)  # it may just have joined
    sum_up(connection, [row.bridge_pk for row in written])


def _with_ids(keys: Collection[tuple[int, str]]) -> ColumnElement[bool]:
    listed = select(func.unnest(numbers(pk for pk, _ in keys)), func.unnest(texts(id_ for _, id_ in keys)))
    return tuple_(details.c.bridge_pk, details.c.id).in_(listed)


def _write_descriptions(connection: Connection, given: Mapping[tuple[int, str], NewDetail]) -> list[tuple[int, str]]:
    """Writes those that differ in a description alone, and returns their keys. Their results stay current."""
    stored = select(details.c.pk, details.c.bridge_pk, details.c.id, documents.c.body).join(documents)
    stored = stored.where(_with_ids(given), ~details.c.deleted)
    written, values = [], []
    for pk, bridge_pk, detail_id, body in connection.execute(stored):
        new = given[bridge_pk, detail_id]
        if _without_descriptions(body) == _without_descriptions(new.document.body):
            written.append((bridge_pk, detail_id))
            values.append({"key": pk, "name": new.name, "document": new.document.hash, "as_json": new.metadata})
    if values:
        statement = update(details).where(details.c.pk == bindparam("key"))
        connection.execute(statement.values(metadata=cast(bindparam("as_json", type_=Text), JSONB)), values)
    return written


def _without_descriptions(body: str) -> bytes:
    descriptions = fields_with(Detail, Role.DESCRIPTION)
    return orjson.dumps({name: value for name, value in orjson.loads(body).items() if name not in descriptions})


def _revive(connection: Connection, keys: Collection[tuple[int, str]]) -> None:
    deleted = select(details.c.pk, details.c.bridge_pk, details.c.id).where(details.c.deleted)
    rows = connection.execute(deleted.where(among(details.c.bridge_pk, {bridge_pk for bridge_pk, _ in keys})))
    if revived := [row.pk for row in rows if (row.bridge_pk, row.id) in keys]:
        inherited = [finding for own in findings_of(connection, revived).values() for finding in own]
        share_entries(connection, (name for finding in inherited for name in finding.references()))
        mark_inherited(connection, revived)


def delete_details(connection: Connection, which: ColumnElement[bool]) -> None:
    """They leave lists and rankings. Their results stay."""
    unsettle_groups(connection, which)
    statement = update(details).where(which, ~details.c.deleted).values(deleted=True, unsettled=False, **NEXT_VERSION)
    gone = connection.execute(statement.returning(details.c.pk, details.c.bridge_pk)).all()
    for table in (standings, schedule, uses):
        connection.execute(delete(table).where(among(table.c.detail_pk, [row.pk for row in gone])))
    sum_up(connection, [row.bridge_pk for row in gone])


def remove(connection: Connection, detail_pk: int) -> None:
    delete_details(connection, details.c.pk == detail_pk)
