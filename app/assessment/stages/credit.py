"""What inspections earn: by a detection probability that is given, or by the detail's plan."""

import math
from typing import NamedTuple

from scipy import special

from app.assessment.evaluation import evaluate
from app.assessment.resolving import Case
from app.assessment.results.reporting import life_of
from app.definitions.options import Options
from app.definitions.results import Json
from app.definitions.stages import TrainsStatus
from app.definitions.targets import Target
from app.reliability.inspection.bayes import with_detection


class Credit(NamedTuple):
    detection_probability: float | None = None
    beta_rupture: float = math.nan  # of the full model
    holds: bool = False
    years: float = 0.0  # for which it is shown to hold; infinite past the engine's limit, NaN if unknown
    interval_days: float | None = None
    beta_governing: float = math.nan  # the index that is held against the target
    target_beta: float | None = None


def credit_of_plan(plan: Json, horizon_years: float) -> Credit:
    if (
        plan["interval_days"] is None
        or plan["detection_probability"] is None
        or plan["reference_years"] < horizon_years
    ):
        return Credit()
    beta, governing = (math.nan if plan[name] is None else plan[name] for name in ("beta_rupture", "beta_governing"))
    holds = plan["holds_target"]
    years = plan["reference_years"] if holds else 0.0
    return Credit(
        plan["detection_probability"], beta, holds, years, plan["interval_days"], governing, plan["target_beta"]
    )


def credit_as_given(
    case: Case, options: Options, result: Json, beta_horizon: float, detection_probability: float
) -> Credit:
    target = result["target_beta"]
    beta = with_detection(beta_horizon, detection_probability)
    allowed = float(special.ndtr(-target)) / (1 - detection_probability)
    years = math.inf
    if allowed < 1:
        basis = case.target.basis if result["survival_seen_until"] else "from_new"
        lower = Target.model_construct(basis=basis, beta=-float(special.ndtri(allowed)))
        eased = case._replace(detail=case.detail.model_copy(update={"target": lower}))
        years = life_of(evaluate([eased], options, annual=False)[0])
    return Credit(detection_probability, beta, beta >= target, years, beta_governing=beta)


def trains_status(credit: Credit, years: float, trains: float | None) -> TrainsStatus:
    """What it means that these trains, which cross in these years, are admissible with the credit."""
    if trains is None:
        return "beyond_limit" if years == math.inf else "unknown"
    if credit.detection_probability is None:
        return "no_credit"
    if credit.interval_days is None:  # the probability was given, so the year in which it falls short is known
        return "limit"
    return "at_least" if credit.holds else "no_credit"
