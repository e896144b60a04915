"""Curves and presets: the user's own, beside the catalogue's."""

from collections.abc import Iterable, Sequence

import orjson
from sqlalchemy import ColumnElement, Connection, Engine, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.assessment.resolving import with_catalogue
from app.catalogue import MODELS, Library, catalogue
from app.definitions.curves import Sourced
from app.definitions.details import Reference
from app.definitions.errors import did_you_mean
from app.definitions.results import Json
from app.store.bridges import Change
from app.store.database import among
from app.store.documents import Document, store_few
from app.store.errors import Conflict, NotFound
from app.store.paging import Page, Window, decode_cursor, encode_cursor
from app.store.standings import mark_stale
from app.store.tables import bridges, details, documents, entries, uses

_OWN = select(entries.c.kind, entries.c.id, documents.c.body).join(documents)
_USERS_NAMED = 10


def library_for(connection: Connection, references: Iterable[Reference]) -> Library:
    """The catalogue, with those of the user's own entries that are named."""
    rows = connection.execute(_OWN.where(among(entries.c.id, {reference.id for reference in references})))
    return with_catalogue({Reference(kind, id_): MODELS[kind].model_validate_json(body) for kind, id_, body in rows})


def library_of(database: Engine, references: Sequence[Reference]) -> Library:
    """As `library_for`, but a detail that names nothing needs no database."""
    if not references:
        return catalogue()
    with database.connect() as connection:
        return library_for(connection, references)


def _as_json(entry_id: str, body: str, in_catalogue: bool) -> Json:
    return {"id": entry_id, "catalogue": in_catalogue, **orjson.loads(body)}


def _is(reference: Reference) -> ColumnElement[bool]:
    return (entries.c.kind == reference.kind) & (entries.c.id == reference.id)


def find(connection: Connection, reference: Reference) -> Json | None:
    # The user's own comes first, so that a new id in the catalogue cannot change their figures.
    if row := connection.execute(_OWN.where(_is(reference))).first():
        return _as_json(row.id, row.body, False)
    entry = catalogue().get(reference)
    return None if entry is None else _as_json(reference.id, entry.to_json(), True)


def get(connection: Connection, reference: Reference) -> Json:
    entry = find(connection, reference)
    if entry is None:
        hint = did_you_mean(reference.id, (id_ for kind, id_ in catalogue() if kind == reference.kind))
        raise NotFound(f"There is no {reference.kind} '{reference.id}'.{hint}")
    return entry


def page(connection: Connection, kind: str, window: Window) -> Page:
    after = decode_cursor(window.cursor, [str])[0] if window.cursor else ""
    items = {
        id_: _as_json(id_, entry.to_json(), True)
        for (entry_kind, id_), entry in catalogue().items()
        if entry_kind == kind and id_ > after
    }
    as_python_sorts = entries.c.id.collate("C")
    own = _OWN.where(entries.c.kind == kind, as_python_sorts > after).order_by(as_python_sorts).limit(window.limit + 1)
    items |= {row.id: _as_json(row.id, row.body, False) for row in connection.execute(own)}
    ids = sorted(items)[: window.limit]
    return Page([items[id_] for id_ in ids], encode_cursor(ids[-1:]) if len(items) > window.limit else None)


def _own_hash(connection: Connection, reference: Reference) -> bytes | None:
    stored: bytes | None = connection.scalar(select(entries.c.document).where(_is(reference)))
    if stored is None and reference in catalogue():
        raise Conflict(f"'{reference.id}' belongs to the catalogue, which is read-only. Store a copy under another id.")
    return stored


def _users(reference: Reference) -> ColumnElement[bool]:
    named = select(uses.c.detail_pk).where(uses.c.kind == reference.kind, uses.c.id == reference.id)
    return details.c.pk.in_(named)


def write(connection: Connection, reference: Reference, entry: Sourced) -> Change:
    before = _own_hash(connection, reference)
    document = Document.of(entry.model_dump_json(exclude_unset=True, exclude={"id", "catalogue"}))
    if before == document.hash:
        return "unchanged"
    store_few(connection, [document])
    statement = insert(entries).values(**reference._asdict(), document=document.hash)
    connection.execute(statement.on_conflict_do_update(index_elements=["kind", "id"], set_={"document": document.hash}))
    mark_stale(connection, _users(reference))
    return "created" if before is None else "updated"


def remove(connection: Connection, reference: Reference) -> None:
    _own_hash(connection, reference)
    query = select(bridges.c.id, details.c.id, func.count().over()).select_from(details.join(bridges))
    users = connection.execute(query.where(_users(reference)).order_by(details.c.pk).limit(_USERS_NAMED)).all()
    if users:
        named = ", ".join(f"'{detail_id}' on '{bridge_id}'" for bridge_id, detail_id, _ in users)
        more = users[0][2] - len(users)
        raise Conflict(
            f"The {reference.kind} '{reference.id}' is in use by {named}{f' and {more} more' if more else ''}."
        )
    connection.execute(delete(entries).where(_is(reference)))
