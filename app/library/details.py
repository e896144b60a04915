"""One detail: its result, and its inspection plan."""

from collections.abc import Sequence
from typing import Unpack

from app.assessment import evaluation
from app.assessment.case_inputs import case_of_request
from app.assessment.inputs.cracks import check_compared
from app.assessment.resolving import Case
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, faults_under, parse
from app.definitions.groups import LikeDetail
from app.definitions.inspections import Finding, Technique
from app.definitions.network import Network
from app.definitions.options import Evaluation
from app.definitions.plans import Plan, PlanRequest
from app.definitions.results import Json, Result
from app.library.arguments import EvaluationOptions, Given, as_json, own_entries

_OF_ITS_LISTING = ("id", "bridge_id", "as_stored")


def _request(given: Given) -> Json:
    """A detail may come as a network or the service lists it: with its ids, and with its findings inside."""
    request: Json = as_json(given)
    if isinstance(request["detail"], dict):
        detail = {name: value for name, value in request["detail"].items() if name not in _OF_ITS_LISTING}
        if own := detail.pop("inspections", None):
            if request["inspections"]:
                raise InvalidInput.at("/inspections", "cannot stand beside the detail's own. Give them in one place")
            request["inspections"] = own
        request["detail"] = detail
    return request


def _case(request: Evaluation, entries: Network | Given | None) -> Case:
    library, defaults = own_entries(entries)
    return case_of_request(request.model_copy(update={"detail": defaults.applied_to(request.detail)}), library)


def evaluate(
    detail: Detail | Given,
    *,
    inspections: Sequence[Finding | Given] = (),
    year_built: int | None = None,
    like_details: Sequence[LikeDetail | Given] = (),
    entries: Network | Given | None = None,
    **options: Unpack[EvaluationOptions],
) -> Result:
    """β and every other figure of a detail, as `POST /v1/evaluations` gives them.

    Read the result's `verdict` and `warnings` before its `beta`, which is None where there is no answer.

    Args:
        detail: The detail, as the API takes it or a network lists it.
        inspections: Its findings up to `as_of`, in any order.
        year_built: Its bridge's year. Traffic from before it is not counted.
        like_details: What the other details of its group have shown.
        entries: Your own `curves`, `trains`, `traffic`, `records` and so on, and `defaults`, as a network lists them.
        options: `as_of` (today in UTC, if left out), `method`, `horizon_years`, `seed` and the API's other options.

    Raises:
        InvalidInput: With the place and the cause of each fault.
    """
    given = {"detail": detail, "inspections": inspections, "year_built": year_built, "like_details": like_details}
    request = parse(Evaluation, _request(given | options))
    case = _case(request, entries)
    with faults_under("/detail"):
        return Result.model_validate(evaluation.evaluate([case], request)[0])


def plan_inspections(
    detail: Detail | Given,
    inspections: Sequence[Finding | Given] = (),
    *,
    compare_techniques: Sequence[str | Technique | Given] = (),
    year_built: int | None = None,
    like_details: Sequence[LikeDetail | Given] = (),
    entries: Network | Given | None = None,
    **options: Unpack[EvaluationOptions],
) -> Plan:
    """When to inspect a detail and what that buys, as `POST /v1/inspection-plans` gives it.

    Read the plan's `advice` and `holds_target` first. Its `interval_days` is None where no interval holds the target.
    `compare_techniques` are other techniques to try. The other arguments are those of `evaluate`.
    """
    given = {"detail": detail, "inspections": inspections, "year_built": year_built, "like_details": like_details}
    request = parse(PlanRequest, _request(given | options | {"compare_techniques": compare_techniques}))
    case = _case(request, entries)
    check_compared(request.compare_techniques, case.library)
    with faults_under("/detail"):
        (result,) = evaluation.evaluate([case], request, plan=True, compared=request.compare_techniques)
    return Plan.model_validate(result["inspection_plan"])
