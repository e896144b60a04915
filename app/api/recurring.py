"""Jobs that start themselves on a schedule."""

from typing import Annotated

from fastapi import Response

from app.api.answers import as_saved, tagged
from app.api.conditions import Conditional
from app.api.lists import Listed
from app.api.requests import CREATED, Using, check_id, path_id
from app.api.routing import new_router
from app.api.shapes import List, StoredRecurringJob
from app.api.writing import edit_recurring_jobs
from app.definitions.base import Id
from app.edits.recurring import remove_recurring_job, save_recurring_job
from app.store import recurring
from app.store.database import reading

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
    return await edit_recurring_jobs(
        service, lambda connection: as_saved(save_recurring_job(connection, id, schedule, conditions.check))
    )


@router.get(_ONE, response_model=StoredRecurringJob)
def get_recurring_job(service: Using, id: RecurringId) -> Response:
    """One recurring job, with its next run and its last."""
    with reading(service.database) as connection:
        row = recurring.get(connection, id)
        return tagged(recurring.as_json(row), tag_of=recurring.definition_of(row))


@router.delete(_ONE, status_code=204)
async def delete_recurring_job(service: Using, id: RecurringId, conditions: Conditional) -> None:
    """Start no more runs. One that is under way goes on."""
    await edit_recurring_jobs(service, lambda connection: remove_recurring_job(connection, id, conditions.check))
