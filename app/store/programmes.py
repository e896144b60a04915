"""Programmes of work: their requests, the units that wait for the search, and whether their inputs have changed."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, Text, cast, delete, exists, func, insert, literal, select, update
from sqlalchemy.dialects.postgresql import aggregate_order_by

from app.assessment.programmes.packing import Packed, Placed
from app.assessment.programmes.warnings import about_request
from app.assessment.results.reporting import ENGINE_VERSION
from app.catalogue import Library
from app.definitions.costs import BridgeCosts
from app.definitions.inspections import Technique
from app.definitions.jobs import ACTIVE_STATES, JobState, Scope
from app.definitions.programmes import Programme, ProgrammeRequest
from app.definitions.references import TECHNIQUE, Reference
from app.definitions.results import Json
from app.store import entries
from app.store.bridges import BridgeFilter
from app.store.database import among, copy_into
from app.store.errors import Conflict, NotFound
from app.store.jobs import PROGRESS_FIELDS
from app.store.kept import Kept
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.rows import Query, first_row
from app.store.tables import (
    bridges,
    details,
    documents,
    jobs,
    programme_actions,
    programme_details,
    programme_units,
    programmes,
)

_WITH_JOB = select(
    programmes.c.request, programmes.c.fingerprint, programmes.c.answer, *(jobs.c[name] for name in PROGRESS_FIELDS)
).select_from(programmes.join(jobs))
_UNITS_AT_ONCE = 500


class _ProgrammeRow(NamedTuple):
    id: int
    state: JobState
    total: int
    done: int
    failed: int
    created_at: datetime
    finished_at: datetime | None
    request: str
    fingerprint: bytes
    answer: str | None


class OwnCosts(NamedTuple):
    bridge_id: str
    detail_id: str | None
    costs: Json


class Inputs(NamedTuple):
    """All that a programme depends on, beside its request."""

    details: int
    empty_bridges: int  # but for those that have no fatigue-prone steel
    own_costs: list[OwnCosts]
    library: Library  # holds the techniques that have a cost
    fingerprint: bytes


class _InScope(NamedTuple):
    details: int
    versions: bytes  # a hash of theirs
    empty_bridges: int
    own_costs: list[OwnCosts]


_scopes = Kept[_InScope](32, outlasts_jobs=True)


def _in_scope(scope: Scope, query: Query) -> Query:
    return query.where(~details.c.deleted, *BridgeFilter.of(scope).conditions())


def _empty_bridges(connection: Connection, scope: Scope) -> int:
    has_details = exists().where(details.c.bridge_pk == bridges.c.pk, ~details.c.deleted)
    query = select(func.count()).select_from(bridges).where(~bridges.c.deleted, ~bridges.c.out_of_scope, ~has_details)
    return connection.execute(query.where(*BridgeFilter.of(scope).conditions())).scalar_one()


def _own_costs(connection: Connection, scope: Scope) -> list[OwnCosts]:
    of_bridges = select(bridges.c.id, bridges.c.costs).join(details).where(bridges.c.costs.is_not(None)).distinct()
    own = [
        OwnCosts(bridge_id, None, orjson.loads(costs))
        for bridge_id, costs in connection.execute(_in_scope(scope, of_bridges))
    ]
    of_details = select(bridges.c.id, details.c.id, documents.c.body).select_from(details.join(bridges).join(documents))
    for bridge_id, detail_id, body in connection.execute(
        _in_scope(scope, of_details.where(documents.c.body.contains('"costs":')))
    ):
        if costs := orjson.loads(body).get("costs"):
            own.append(OwnCosts(bridge_id, detail_id, costs))
    return sorted(own, key=lambda each: (each.bridge_id, each.detail_id or ""))


def _read_scope(connection: Connection, scope: Scope) -> _InScope:
    """A detail's version rises with all that it depends on. Its costs make no result stale, so they are read here."""
    version = cast(details.c.pk, Text) + ":" + cast(details.c.version, Text)
    versions = func.sha256(
        func.convert_to(func.string_agg(version, aggregate_order_by(literal(" "), details.c.pk)), "UTF8")
    )
    count, digest = connection.execute(
        _in_scope(scope, select(func.count(), versions).select_from(details.join(bridges)))
    ).one()
    return _InScope(count, digest or b"", _empty_bridges(connection, scope), _own_costs(connection, scope))


def inputs_of(connection: Connection, request: ProgrammeRequest) -> Inputs:
    count, versions, empty_bridges, own_costs = _scopes.get(
        connection, BridgeFilter.of(request.scope), lambda: _read_scope(connection, request.scope)
    )
    named = {*request.costs.inspection, *(name for each in own_costs for name in each.costs.get("inspection") or ())}
    references = [Reference(TECHNIQUE, name) for name in sorted(named)]
    library = entries.library_for(connection, references)
    known = {reference: library[reference] for reference in references if reference in library}
    parts = [ENGINE_VERSION, own_costs, [technique.to_json() for technique in known.values()]]
    text = orjson.dumps(parts, default=list, option=orjson.OPT_SORT_KEYS)
    return Inputs(count, empty_bridges, own_costs, known, hashlib.sha256(versions + text).digest())


def create(connection: Connection, job_id: int, request: ProgrammeRequest, inputs: Inputs) -> None:
    techniques = orjson.dumps({name: entry.to_json() for (_, name), entry in inputs.library.items()}).decode()
    values = {"request": request.model_dump_json(), "techniques": techniques, "fingerprint": inputs.fingerprint}
    connection.execute(insert(programmes).values(job_id=job_id, **values))


def request_of(connection: Connection, programme_id: int) -> tuple[ProgrammeRequest, Library] | None:
    """With its techniques as they were when it was accepted. None if it has been deleted."""
    query = select(programmes.c.request, programmes.c.techniques).where(programmes.c.job_id == programme_id)
    if (row := connection.execute(query).first()) is None:
        return None
    techniques = orjson.loads(row.techniques).items()
    library = {Reference(TECHNIQUE, name): Technique.model_validate_json(body) for name, body in techniques}
    return ProgrammeRequest.model_validate_json(row.request), library


def costs_of_bridges(connection: Connection, bridge_pks: set[int]) -> dict[int, BridgeCosts]:
    query = select(bridges.c.pk, bridges.c.costs).where(among(bridges.c.pk, bridge_pks), bridges.c.costs.is_not(None))
    return {pk: BridgeCosts.model_validate_json(costs) for pk, costs in connection.execute(query)}


def _row(connection: Connection, programme_id: int) -> _ProgrammeRow:
    row = first_row(connection, _ProgrammeRow, _WITH_JOB.where(jobs.c.id == programme_id))
    if row is None:
        raise NotFound(f"There is no programme {programme_id}.")
    return row


def state_of(connection: Connection, programme_id: int) -> JobState:
    return _row(connection, programme_id).state


def _as_json(connection: Connection, row: _ProgrammeRow, todays: dict[str, Inputs]) -> Json:
    """`todays` holds today's inputs, as far as they have been read."""
    request = ProgrammeRequest.model_validate_json(row.request)
    answer: Json = orjson.loads(row.answer or "{}")
    key = f"{request.scope.to_json()} {sorted(request.costs.inspection)}"
    if key not in todays:
        todays[key] = inputs_of(connection, request)
    is_stale = todays[key].fingerprint != row.fingerprint
    warnings = about_request(request.day, row.created_at, todays[key].empty_bridges, is_stale=is_stale)
    own = {
        "name": request.name,
        "as_of": request.as_of,
        "currency": request.currency,
        "stale": is_stale,
        "warnings": [*warnings, *answer.get("warnings", ())],
        "request": orjson.loads(row.request),
    }
    return (
        {"id": row.id}
        | dict.fromkeys(Programme.model_fields)
        | answer
        | {name: getattr(row, name) for name in PROGRESS_FIELDS}
        | own
    )


def get(connection: Connection, programme_id: int) -> Json:
    return _as_json(connection, _row(connection, programme_id), {})


def page(connection: Connection, states: Sequence[JobState], window: Window) -> Page:
    """Newest first."""
    query, todays = _WITH_JOB.where(jobs.c.state.in_(states)) if states else _WITH_JOB, dict[str, Inputs]()
    return fetch_page(
        connection,
        query,
        [programmes.c.job_id],
        window,
        _ProgrammeRow,
        lambda row: _as_json(connection, row, todays),
        descending=True,
    )


def count(connection: Connection) -> Count:
    return count_of(connection, select(programmes.c.job_id))


def store_units(connection: Connection, job_id: int, of_details: Sequence[Sequence[Placed]]) -> None:
    rows = (
        (job_id, unit.bridge_pk, unit.detail_pk, number, *unit.packed)
        for units in of_details
        for number, unit in enumerate(units)
    )
    copy_into(connection, programme_units, ["job_id", "bridge_pk", "detail_pk", "number", *Packed._fields], rows)


def size_of_alternatives(connection: Connection, job_id: int) -> int:
    """In bytes."""
    size = func.sum(func.octet_length(programme_units.c.alternatives))
    return connection.scalar(select(size).where(programme_units.c.job_id == job_id)) or 0


def units_of(connection: Connection, job_id: int, *, with_figures: bool) -> Iterator[Placed]:
    own = programme_units.c
    query = select(
        own.bridge_pk, own.detail_pk, own.body, own.alternatives, own.figures if with_figures else literal(b"")
    )
    query = query.where(own.job_id == job_id).order_by(own.bridge_pk, own.detail_pk, own.number)
    for bridge_pk, detail_pk, body, alternatives, figures in connection.execute(
        query.execution_options(yield_per=_UNITS_AT_ONCE)
    ):
        yield Placed(bridge_pk, detail_pk, Packed(body, alternatives, figures))


def drop_spent_units(connection: Connection) -> None:
    """Of programmes that were cancelled or given up."""
    ended = select(programmes.c.job_id).join(jobs).where(jobs.c.state.in_(("cancelled", "failed")))
    connection.execute(delete(programme_units).where(programme_units.c.job_id.in_(ended)))


def remove(connection: Connection, programme_id: int) -> None:
    """Its job stays on record, as pruned."""
    if state_of(connection, programme_id) in ACTIVE_STATES:
        raise Conflict(
            f"Programme {programme_id} has not ended. Cancel it first, at /v1/programmes/{programme_id}/cancel."
        )
    for table in (programme_units, programme_actions, programme_details, programmes):
        connection.execute(delete(table).where(table.c.job_id == programme_id))
    connection.execute(update(jobs).where(jobs.c.id == programme_id).values(pruned=True))
