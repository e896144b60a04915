"""Accepting and cancelling jobs, and starting the recurring ones."""

import logging

from sqlalchemy import Connection

from app.assessment.network.scenarios import settled
from app.definitions.errors import Fault, InvalidInput
from app.definitions.jobs import JobKind, JobRequest, Scope
from app.definitions.options import today
from app.definitions.scenarios import ScenarioRequest
from app.jobs.ending import after_all_details
from app.jobs.kinds import kind_of_job
from app.jobs.queue import CHUNKS, enqueue
from app.jobs.webhooks import announce_if_ended
from app.logs import fields
from app.settings import Settings
from app.store import bridges, changes, entries, jobs, recurring, scenarios
from app.store.bridges import BridgeFilter
from app.store.database import Lock, try_lock
from app.store.errors import Busy
from app.store.locking import WORKER, give_up_if_frozen

_log = logging.getLogger(__name__)
MAX_QUEUED_JOBS = 200


def check_scope(connection: Connection, scope: Scope, pointer: str = "/scope") -> None:
    """A misspelt id would otherwise leave a bridge out, quietly."""
    named = scope.bridges or []
    known = set(bridges.ids(connection, BridgeFilter(ids=tuple(named)))) if named else set()
    faults = [
        Fault(f"{pointer}/bridges/{index}", f"there is no bridge '{bridge_id}'")
        for index, bridge_id in enumerate(named)
        if bridge_id not in known
    ]
    if scope.route and not bridges.ids(connection, BridgeFilter(routes=(scope.route,)), limit=1):
        faults.append(Fault(f"{pointer}/route", f"no bridge is on a route '{scope.route}'"))
    if faults:
        raise InvalidInput(faults)


def submit(
    connection: Connection,
    settings: Settings,
    request: JobRequest,
    recurring_job_id: str | None = None,
    kind: JobKind = "evaluation",
) -> jobs.JobRow:
    if recurring_job_id is None and jobs.count_active(connection) >= MAX_QUEUED_JOBS:  # those never pile up
        raise Busy(f"{MAX_QUEUED_JOBS} jobs are queued or running, which is the limit. Wait for some, or cancel them.")
    date = today()
    request = request.model_copy(update={"as_of": request.as_of or date})
    split, published = kind_of_job(kind).split, request.publish and request.as_of == date
    job_id = jobs.create(connection, request, published=published, recurring_job_id=recurring_job_id, kind=kind)
    sizes = split(connection, job_id, request)
    job, chunk_count = jobs.set_total(connection, job_id, sum(sizes)), len(sizes)
    if not sizes:
        job = after_all_details(connection, job) or job
    # The shortest job goes first, so a small one waits for one chunk at most.
    enqueue(connection, CHUNKS, [{"job_id": job.id, "number": n} for n in range(chunk_count)], priority=-chunk_count)
    changes.add_outcome({"job_id": job.id})
    _log.info("job accepted", extra=fields(job_id=job.id, total=job.total, chunks=chunk_count))
    announce_if_ended(connection, settings, job)
    return job


def queue_again(connection: Connection) -> None:
    """The work that a restored backup had left."""
    for job_id, numbers in jobs.waiting_chunks(connection).items():
        enqueue(connection, CHUNKS, [{"job_id": job_id, "number": n} for n in numbers], priority=-len(numbers))


def submit_scenario(connection: Connection, settings: Settings, request: ScenarioRequest) -> int:
    """Its number. Raises InvalidInput, with pointers from the request."""
    options = request.options()
    request = request.model_copy(update={"as_of": options.as_of})
    check_scope(connection, request.scope)
    change = settled(request, entries.library_for(connection, request.references()))
    as_job = JobRequest(**dict(options), scope=request.scope, plan_inspections=False, publish=False)
    job_id: int = submit(connection, settings, as_job, kind="scenario").id
    scenarios.create(connection, job_id, request, change)
    return job_id


def cancel(connection: Connection, settings: Settings, job_id: int) -> jobs.JobRow:
    """Results stored so far stay, and no more are added."""
    if job := jobs.cancel(connection, job_id):
        announce_if_ended(connection, settings, job)
        return job
    return jobs.get(connection, job_id)


def start_due_recurring_jobs(connection: Connection, settings: Settings) -> None:
    if not try_lock(connection, Lock.RECURRING_JOBS):
        return  # one is being edited, or another worker is starting them
    give_up_if_frozen(connection, WORKER)
    for recurring_id, schedule in recurring.claim_due(connection):
        job = submit(connection, settings, schedule.job, recurring_id)
        recurring.record_run(connection, recurring_id, schedule, job.id)
