"""Finding entries by their ids and names, and finding what uses one."""

from typing import NamedTuple

import orjson
from sqlalchemy import Connection, cast, func, or_, select, tuple_
from sqlalchemy.dialects.postgresql import JSON

from app.catalogue import catalogue
from app.definitions.defaults import DefaultField
from app.definitions.references import Reference
from app.store import defaults
from app.store.database import among
from app.store.paging import Page, Window, decode_cursor, encode_cursor
from app.store.tables import bridges, details, documents, entries, entry_uses, uses


class Users(NamedTuple):
    defaults: list[DefaultField]
    entries: list[Reference]  # that name it themselves
    details: list[tuple[str, str]]  # by their bridge's id and their own; also those that use it through other entries
    has_more: bool


def own_counts(connection: Connection) -> dict[str, int]:
    """By kind."""
    rows = connection.execute(select(entries.c.kind, func.count().label("number")).group_by(entries.c.kind))
    return {row.kind: row.number for row in rows}


def matching(connection: Connection, kind: str, search: str) -> list[str]:
    """The ids of those that have this text in their id or name: the owner's, and then the catalogue's in its order."""
    own = select(entries.c.id).where(entries.c.kind == kind).order_by(entries.c.id)
    if search:
        texts = entries.c.id, cast(documents.c.body, JSON)["name"].astext
        own = own.join(documents).where(or_(*(text.icontains(search, autoescape=True) for text in texts)))
    listed = [
        name.id
        for name, entry in catalogue().items()
        if name.kind == kind and any(search.casefold() in text.casefold() for text in (name.id, entry.name or ""))
    ]
    return list(dict.fromkeys([*connection.scalars(own), *listed]))


def page(connection: Connection, kind: str, ids: list[str], window: Window) -> Page:
    """Of the entries with these ids, in this order. A cursor holds a position among them."""
    start = end = max(decode_cursor(window.cursor, [int])[0] + 1, 0) if window.cursor else 0
    if window.backward:
        start = max(end - window.limit, 0)
        cursor = encode_cursor([start - 1]) if start else None
    else:
        end = start + window.limit
        cursor = encode_cursor([end - 1]) if end < len(ids) else None
    shown = ids[start:end]
    query = select(entries.c.id, documents.c.body).join(documents).where(entries.c.kind == kind)
    own = {row.id: row.body for row in connection.execute(query.where(among(entries.c.id, shown)))}
    bodies = {id_: own.get(id_) or catalogue()[Reference(kind, id_)].to_json() for id_ in shown}
    return Page(
        [{"id": id_, "catalogue": id_ not in own, **orjson.loads(body)} for id_, body in bodies.items()], cursor
    )


def _naming(connection: Connection, names: list[Reference]) -> list[Reference]:
    query = select(entry_uses.c.user_kind, entry_uses.c.user_id).distinct()
    rows = connection.execute(query.where(tuple_(entry_uses.c.kind, entry_uses.c.id).in_(names)))
    return sorted(Reference(*row) for row in rows)


def users_of(connection: Connection, name: Reference, limit: int) -> Users:
    """Up to `limit` entries and details. They are not counted, as a curve may have every detail for a user."""
    direct = _naming(connection, [name])
    reached, latest = {name}, direct
    while latest := [each for each in latest if each not in reached]:
        reached.update(latest)
        latest = _naming(connection, latest)
    found: set[int] = set()
    for kind in {each.kind for each in reached}:
        names_one = (uses.c.kind == kind) & among(uses.c.id, [each.id for each in reached if each.kind == kind])
        # In the order of the index, so that it stops at the limit.
        found.update(connection.scalars(select(uses.c.detail_pk).where(names_one).order_by(uses.c.id).limit(limit + 1)))
    detail_pks = sorted(found)
    query = select(bridges.c.id, details.c.id).select_from(details.join(bridges))
    rows = connection.execute(query.where(details.c.pk.in_(detail_pks[:limit])))
    return Users(
        defaults.read(connection).naming(name),
        direct[:limit],
        sorted((bridge_id, detail_id) for bridge_id, detail_id in rows),
        max(len(direct), len(detail_pks)) > limit,
    )
