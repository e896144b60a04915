"""Accepting and cancelling a programme of work."""

from sqlalchemy import Connection

from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput, did_you_mean, pointer_to
from app.definitions.jobs import JobRequest
from app.definitions.programmes import ProgrammeRequest
from app.definitions.references import TECHNIQUE, Reference
from app.jobs.submitting import cancel, check_scope, submit
from app.settings import Settings
from app.store import entries, programmes
from app.store.paging import Window

_MOST_HINTS = 1000


def start_programme(connection: Connection, settings: Settings, request: ProgrammeRequest) -> int:
    """Its number. Raises InvalidInput, with pointers from the request."""
    request = request.model_copy(update={"as_of": request.day})
    check_scope(connection, request.scope)
    inputs = programmes.inputs_of(connection, request)
    _check_techniques(connection, request, inputs)
    as_job = JobRequest(as_of=request.as_of, seed=request.seed, scope=request.scope, publish=False)
    job = submit(connection, settings, as_job, kind="programme") if inputs.details else None
    if job is None or job.total == 0:
        raise InvalidInput.at("/scope", "selects no detail")
    programmes.create(connection, job.id, request, inputs)
    return job.id


def cancel_programme(connection: Connection, settings: Settings, programme_id: int) -> None:
    programmes.state_of(connection, programme_id)  # the number may be that of another kind of job
    cancel(connection, settings, programme_id)


def _check_techniques(connection: Connection, request: ProgrammeRequest, inputs: programmes.Inputs) -> None:
    """A misspelt one would otherwise never be chosen, quietly."""
    named = [(pointer_to("costs", "inspection", name), name, "") for name in request.costs.inspection]
    for bridge_id, detail_id, costs in inputs.own_costs:
        owner = f"the bridge '{bridge_id}'" if detail_id is None else f"the detail '{detail_id}' of '{bridge_id}'"
        named += [("/scope", name, f"{owner} has a cost for '{name}', but ") for name in costs.get("inspection") or ()]
    if unknown := [each for each in named if Reference(TECHNIQUE, each[1]) not in inputs.library]:
        known = [each["id"] for each in entries.page(connection, TECHNIQUE, Window(_MOST_HINTS)).items]
        raise InvalidInput(
            Fault(pointer, f"{whose}there is no inspection technique '{name}'.{did_you_mean(name, known)}")
            for pointer, name, whose in unknown[:MAX_FAULTS]
        )
