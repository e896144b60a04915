"""Jobs that start themselves on a schedule."""

from typing import Annotated

from fastapi import Response
from sqlalchemy import Connection

from app.api.answers import tagged
from app.api.conditions import Conditional
from app.api.lists import Listed
from app.api.requests import CREATED, Using, check_id, path_id
from app.api.routing import new_router
from app.api.shapes import List, StoredRecurringJob
from app.api.writing import edit_recurring_jobs
from app.definitions.base import Id
from app.jobs.submitting import check_scope
from app.store import recurring
from app.store.database import Lock, lock, reading

router = new_router("Recurring jobs")
RecurringId = Annotated[Id, path_id("recurring job", "nightly")]
_ONE = "/recurring-jobs/{id:id}"


@router.get("/recurring-jobs", response_model=List[StoredRecurringJob])
def list_recurring_jobs(listed: Listed) -> Response:
    """The recurring jobs, by id."""
    return listed(lambda connection, window: recurring.page(connection, window))


@router.put(_ONE, response_model=StoredRecurringJob, responses=CREATED)
async def put_recurring_job(
    service: Using, id: RecurringId, schedule: StoredRecurringJob, conditions: Conditional
) -> Response:
    """Create or replace a recurring job. It never starts while its last run is unfinished."""
    check_id("id", schedule.id, id)

    def change(connection: Connection) -> Response:
        lock(connection, Lock.RECURRING_JOBS)
        before = recurring.find(connection, id)
        conditions.check(before and recurring.definition_of(before))
        check_scope(connection, schedule.job.scope, "/job/scope")
        row = recurring.write(connection, id, schedule)
        return tagged(recurring.as_json(row), created=before is None, tag_of=recurring.definition_of(row))

    return await edit_recurring_jobs(service, change)


@router.get(_ONE, response_model=StoredRecurringJob)
def get_recurring_job(service: Using, id: RecurringId) -> Response:
    """One recurring job, with its next run and its last."""
    with reading(service.database) as connection:
        row = recurring.get(connection, id)
        return tagged(recurring.as_json(row), tag_of=recurring.definition_of(row))


@router.delete(_ONE, status_code=204)
async def delete_recurring_job(service: Using, id: RecurringId, conditions: Conditional) -> None:
    """Start no more runs. One that is under way goes on."""

    def change(connection: Connection) -> None:
        lock(connection, Lock.RECURRING_JOBS)
        conditions.check(recurring.definition_of(recurring.get(connection, id)))
        recurring.remove(connection, id)

    await edit_recurring_jobs(service, change)
