"""The two results of a comparison."""

from contextlib import suppress

from sqlalchemy import Connection, select

from app.assessment.comparisons.results import Side
from app.definitions.errors import InvalidInput
from app.definitions.jobs import JobRequest
from app.store import results, tables
from app.store.errors import Conflict, NotFound
from app.store.tables import jobs


def id_before(connection: Connection, result_id: int, *, only_published: bool = False) -> int | None:
    """Of the same detail's result from the latest earlier job."""
    own, earlier = tables.results, tables.results.alias()
    query = (
        select(earlier.c.pk)
        .select_from(
            own.join(earlier, earlier.c.detail_pk == own.c.detail_pk).join(jobs, jobs.c.id == earlier.c.job_id)
        )
        .where(own.c.pk == result_id, earlier.c.job_id < own.c.job_id, *([jobs.c.published] if only_published else []))
    )
    found: int | None = connection.scalar(query.order_by(earlier.c.job_id.desc()).limit(1))
    return found


def _side(connection: Connection, result_id: int) -> Side:
    result, written_out = results.get(connection, result_id), None
    with suppress(Conflict):
        written_out = results.input_of(connection, result_id)
    request = connection.execute(select(jobs.c.request).where(jobs.c.id == result["job_id"])).scalar_one()
    options = JobRequest.model_validate_json(request).dated()
    return Side(result, results.inputs_behind(connection, result_id), options, written_out)


def sides(connection: Connection, result_id: int, with_id: int | None) -> tuple[Side, Side]:
    """The other result, and then this one."""
    after = _side(connection, result_id)
    with_id = with_id or id_before(connection, result_id)
    if with_id is None:
        raise NotFound(f"Result {result_id} is the first that is stored for its detail, so there is none before it.")
    before = _side(connection, with_id)
    earlier, later = ((side.result["bridge_id"], side.result["detail_id"]) for side in (before, after))
    if earlier != later:
        message = f"is a result of another detail, '{earlier[1]}' of the bridge '{earlier[0]}'"
        raise InvalidInput.at("/with", message)
    return before, after
