"""Jobs: starting, watching and cancelling them."""

import time
from collections.abc import Callable
from typing import Annotated

import anyio
from fastapi import Body, Query, Response
from pydantic import Field
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.api.answers import answer
from app.api.idempotency import submitted_once
from app.api.lists import Listed
from app.api.parameters import repeated
from app.api.ranking import Selected
from app.api.requests import IdempotencyKey, Using, path_number
from app.api.routing import new_router
from app.api.service import Service
from app.api.shapes import Failure, List
from app.definitions.changes import JobChange
from app.definitions.jobs import ACTIVE_STATES, Job, JobRequest, JobState
from app.definitions.results import Json
from app.jobs import submitting
from app.jobs.kinds import kind_of_job
from app.store import job_changes, jobs
from app.store.paging import Page, Window

router = new_router("Jobs")
JobId = Annotated[int, path_number("job")]
_MAX_WAIT_SECONDS = 3600
Wait = Annotated[float, Query(ge=0, le=_MAX_WAIT_SECONDS, description="Seconds to wait for the job's end.")]
InStates = Annotated[list[JobState], repeated("Only jobs in any of these states.")]


class JobChanges(List[JobChange]):
    state: JobState = Field(description="The job's. Until it has ended, the list may grow, on any of its pages.")
    published: bool = Field(description="Whether the job feeds the live ranking. If not, it changes nothing.")


@router.post("/jobs", status_code=202, response_model=Job)
def start_job(
    service: Using, request: Annotated[JobRequest, Body(default_factory=JobRequest)], key: IdempotencyKey = None
) -> Response:
    """Evaluate stored details on the workers, and keep the results."""
    with service.database.begin() as connection:

        def submit() -> int:
            submitting.check_scope(connection, request.scope)
            return submitting.submit(connection, service.settings, request).id

        job_id = submitted_once(connection, key, request, submit)
        return answer(jobs.as_json(jobs.get(connection, job_id)), 202, {"Location": f"/v1/jobs/{job_id}"})


@router.get("/jobs", response_model=List[Job])
def list_jobs(listed: Listed, state: InStates) -> Response:
    """The jobs, newest first."""
    return listed(lambda connection, window: jobs.page(connection, state, window))


async def awaited(service: Service, read: Callable[[], Json], seconds: float) -> Json:
    """What `read` gives once its `state` is an end, or the time is up."""
    deadline, pause = time.monotonic() + seconds, 0.01
    while True:
        job = await run_in_threadpool(read)
        left = deadline - time.monotonic()
        if job["state"] not in ACTIVE_STATES or left <= 0 or service.stopping.is_set():
            return job
        await anyio.sleep(min(pause, left))
        pause = min(pause * 1.5, 0.2)


@router.get("/jobs/{job_id}", response_model=Job)
async def get_job(service: Using, job_id: JobId, wait: Wait = 0) -> Response:
    """A job and its progress."""

    def read() -> Json:
        with service.database.connect() as connection:
            return jobs.as_json(jobs.get(connection, job_id))

    return answer(await awaited(service, read, wait))


@router.get("/jobs/{job_id}/failures", response_model=List[Failure])
def list_failures(listed: Listed, job_id: JobId) -> Response:
    """The details that the job could not evaluate, each with its reason."""

    def fetch(connection: Connection, window: Window) -> Page:
        return kind_of_job(jobs.get(connection, job_id).kind).failures(connection, job_id, window)

    return listed(fetch)


@router.get("/jobs/{job_id}/changes", response_model=JobChanges)
def list_job_changes(listed: Listed, job_id: JobId, selection: Selected) -> Response:
    """The details whose verdict or due date this job changed, with before and after. Filters go by after."""

    def about(connection: Connection) -> Json:
        job = jobs.get(connection, job_id)
        return {"state": job.state, "published": job.published}

    return listed(lambda connection, window: job_changes.page(connection, job_id, selection, window), about)


@router.post("/jobs/{job_id}/cancel", response_model=Job)
def cancel_job(service: Using, job_id: JobId) -> Response:
    """Stop a job. The results stored so far stay, and no more are added. A job that has ended stays as it is."""
    with service.database.begin() as connection:
        return answer(jobs.as_json(submitting.cancel(connection, service.settings, job_id)))
