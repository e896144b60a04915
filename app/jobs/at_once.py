"""A crack cannot wait for a worker. The edit that records or ends one evaluates its detail before it commits."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Engine

from app.definitions.jobs import JobRequest, Scope
from app.definitions.options import today
from app.jobs.evaluating import new_results, outcomes_of, read_items
from app.jobs.publishing import publish
from app.jobs.submitting import CHUNK_SIZE
from app.jobs.webhooks import announce_if_ended
from app.settings import Settings
from app.store import details, jobs, results
from app.store.database import editing


@contextmanager
def editing_details(database: Engine, settings: Settings, *, dry_run: bool = False) -> Iterator[Connection]:
    """As `editing`, for a change that may touch findings or a cracked detail."""
    with editing(database) as connection:
        yield connection
        if dry_run:
            connection.rollback()
        else:
            _settle(connection, settings)


def _settle(connection: Connection, settings: Settings) -> None:
    while detail_pks := details.take_unsettled(connection, CHUNK_SIZE):
        items, library = read_items(connection, detail_pks)
        request = JobRequest(as_of=today(), scope=Scope(bridges=sorted({item.row.bridge_id for item in items})))
        job_id = jobs.create_running(connection, request, len(items))
        new = new_results(items, outcomes_of(items, library, request), library, request)
        # Stale from the start, so that the next job does it again with the owner's own options.
        publish(connection, settings, job_id, new, results.store(connection, job_id, new, current=False))
        failed = sum(result.failed for result in new)
        announce_if_ended(connection, settings, jobs.add_progress(connection, job_id, len(new) - failed, failed))
