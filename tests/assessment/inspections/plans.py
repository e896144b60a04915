"""Plans of made-up details."""

from app.assessment.case_inputs import case_of_request
from app.assessment.evaluation import evaluate
from app.catalogue import catalogue
from app.definitions.errors import parse
from app.definitions.plans import Plan, PlanRequest
from app.definitions.results import Result

EYE = {"half_mm": 12, "exponent": 2, "min_length_mm": 5, "max": 0.95}
CRACK = {"initial_mm": 0.15, "critical_mm": 70}


def planned(detail, *findings, **more):
    """The result and the plan, at the start of 2027."""
    request = parse(PlanRequest, {"as_of": "2027-01-01", "detail": detail, "inspections": list(findings)} | more)
    case = case_of_request(request, catalogue())
    (result,) = evaluate([case], request, plan=True, compared=request.compare_techniques)
    plan = result.pop("inspection_plan")
    assert (plan.keys(), result.keys()) == (Plan.model_fields.keys(), Result.model_fields.keys())
    Plan.model_validate(plan), Result.model_validate(result)
    return result, plan


def plan_of(detail, *findings, **more):
    return planned(detail, *findings, **more)[1]


def inspected(detail, crack=CRACK, **inspection):
    return detail | {"crack": crack, "inspection": {"technique": EYE} | inspection}


def found(finding, date, **more):
    return {"date": date if isinstance(date, str) else f"{date}-01-01", "finding": finding} | more


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}
