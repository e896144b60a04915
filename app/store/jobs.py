"""Jobs and their chunks."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import orjson
from sqlalchemy import (
    ColumnElement,
    Connection,
    Integer,
    case,
    cast,
    delete,
    exists,
    func,
    insert,
    literal,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import aggregate_order_by

from app.definitions.jobs import ACTIVE_STATES, Job, JobKind, JobRequest, JobState
from app.definitions.results import Json
from app.store.bridges import BridgeFilter
from app.store.errors import NotFound
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.rows import Query, first_row, one_row
from app.store.tables import bridges, chunks, details, jobs, schedule, standings

# What a scenario or a programme shows of its job.
PROGRESS_FIELDS = ("id", "state", "total", "done", "failed", "created_at", "finished_at")
_ACTIVE = jobs.c.state.in_(ACTIVE_STATES)


class JobRow(NamedTuple):
    id: int
    kind: JobKind
    state: JobState
    request: str
    published: bool
    total: int
    done: int
    failed: int
    recurring_job_id: str | None
    pruned: bool
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class ChunkRow(NamedTuple):
    job_id: int
    number: int
    detail_pks: list[int]
    crashes: list[int]  # the detail in hand at each, or 0
    # Of its job:
    kind: JobKind
    state: JobState
    request: str
    published: bool


def as_json(row: JobRow) -> Json:
    request = orjson.loads(row.request)
    plain = {name: getattr(row, name) for name in Job.model_fields if name != "as_of"}
    return plain | {"request": request, "as_of": request["as_of"]}


def get(connection: Connection, job_id: int) -> JobRow:
    row = first_row(connection, JobRow, select(jobs).where(jobs.c.id == job_id))
    if row is None:
        raise NotFound(f"There is no job {job_id}.")
    return row


def page(connection: Connection, states: list[JobState], window: Window) -> Page:
    query = select(jobs).where(jobs.c.state.in_(states)) if states else select(jobs)
    return fetch_page(connection, query, [jobs.c.id], window, JobRow, as_json, descending=True)


def count(connection: Connection) -> Count:
    return count_of(connection, select(jobs))


def state_counts(connection: Connection) -> dict[str, int]:
    return {row[0]: row[1] for row in connection.execute(select(jobs.c.state, func.count()).group_by(jobs.c.state))}


def count_active(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(jobs).where(_ACTIVE)).scalar_one()


def waiting_chunks(connection: Connection) -> dict[int, list[int]]:
    query = select(chunks.c.job_id, func.array_agg(chunks.c.number)).group_by(chunks.c.job_id)
    return {row[0]: list(row[1]) for row in connection.execute(query)}


def chunks_left(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(chunks)).scalar_one()


def create(
    connection: Connection, request: JobRequest, *, published: bool, recurring_job_id: str | None, kind: JobKind
) -> int:
    """Its number. It has no chunks yet."""
    values = {"request": request.model_dump_json(), "published": published, "recurring_job_id": recurring_job_id}
    statement = insert(jobs).values(state="queued", total=0, kind=kind, **values)
    number: int = connection.execute(statement.returning(jobs.c.id)).scalar_one()
    return number


def split_evenly(connection: Connection, job_id: int, request: JobRequest, chunk_size: int) -> Sequence[int]:
    """Stores the details in its scope as chunks, and returns the number in each."""
    position = func.row_number().over(order_by=(details.c.bridge_pk, details.c.pk))
    numbered = _in_scope(request).add_columns(cast((position - 1) // chunk_size, Integer).label("number")).subquery()
    members = func.array_agg(aggregate_order_by(numbered.c.pk, numbered.c.pk))
    grouped = select(literal(job_id), numbered.c.number, members).group_by(numbered.c.number)
    statement = insert(chunks).from_select(["job_id", "number", "detail_pks"], grouped)
    return connection.scalars(statement.returning(func.cardinality(chunks.c.detail_pks))).all()


def set_total(connection: Connection, job_id: int, total: int) -> JobRow:
    return one_row(connection, JobRow, update(jobs).where(jobs.c.id == job_id).values(total=total).returning(jobs))


def add_empty_chunk(connection: Connection, job_id: int, number: int) -> None:
    connection.execute(insert(chunks).values(job_id=job_id, number=number, detail_pks=[]))


def create_running(connection: Connection, request: JobRequest, detail_pks: list[int]) -> int:
    """The number of a published job of one chunk, which the caller is about to carry out itself."""
    statement = insert(jobs).values(state="running", request=request.model_dump_json(), published=True)
    statement = statement.values(total=len(detail_pks), started_at=func.now())
    number: int = connection.execute(statement.returning(jobs.c.id)).scalar_one()
    connection.execute(insert(chunks).values(job_id=number, number=0, detail_pks=sorted(detail_pks)))
    return number


def _in_scope(request: JobRequest) -> Query:
    scope = request.scope
    chosen = BridgeFilter.of(scope)
    query = select(details.c.pk).join(bridges).where(~details.c.deleted, *chosen.conditions())
    current = exists().where(standings.c.detail_pk == details.c.pk, standings.c.version == details.c.version)
    if not scope.stale:
        return query
    planned = exists().where(schedule.c.detail_pk == details.c.pk, schedule.c.version == details.c.version)
    return query.where(~current | ~planned if request.plan_inspections else ~current)


def _change_if_active(connection: Connection, job_id: int, **values: object) -> JobRow | None:
    statement = update(jobs).where(jobs.c.id == job_id, _ACTIVE).values(values)
    return first_row(connection, JobRow, statement.returning(jobs))


def cancel(connection: Connection, job_id: int) -> JobRow | None:
    """The job, or None if it had ended."""
    return _change_if_active(connection, job_id, state="cancelled", finished_at=func.now())


def mark_running(connection: Connection, job_id: int) -> None:
    started = update(jobs).where(jobs.c.id == job_id, jobs.c.state == "queued")
    connection.execute(started.values(state="running", started_at=func.clock_timestamp()))


def add_progress(connection: Connection, job_id: int, done: int, failed: int) -> JobRow | None:
    """The job, or None if it has been cancelled."""
    return _change_if_active(connection, job_id, done=jobs.c.done + done, failed=jobs.c.failed + failed)


def end(connection: Connection, job_id: int) -> JobRow | None:
    """All its work is done. Returns the job, or None if it has been cancelled."""
    state = case(((jobs.c.done == 0) & (jobs.c.failed > 0), "failed"), else_="succeeded")
    return _change_if_active(connection, job_id, state=state, finished_at=func.clock_timestamp())


def give_up(connection: Connection, job_id: int) -> JobRow | None:
    """The details that are left count as failed. Returns the job, or None if it had ended."""
    left = jobs.c.total - jobs.c.done
    return _change_if_active(connection, job_id, state="failed", failed=left, finished_at=func.clock_timestamp())


def _is_chunk(job_id: int, number: int) -> ColumnElement[bool]:
    return (chunks.c.job_id == job_id) & (chunks.c.number == number)


def find_chunk(connection: Connection, job_id: int, number: int) -> ChunkRow | None:
    query = select(chunks, jobs.c.kind, jobs.c.state, jobs.c.request, jobs.c.published).select_from(chunks.join(jobs))
    return first_row(connection, ChunkRow, query.where(_is_chunk(job_id, number)))


def close_chunk(connection: Connection, job_id: int, number: int) -> bool:
    """Whether this caller closed it. Of two deliveries of a chunk, only one can."""
    return connection.scalar(delete(chunks).where(_is_chunk(job_id, number)).returning(chunks.c.number)) is not None


def set_in_hand(connection: Connection, job_id: int, number: int, detail_pk: int | None) -> None:
    connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
    connection.execute(update(chunks).where(_is_chunk(job_id, number)).values(in_hand=detail_pk))


def record_crash(connection: Connection, job_id: int, number: int) -> None:
    crashes = func.array_append(chunks.c.crashes, func.coalesce(chunks.c.in_hand, 0))
    connection.execute(update(chunks).where(_is_chunk(job_id, number)).values(crashes=crashes, in_hand=None))
