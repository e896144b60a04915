"""What follows once all of a job's details are done."""

from sqlalchemy import Connection

from app.jobs.kinds import kind_of_job
from app.jobs.queue import CHUNKS, enqueue
from app.store import jobs

LAST_PHASE = -1  # as a chunk's number. Being a chunk, it is retried, cancelled, backed up and restored like any other.


def after_all_details(connection: Connection, job: jobs.JobRow) -> jobs.JobRow | None:
    """Ends the job, or queues its last phase. The caller holds its row."""
    if kind_of_job(job.kind).finish is None:
        return jobs.end(connection, job.id)
    jobs.add_empty_chunk(connection, job.id, LAST_PHASE)
    enqueue(connection, CHUNKS, [{"job_id": job.id, "number": LAST_PHASE}])
    return job
