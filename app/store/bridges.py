"""Bridges. Every write here and in `details` and `entries` runs inside `editing`."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, select, update
from sqlalchemy.dialects.postgresql import insert

from app.definitions.network import Bridge
from app.definitions.results import Json
from app.store.database import among
from app.store.details import delete_details
from app.store.errors import NotFound
from app.store.paging import Page, Window, fetch_page
from app.store.standings import mark_stale
from app.store.tables import bridge_standings, bridges, details, standings

Written = Literal["created", "updated", "unchanged"]
_FIELDS = tuple(Bridge.model_fields)


class BridgeFilter(NamedTuple):
    """Any of the values in each list; an empty list allows all."""

    ids: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()

    def conditions(self) -> list[ColumnElement[bool]]:
        conditions = [
            among(column, values)
            for column, values in ((bridges.c.id, self.ids), (bridges.c.route, self.routes))
            if values
        ]
        return conditions + [bridges.c.tags.overlap(list(self.tags))] * bool(self.tags)


def as_json(row: Any) -> Json:
    return {name: getattr(row, name) for name in ("id", *_FIELDS)}


def find(connection: Connection, bridge_id: str) -> Any:
    return connection.execute(select(bridges).where(bridges.c.id == bridge_id, ~bridges.c.deleted)).first()


def get(connection: Connection, bridge_id: str) -> Any:
    row = find(connection, bridge_id)
    if row is None:
        raise NotFound(f"There is no bridge '{bridge_id}'.")
    return row


def page(connection: Connection, chosen: BridgeFilter, window: Window) -> Page:
    query = select(bridges).where(~bridges.c.deleted, *chosen.conditions())
    return fetch_page(connection, query, [bridges.c.id], window, as_json)


def ids(connection: Connection, chosen: BridgeFilter, limit: int | None = None) -> list[str]:
    return list(connection.scalars(select(bridges.c.id).where(~bridges.c.deleted, *chosen.conditions()).limit(limit)))


def years_built(connection: Connection, bridge_ids: list[str]) -> dict[str, int]:
    known = among(bridges.c.id, bridge_ids), ~bridges.c.deleted, bridges.c.year_built.is_not(None)
    return {row.id: row.year_built for row in connection.execute(select(bridges).where(*known))}


def write(connection: Connection, given: Mapping[str, Bridge], *, merge: bool) -> dict[str, tuple[int, Written]]:
    """Each bridge's key and what happened to it. With `merge`, a field that is left out keeps its value."""
    stored = {row.id: row for row in connection.execute(select(bridges).where(among(bridges.c.id, given)))}
    outcome: dict[str, tuple[int, Written]] = {}
    changed, rebuilt, rerouted = [], [], []
    for bridge_id, bridge in given.items():
        row = stored.get(bridge_id)
        values = {"id": bridge_id} | {name: getattr(bridge, name) for name in _FIELDS}
        if row is not None and not row.deleted:
            if merge:
                values = as_json(row) | {name: values[name] for name in _FIELDS if name in bridge.model_fields_set}
            outcome[bridge_id] = row.pk, "unchanged" if values == as_json(row) else "updated"
            rebuilt += [row.pk] * (values["year_built"] != row.year_built)
            rerouted += [row.pk] * (values["route"] != row.route)
        if bridge_id not in outcome or outcome[bridge_id][1] == "updated":
            changed.append(values | {"deleted": False})
    if changed:
        statement = insert(bridges)
        replaced = {name: statement.excluded[name] for name in (*_FIELDS, "deleted")}
        statement = statement.on_conflict_do_update(index_elements=["id"], set_=replaced)
        for written in connection.execute(statement.returning(bridges.c.id, bridges.c.pk), changed):
            outcome.setdefault(written.id, (written.pk, "created"))
    if rerouted:
        on_bridge = (standings.c.bridge_pk == bridges.c.pk) & among(bridges.c.pk, rerouted)
        connection.execute(update(standings).where(on_bridge).values(route=bridges.c.route))
    if rebuilt:
        mark_stale(connection, among(details.c.bridge_pk, rebuilt))
    return outcome


def remove(connection: Connection, bridge_pk: int) -> None:
    """It leaves lists and rankings, with its details. Their results stay."""
    delete_details(connection, details.c.bridge_pk == bridge_pk)
    connection.execute(update(bridges).where(bridges.c.pk == bridge_pk).values(deleted=True))
    connection.execute(delete(bridge_standings).where(bridge_standings.c.bridge_pk == bridge_pk))
