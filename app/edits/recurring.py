"""Storing and deleting a recurring job. A precondition sees its definition alone, since the rest changes by itself."""

from sqlalchemy import Connection

from app.definitions.jobs import RecurringJob
from app.edits.common import Precondition, Saved, unconditional
from app.jobs.submitting import check_scope
from app.store import recurring
from app.store.database import Lock, lock


def save_recurring_job(
    connection: Connection, recurring_id: str, schedule: RecurringJob, check: Precondition = unconditional
) -> Saved:
    lock(connection, Lock.RECURRING_JOBS)
    before = recurring.find(connection, recurring_id)
    check(recurring.definition_of(before) if before else None)
    check_scope(connection, schedule.job.scope, "/job/scope")
    row = recurring.write(connection, recurring_id, schedule)
    return Saved(recurring.as_json(row), created=before is None, editable=recurring.definition_of(row))


def remove_recurring_job(connection: Connection, recurring_id: str, check: Precondition = unconditional) -> None:
    lock(connection, Lock.RECURRING_JOBS)
    check(recurring.definition_of(recurring.get(connection, recurring_id)))
    recurring.remove(connection, recurring_id)
