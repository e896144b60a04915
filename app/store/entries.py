"""Entries, such as curves and trains: the user's own, beside the catalogue's."""

from collections.abc import Callable, Collection, Iterable, Sequence

import orjson
from sqlalchemy import ColumnElement, Connection, Engine, Table, Text, delete, func, literal, select, tuple_
from sqlalchemy.dialects.postgresql import insert

from app.assessment.inputs.entries import check_entry
from app.catalogue import Library, catalogue, with_catalogue
from app.definitions.entries import Sourced
from app.definitions.entry_kinds import ENTRY_MODELS
from app.definitions.errors import InvalidInput, did_you_mean
from app.definitions.references import Reference
from app.definitions.results import Json
from app.store import defaults
from app.store.current_ranking import mark_stale
from app.store.database import Lock, among, lock, reading
from app.store.details import Written
from app.store.documents import Document, store_few
from app.store.errors import Conflict, NotFound
from app.store.locking import are_entries, lock_bridges, share_entries
from app.store.paging import Page, Window, decode_cursor, encode_cursor
from app.store.revisions import write_out
from app.store.tables import bridges, details, documents, entries, entry_uses, uses

_OWN = select(entries.c.kind, entries.c.id, documents.c.body).join(documents)
_USERS_NAMED = 10


def library_for(
    connection: Connection, references: Iterable[Reference], *, instead: Library | None = None, locking: bool = False
) -> Library:
    """The catalogue, with those of the user's own entries that are named, and that those name in turn.

    Entries in `instead` stand in for stored ones. With `locking`, none that is read can change in this transaction.
    """
    own: dict[Reference, Sourced] = {}
    asked: set[Reference] = set()
    waiting = set(references)
    while waiting:
        found = {name: instead[name] for name in waiting if name in instead} if instead else {}
        stored = waiting - found.keys()
        if locking:
            share_entries(connection, stored)
        rows = connection.execute(_OWN.where(among(entries.c.id, {reference.id for reference in stored})))
        bodies = {Reference(kind, id_): body for kind, id_, body in rows}
        for name in stored & bodies.keys():
            found[name] = ENTRY_MODELS[name.kind].model_validate_json(bodies[name])
        own, asked = own | found, asked | waiting
        waiting = {name for entry in found.values() for name in entry.references()} - asked
    return with_catalogue(own)


def library_of(database: Engine, references: Sequence[Reference]) -> Library:
    """As `library_for`, but a detail that names nothing needs no database."""
    if not references:
        return catalogue()
    with reading(database) as connection:
        return library_for(connection, references)


def _as_json(entry_id: str, body: str, in_catalogue: bool) -> Json:
    return {"id": entry_id, "catalogue": in_catalogue, **orjson.loads(body)}


def _is(reference: Reference, table: Table = entries) -> ColumnElement[bool]:
    return (table.c.kind == reference.kind) & (table.c.id == reference.id)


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
        raise NotFound(f"There is no {reference}.{hint}")
    return entry


def page(connection: Connection, kind: str, window: Window, shown: Callable[[Json], Json] = dict) -> Page:
    """`shown` may cut down each of the user's own entries, which can be long."""
    edge = decode_cursor(window.cursor, [str])[0] if window.cursor else ""
    items = {
        id_: _as_json(id_, entry.to_json(), True)
        for (entry_kind, id_), entry in catalogue().items()
        if entry_kind == kind and (id_ <= edge if window.backward else id_ > edge)
    }
    as_python_sorts = entries.c.id.collate("C")
    own = _OWN.where(entries.c.kind == kind).limit(window.limit + 1)
    if window.backward:
        own = own.where(as_python_sorts <= edge).order_by(as_python_sorts.desc())
    else:
        own = own.where(as_python_sorts > edge).order_by(as_python_sorts)
    for row in connection.execute(own.execution_options(yield_per=50)):
        items[row.id] = shown(_as_json(row.id, row.body, False))
    ids = sorted(items, reverse=window.backward)
    cursor = encode_cursor([ids[window.cursor_row]]) if len(ids) > window.limit else None
    return Page([items[id_] for id_ in sorted(ids[: window.limit])], cursor)


def own(connection: Connection, kind: str) -> list[Json]:
    rows = connection.execute(_OWN.where(entries.c.kind == kind).order_by(entries.c.id))
    return [{"id": row.id, **orjson.loads(row.body)} for row in rows]


def own_ids(connection: Connection, kind: str) -> set[str]:
    return set(connection.scalars(select(entries.c.id).where(entries.c.kind == kind)))


def _own_hash(connection: Connection, reference: Reference) -> bytes | None:
    stored: bytes | None = connection.scalar(select(entries.c.document).where(_is(reference)))
    if stored is None and reference in catalogue():
        raise Conflict(f"'{reference.id}' belongs to the catalogue, which is read-only. Store a copy under another id.")
    return stored


def _users(reference: Reference) -> ColumnElement[bool]:
    """The details that depend on it, also through other entries."""
    through = select(literal(reference.kind, Text).label("kind"), literal(reference.id, Text).label("id"))
    reached = through.cte(recursive=True, nesting=True)
    names_one = (entry_uses.c.kind == reached.c.kind) & (entry_uses.c.id == reached.c.id)
    reached = reached.union(select(entry_uses.c.user_kind, entry_uses.c.user_id).where(names_one))
    return details.c.pk.in_(select(uses.c.detail_pk).where(tuple_(uses.c.kind, uses.c.id).in_(select(reached))))


def _set_uses(connection: Connection, user: Reference, named: Iterable[Reference]) -> None:
    connection.execute(delete(entry_uses).where(entry_uses.c.user_kind == user.kind, entry_uses.c.user_id == user.id))
    if rows := [{"user_kind": user.kind, "user_id": user.id, **name._asdict()} for name in set(named)]:
        connection.execute(insert(entry_uses), rows)


def _entries_naming(connection: Connection, reference: Reference) -> list[Reference]:
    query = select(entry_uses.c.user_kind, entry_uses.c.user_id).where(_is(reference, entry_uses))
    return sorted(Reference(*row) for row in connection.execute(query))


def hashes_of(connection: Connection, references: Collection[Reference]) -> dict[Reference, bytes]:
    rows = connection.execute(select(entries).where(are_entries(references)))
    return {Reference(row.kind, row.id): row.document for row in rows}


def _document(entry: Sourced) -> Document:
    return Document.of(entry.model_dump_json(exclude_unset=True, exclude={"id", "catalogue"}))


def _change(before: bytes | None, document: Document) -> Written:
    if before is None:
        return "created"
    return "unchanged" if before == document.hash else "updated"


def changes_by(connection: Connection, given: Library) -> dict[Reference, Written]:
    """What `write` would do."""
    stored = hashes_of(connection, given.keys())
    return {name: _change(stored.get(name), _document(entry)) for name, entry in given.items()}


def begin_editing(connection: Connection) -> None:
    """Before reading an entry in order to change it."""
    lock(connection, Lock.ENTRIES)


def _lock(connection: Connection, reference: Reference) -> None:
    """Whoever was about to name it has then committed, and is among its users."""
    connection.execute(select(entries.c.id).where(_is(reference)).with_for_update())


def write(connection: Connection, reference: Reference, entry: Sourced) -> Written:
    begin_editing(connection)
    document = _document(entry)
    change = _change(_own_hash(connection, reference), document)
    if change == "unchanged":
        return change
    _lock(connection, reference)
    users = _users(reference)
    if as_default := defaults.read(connection).naming(reference):
        users |= defaults.followers_of(as_default)
    has_users = bool(lock_bridges(connection, bridges.c.pk.in_(select(details.c.bridge_pk).where(users))))
    store_few(connection, [document])
    statement = insert(entries).values(**reference._asdict(), document=document.hash)
    connection.execute(statement.on_conflict_do_update(index_elements=["kind", "id"], set_={"document": document.hash}))
    _set_uses(connection, reference, entry.references())
    if has_users:
        mark_stale(connection, users)
    return change


def check_users(connection: Connection, reference: Reference, instead: Library | None = None) -> None:
    """After a change, the entries that name it, or name those, must still hold: a mix in use must stay a mix."""
    users = _entries_naming(connection, reference)
    for user in users:  # the list grows
        users += [name for name in _entries_naming(connection, user) if name not in users]
    library = library_for(connection, users, instead=instead)
    for user in users:
        try:
            check_entry(library[user], library)
        except InvalidInput as error:
            raise Conflict(f"The change to the {reference} would break the {user}: {error}") from None


def remove(connection: Connection, reference: Reference) -> None:
    begin_editing(connection)
    _own_hash(connection, reference)
    _lock(connection, reference)
    query = select(bridges.c.id, details.c.id, func.count().over()).select_from(details.join(bridges))
    users = connection.execute(query.where(_users(reference)).order_by(details.c.pk).limit(_USERS_NAMED)).all()
    named = [f"the default {field} (see /v1/defaults)" for field in defaults.read(connection).naming(reference)]
    named += [f"the {user}" for user in _entries_naming(connection, reference)]
    more = max(len(named) + (users[0][2] if users else 0) - _USERS_NAMED, 0)
    named += [f"'{detail_id}' on '{bridge_id}'" for bridge_id, detail_id, _ in users]
    if named:
        listed = ", ".join(named[:_USERS_NAMED])
        if more:
            listed += f" and {more} more"
        raise Conflict(f"The {reference} is in use by {listed}.")
    write_out(connection, reference, connection.execute(_OWN.where(_is(reference))).one().body)
    _set_uses(connection, reference, ())
    connection.execute(delete(entries).where(_is(reference)))
