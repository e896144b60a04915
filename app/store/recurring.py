"""Recurring jobs. Times come from the database's clock, which all workers share."""

from datetime import datetime
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, delete, exists, func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.definitions.jobs import ACTIVE_STATES, RecurringJob
from app.definitions.results import Json
from app.store.errors import NotFound
from app.store.paging import Page, Window, fetch_page
from app.store.rows import all_rows, first_row, one_row
from app.store.tables import jobs, recurring_jobs


class RecurringJobRow(NamedTuple):
    id: str
    definition: str
    next_run_at: datetime
    last_job_id: int | None


def definition_of(row: RecurringJobRow) -> Json:
    return {"id": row.id, "timezone": "UTC", "job": {}, **orjson.loads(row.definition)}


def as_json(row: RecurringJobRow) -> Json:
    return definition_of(row) | {"next_run_at": row.next_run_at, "last_job_id": row.last_job_id}


def find(connection: Connection, recurring_id: str) -> RecurringJobRow | None:
    return first_row(connection, RecurringJobRow, select(recurring_jobs).where(recurring_jobs.c.id == recurring_id))


def get(connection: Connection, recurring_id: str) -> RecurringJobRow:
    row = find(connection, recurring_id)
    if row is None:
        raise NotFound(f"There is no recurring job '{recurring_id}'.")
    return row


def page(connection: Connection, window: Window) -> Page:
    return fetch_page(connection, select(recurring_jobs), [recurring_jobs.c.id], window, RecurringJobRow, as_json)


def _now(connection: Connection) -> datetime:
    now: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return now


def write(connection: Connection, recurring_id: str, schedule: RecurringJob) -> RecurringJobRow:
    definition = schedule.model_dump_json(exclude_unset=True, include=set(RecurringJob.model_fields))
    values: dict[str, object] = {"definition": definition, "next_run_at": schedule.next_run_after(_now(connection))}
    statement = insert(recurring_jobs).values(id=recurring_id, **values)
    stored = find(connection, recurring_id)
    before = None if stored is None else definition_of(stored)
    if before and (before["cron"], before["timezone"]) == (schedule.cron, schedule.timezone):
        del values["next_run_at"]  # a run that is due stays due
    statement = statement.on_conflict_do_update(index_elements=["id"], set_=values)
    return one_row(connection, RecurringJobRow, statement.returning(recurring_jobs))


def remove(connection: Connection, recurring_id: str) -> None:
    connection.execute(delete(recurring_jobs).where(recurring_jobs.c.id == recurring_id))


def claim_due(connection: Connection) -> list[tuple[str, RecurringJob]]:
    """Those whose time has come and whose last run has ended, locked against other workers."""
    busy = exists().where(jobs.c.id == recurring_jobs.c.last_job_id, jobs.c.state.in_(ACTIVE_STATES))
    query = select(recurring_jobs).where(recurring_jobs.c.next_run_at <= func.now(), ~busy)
    rows = all_rows(connection, RecurringJobRow, query.with_for_update(skip_locked=True))
    return [(row.id, RecurringJob.model_validate_json(row.definition)) for row in rows]


def record_run(connection: Connection, recurring_id: str, schedule: RecurringJob, job_id: int) -> None:
    """The next run is counted from now, so any number of missed runs is made up once."""
    values = {"last_job_id": job_id, "next_run_at": schedule.next_run_after(_now(connection))}
    connection.execute(update(recurring_jobs).where(recurring_jobs.c.id == recurring_id).values(values))
