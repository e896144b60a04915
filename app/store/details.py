"""Details, and which entries each names."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import orjson
from sqlalchemy import ColumnElement, Connection, LargeBinary, delete, func, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY, insert

from app.definitions.details import Detail
from app.definitions.results import Json
from app.store.database import among, numbers, texts
from app.store.documents import Document, store_many
from app.store.errors import NotFound
from app.store.logbooks import findings_of
from app.store.paging import Page, Window, fetch_page
from app.store.revisions import mark_inherited
from app.store.standings import NEXT_VERSION, sum_up
from app.store.tables import bridges, details, documents, schedule, standings, uses
from app.store.uses import write_uses

_WHOLE = select(details, bridges.c.id.label("bridge_id"), bridges.c.year_built, documents.c.body).select_from(
    details.join(bridges).join(documents)
)


class NewDetail(NamedTuple):
    bridge_pk: int
    id: str
    detail: Detail


def as_json(row: Any) -> Json:
    return {"id": row.id, "bridge_id": row.bridge_id, **orjson.loads(row.body)}


def find(connection: Connection, bridge_id: str, detail_id: str, *, or_deleted: bool = False) -> Any:
    row = connection.execute(_WHOLE.where(bridges.c.id == bridge_id, details.c.id == detail_id)).first()
    return None if row is None or (row.deleted and not or_deleted) else row


def get(connection: Connection, bridge_id: str, detail_id: str, *, or_deleted: bool = False) -> Any:
    row = find(connection, bridge_id, detail_id, or_deleted=or_deleted)
    if row is None:
        raise NotFound(f"There is no detail '{detail_id}' on a bridge '{bridge_id}'.")
    return row


def by_keys(connection: Connection, detail_pks: Sequence[int]) -> Sequence[Any]:
    return connection.execute(_WHOLE.where(among(details.c.pk, detail_pks)).order_by(details.c.pk)).all()


def page(connection: Connection, bridge_pk: int, window: Window) -> Page:
    query = _WHOLE.where(details.c.bridge_pk == bridge_pk, ~details.c.deleted)
    return fetch_page(connection, query, [details.c.id], window, as_json)


def on_bridges(connection: Connection, bridge_ids: Sequence[str]) -> Sequence[Any]:
    query = _WHOLE.where(among(bridges.c.id, bridge_ids), ~details.c.deleted)
    return connection.execute(query.order_by(details.c.pk)).all()


def of_bridge(connection: Connection, bridge_pk: int, only: Sequence[str] | None, at_most: int) -> Sequence[Any]:
    query = _WHOLE.where(details.c.bridge_pk == bridge_pk, ~details.c.deleted)
    query = query if only is None else query.where(among(details.c.id, only))
    return connection.execute(query.order_by(details.c.id).limit(at_most)).all()


def keys_of(connection: Connection, bridge_pks: Collection[int]) -> dict[tuple[int, str], int]:
    """By their bridge's key and their id."""
    query = select(details.c.bridge_pk, details.c.id, details.c.pk).where(among(details.c.bridge_pk, bridge_pks))
    return {(bridge_pk, id_): pk for bridge_pk, id_, pk in connection.execute(query)}


def take_unsettled(connection: Connection, at_most: int) -> list[int]:
    waiting = select(details.c.pk).where(details.c.unsettled).order_by(details.c.pk).limit(at_most).correlate(None)
    taken = update(details).where(details.c.pk.in_(waiting)).values(unsettled=False)
    return list(connection.scalars(taken.returning(details.c.pk)))


def write(connection: Connection, given: Sequence[NewDetail]) -> list[str]:
    """Whether each is created, updated or unchanged. A deleted detail's id takes up its record again."""
    known = select(details.c.bridge_pk, details.c.id, details.c.pk, details.c.document, details.c.deleted)
    rows = connection.execute(known.where(among(details.c.bridge_pk, {new.bridge_pk for new in given}))).all()
    stored = {(row.bridge_pk, row.id): row.document for row in rows if not row.deleted}
    outcomes = []
    changed: dict[tuple[int, str], tuple[Detail, Document]] = {}
    for bridge_pk, detail_id, detail in given:
        document = Document.of(detail.model_dump_json(exclude_unset=True, exclude={"id", "bridge_id"}))
        before = stored.get((bridge_pk, detail_id))
        outcomes.append("created" if before is None else "unchanged" if before == document.hash else "updated")
        if before != document.hash:
            changed[bridge_pk, detail_id] = detail, document
    if revived := [row.pk for row in rows if row.deleted and (row.bridge_pk, row.id) in changed]:
        mark_inherited(connection, revived)
    if changed:
        _store(connection, changed)
    return outcomes


def _store(connection: Connection, changed: dict[tuple[int, str], tuple[Detail, Document]]) -> None:
    store_many(connection, (document for _, document in changed.values()))
    columns = {
        "bridge_pk": numbers(bridge_pk for bridge_pk, _ in changed),
        "id": texts(detail_id for _, detail_id in changed),
        "name": texts(detail.name for detail, _ in changed.values()),
        "document": literal([document.hash for _, document in changed.values()], ARRAY(LargeBinary)),
    }
    statement = insert(details).from_select(list(columns), select(*map(func.unnest, columns.values())))
    statement = statement.on_conflict_do_update(
        index_elements=["bridge_pk", "id"],
        set_={
            "name": statement.excluded.name,
            "document": statement.excluded.document,
            "deleted": False,
            "unsettled": details.c.cracked,
            **NEXT_VERSION,
        },
    )
    written = connection.execute(statement.returning(details.c.pk, details.c.bridge_pk, details.c.id)).all()
    owners = {row.pk: changed[row.bridge_pk, row.id][0] for row in written}
    write_uses(connection, owners, findings_of(connection, owners))
    sum_up(connection, [row.bridge_pk for row in written])


def delete_details(connection: Connection, which: ColumnElement[bool]) -> None:
    """They leave lists and rankings. Their results stay."""
    statement = update(details).where(which, ~details.c.deleted).values(deleted=True, **NEXT_VERSION)
    gone = connection.execute(statement.returning(details.c.pk, details.c.bridge_pk)).all()
    for table in (standings, schedule, uses):
        connection.execute(delete(table).where(among(table.c.detail_pk, [row.pk for row in gone])))
    sum_up(connection, [row.bridge_pk for row in gone])


def remove(connection: Connection, detail_pk: int) -> None:
    delete_details(connection, details.c.pk == detail_pk)
