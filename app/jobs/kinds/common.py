"""What the kinds of job that go detail by detail have in common."""

from collections.abc import Sequence

from sqlalchemy import Connection

from app.assessment.resolving import Case
from app.assessment.results.reporting import ENGINE_VERSION
from app.assessment.work import check_plan
from app.definitions.errors import InvalidInput
from app.definitions.jobs import JobRequest
from app.definitions.options import Options
from app.store import facts, jobs

CHUNK_SIZE = 500


def chunk_size(options: Options) -> int:
    """Fewer details where each takes longer, so that a chunk stays short and others soon get their turn."""
    work = 1 + len(options.timeline.points if options.timeline else ()) / 10
    if options.is_crude:
        work *= max(options.samples / 10_000, 1)
    elif options.method == "monte_carlo":
        work *= max(0.003 / options.beta_tolerance, 1) ** 2
    return max(round(CHUNK_SIZE / work), 1)


def split_by_work(connection: Connection, job_id: int, request: JobRequest) -> Sequence[int]:
    return jobs.split_evenly(connection, job_id, request, chunk_size(request))


def why_no_plan(case: Case, options: Options) -> str | None:
    try:
        check_plan(case, options)
    except InvalidInput as error:
        return f"The detail's inspections cannot be planned: {error}"
    return None


def engine_is_current(connection: Connection) -> bool:
    """If not, a newer release has started, and what this one stores is stale from the start."""
    return facts.read(connection, facts.ENGINE_VERSION) == ENGINE_VERSION
