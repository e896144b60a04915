"""Bridges. Whoever writes here, or in `details` or `findings`, has locked the bridge: see `locking`."""

import hashlib
from collections.abc import Collection, Mapping
from typing import NamedTuple

import orjson
from sqlalchemy import (
    JSON,
    ColumnElement,
    Connection,
    Text,
    cast,
    func,
    literal,
    literal_column,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import aggregate_order_by

from app.definitions.costs import BridgeCosts
from app.definitions.jobs import Scope
from app.definitions.network import Bridge
from app.definitions.results import Json
from app.definitions.roles import fields_that_make_stale
from app.definitions.structures import Structure
from app.store.current_ranking import mark_stale
from app.store.database import among
from app.store.details import DetailState, Written, delete_details
from app.store.errors import NotFound
from app.store.locking import lock_bridges
from app.store.metadata import Wanted, of_bridges, of_bridges_or_details, of_details
from app.store.paging import Page, Window, fetch_page
from app.store.rows import all_rows, first_row, reader
from app.store.spread import forget_bridges
from app.store.tables import bridges, details, standings

_FIELDS = tuple(Bridge.model_fields)
_AS_JSON = ("structure", "costs", "metadata")


class BridgeRow(NamedTuple):
    pk: int
    id: str
    name: str | None
    route: str | None
    year_built: int | None
    latitude: float | None
    longitude: float | None
    tags: list[str]
    structure: str | None  # as JSON
    out_of_scope: bool
    costs: str | None  # as JSON
    metadata: str | None  # as JSON
    deleted: bool


class Stamp(NamedTuple):
    """It differs after any change to the bridge, its details or their findings."""

    fields: Json | None  # None if there is no such bridge, or it is deleted
    versions: int  # the sum over its details, the deleted ones too
    documents: bytes  # a hash of theirs, since a new description raises no version


class BridgeFilter(NamedTuple):
    """Any of the values in each list; an empty list allows all."""

    ids: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()
    metadata: Wanted = ()  # the bridge's own
    detail_metadata: Wanted = ()  # a detail's or its bridge's

    @classmethod
    def of(cls, scope: Scope) -> "BridgeFilter":
        return cls(ids=tuple(scope.bridges or ()), routes=(scope.route,) if scope.route else ())

    def conditions(self) -> list[ColumnElement[bool]]:
        conditions = [
            among(column, values)
            for column, values in ((bridges.c.id, self.ids), (bridges.c.route, self.routes))
            if values
        ]
        if self.tags:
            conditions.append(bridges.c.tags.overlap(list(self.tags)))
        return [*conditions, *of_bridges(self.metadata), *of_bridges_or_details(self.detail_metadata)]

    def detail_conditions(self, detail_pk: ColumnElement[int]) -> list[ColumnElement[bool]]:
        """What a list of details needs beside `conditions`, which select whole bridges."""
        return of_details(self.detail_metadata, detail_pk)


def as_json(row: BridgeRow) -> Json:
    fields = {name: getattr(row, name) for name in ("id", *_FIELDS) if name not in _AS_JSON}
    return fields | {name: orjson.loads(text) for name in _AS_JSON if (text := getattr(row, name)) is not None}


def structure_of(row: BridgeRow | None) -> Structure | None:
    return None if row is None or row.deleted or row.structure is None else Structure.model_validate_json(row.structure)


def costs_of(row: BridgeRow) -> BridgeCosts | None:
    return None if row.costs is None else BridgeCosts.model_validate_json(row.costs)


def _columns(bridge: Bridge) -> Json:
    values = {name: getattr(bridge, name) for name in _FIELDS}
    parts = {name: values[name] and values[name].model_dump_json(exclude_none=True) for name in ("structure", "costs")}
    return values | parts | {"metadata": None if bridge.metadata is None else orjson.dumps(bridge.metadata).decode()}


def find(connection: Connection, bridge_id: str) -> BridgeRow | None:
    return first_row(connection, BridgeRow, select(bridges).where(bridges.c.id == bridge_id, ~bridges.c.deleted))


def get(connection: Connection, bridge_id: str) -> BridgeRow:
    row = find(connection, bridge_id)
    if row is None:
        raise NotFound(f"There is no bridge '{bridge_id}'.")
    return row


def page(connection: Connection, chosen: BridgeFilter, window: Window) -> Page:
    query = select(bridges).where(~bridges.c.deleted, *chosen.conditions())
    return fetch_page(connection, query, [bridges.c.id], window, BridgeRow, as_json)


def ids(connection: Connection, chosen: BridgeFilter, limit: int | None = None) -> list[str]:
    return list(connection.scalars(select(bridges.c.id).where(~bridges.c.deleted, *chosen.conditions()).limit(limit)))


def like(connection: Connection, search: str, limit: int) -> list[BridgeRow]:
    """Some that have this text in their id or name. One with just that id comes first."""
    has_it = bridges.c.id.icontains(search, autoescape=True) | bridges.c.name.icontains(search, autoescape=True)
    query = select(bridges).where(~bridges.c.deleted, has_it, bridges.c.id != search).order_by(bridges.c.id)
    return [*filter(None, [find(connection, search)]), *all_rows(connection, BridgeRow, query.limit(limit))][:limit]


def lock(connection: Connection, bridge_id: str) -> BridgeRow:
    """As `get`, and no one else can change it, its details or their findings until the transaction ends."""
    if not lock_bridges(connection, bridges.c.id == bridge_id):
        raise NotFound(f"There is no bridge '{bridge_id}'.")
    return get(connection, bridge_id)


def by_ids(connection: Connection, bridge_ids: Collection[str]) -> dict[str, BridgeRow]:
    """Deleted ones too."""
    rows = all_rows(connection, BridgeRow, select(bridges).where(among(bridges.c.id, bridge_ids)))
    return {row.id: row for row in rows}


def fields_of(connection: Connection, bridge_ids: Collection[str]) -> dict[str, Json]:
    """Deleted ones' too."""
    return {id_: as_json(row) for id_, row in by_ids(connection, bridge_ids).items()}


def with_structure(connection: Connection, bridge_ids: Collection[str]) -> set[str]:
    return {id_ for id_, row in by_ids(connection, bridge_ids).items() if structure_of(row)}


def all_ids(connection: Connection) -> set[str]:
    return set(connection.scalars(select(bridges.c.id).where(~bridges.c.deleted)))


def _stamp(row: BridgeRow | None, versions: int, documents: bytes) -> Stamp:
    return Stamp(None if row is None or row.deleted else as_json(row), versions, hashlib.sha256(documents).digest())


def stamp_of(row: BridgeRow | None, states: Collection[DetailState]) -> Stamp:
    """`states` are the rows of all its details."""
    documents = b"".join(state.document for state in sorted(states, key=lambda state: state.pk))
    return _stamp(row, sum(state.version for state in states), documents)


def stamps(connection: Connection, bridge_ids: Collection[str]) -> dict[str, Stamp]:
    documents = func.string_agg(details.c.document, aggregate_order_by(literal(b""), details.c.pk))
    query = select(bridges, func.sum(details.c.version).label("versions"), documents.label("documents"))
    query = query.select_from(bridges.outerjoin(details)).where(among(bridges.c.id, bridge_ids)).group_by(bridges.c.pk)
    result = connection.execute(query)
    read = reader(BridgeRow, result)
    return {row.id: _stamp(read(row), row.versions or 0, row.documents or b"") for row in result}


def merged(row: BridgeRow | None, bridge: Bridge) -> Bridge:
    """A field that `bridge` leaves out keeps its stored value."""
    values = {name: getattr(bridge, name) for name in _FIELDS}
    if row is not None and not row.deleted:
        stored = row._asdict() | {"structure": structure_of(row), "costs": costs_of(row)}
        stored["metadata"] = row.metadata and orjson.loads(row.metadata)
        values |= {name: stored[name] for name in _FIELDS if name not in bridge.model_fields_set}
    return Bridge.model_construct(**values)


def change_by(row: BridgeRow | None, bridge: Bridge) -> Written:
    if row is None or row.deleted:
        return "created"
    return "unchanged" if all(getattr(row, name) == value for name, value in _columns(bridge).items()) else "updated"


def write(connection: Connection, given: Mapping[str, Bridge]) -> None:
    """Each has been claimed, and so has a row."""
    if not given:
        return
    stored = by_ids(connection, given.keys())
    # One statement for all, which takes a quarter of the time of one for each.
    as_text = orjson.dumps([{"pk": stored[id_].pk} | _columns(new) for id_, new in given.items()]).decode()
    listed = func.json_populate_recordset(literal_column("NULL::bridges"), cast(literal(as_text, Text), JSON))
    rows = listed.table_valued("pk", *_FIELDS)
    values = {name: rows.c[name] for name in _FIELDS}
    connection.execute(update(bridges).where(bridges.c.pk == rows.c.pk).values(deleted=False, **values))
    existing = [(row, given[row.id]) for row in stored.values() if not row.deleted]
    if rerouted := [row.pk for row, new in existing if new.route != row.route]:
        on_bridge = (standings.c.bridge_pk == bridges.c.pk) & among(bridges.c.pk, rerouted)
        connection.execute(update(standings).where(on_bridge).values(route=bridges.c.route))
    watched = fields_that_make_stale(Bridge)
    if altered := [row.pk for row, new in existing if any(getattr(row, f) != getattr(new, f) for f in watched)]:
        mark_stale(connection, among(details.c.bridge_pk, altered))


def set_out_of_scope(connection: Connection, by_key: Mapping[int, bool]) -> None:
    if by_key:
        is_out = among(bridges.c.pk, [pk for pk, out_of_scope in by_key.items() if out_of_scope])
        differs = among(bridges.c.pk, by_key) & (bridges.c.out_of_scope != is_out)
        connection.execute(update(bridges).where(differs).values(out_of_scope=is_out))


def remove(connection: Connection, bridge_pk: int) -> None:
    """It leaves lists and rankings, with its details. Their results stay."""
    remove_all(connection, [bridge_pk])


def remove_all(connection: Connection, bridge_pks: Collection[int]) -> None:
    delete_details(connection, among(details.c.bridge_pk, bridge_pks))
    connection.execute(update(bridges).where(among(bridges.c.pk, bridge_pks)).values(deleted=True, out_of_scope=False))
    forget_bridges(connection, bridge_pks)
