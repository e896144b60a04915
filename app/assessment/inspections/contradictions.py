"""Where the bridge contradicts the model. Bayes' rule alone would turn a wrong model into a safe answer."""

import math
from collections.abc import Iterable
from datetime import date

import numpy as np

from app.assessment.inputs.group_evidence import UNEXPLAINED_BETA
from app.assessment.inputs.inspection_history import FatigueCrack, InspectionHistory, UnexplainedCrack
from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.definitions.groups import CrackedLocation
from app.definitions.options import year_of
from app.definitions.results import Json, notice
from app.reliability.analysis.solve import solve
from app.reliability.fleet import pack
from app.reliability.probability import estimate as code

MODEL_CONTRADICTED = "model_contradicted"

OUTLIVED_MODEL = notice(
    MODEL_CONTRADICTED,
    "β is below 0: the model says that this detail has more likely failed than not, yet it stands. Either the model "
    "is wrong, or the detail is cracked. Its survival earns no credit. Inspect it now, and measure the stresses.",
)


def is_contradicted(warnings: Iterable[Json]) -> bool:
    return any(warning["code"] == MODEL_CONTRADICTED for warning in warnings)


def has_outlived_model(result: Json) -> bool:
    """Whether β is below 0. With no β, a detail is below its target only where every draw has failed."""
    if result["beta"] is None:
        return bool(result["verdict"] == "below_target")
    return bool(result["beta"] < 0)


def with_unexplained_crack(case: Case, seed: int) -> Case:
    """Marks the case if a crack that the model could not explain was mended like for like.

    The mark stays on a what-if made from the case: to suppose other loads is not to have measured them.
    """
    if case.history.unexplained:
        return case
    first_in_member: dict[date | None, FatigueCrack] = {}
    for crack in case.history.ended_cracks:
        first_in_member.setdefault(crack.renewed_on, crack)  # β only falls with time
    for crack in first_in_member.values():
        beta = _beta_when_found(case, crack, seed)
        if beta > UNEXPLAINED_BETA or math.isnan(beta):
            return case.with_history(case.history._replace(unexplained=UnexplainedCrack(crack.found_on, beta)))
    return case


def about_unexplained(crack: UnexplainedCrack) -> Json:
    if crack.like_detail_id:
        return notice(
            MODEL_CONTRADICTED,
            f"A crack was found on {crack.found_on} in the like detail '{crack.like_detail_id}', to which the model "
            "gives no probability. So it cannot say what that means for this one, and the verdict is unknown. Correct "
            "that detail, or its finding with the cause 'other' if the crack was not from fatigue.",
        )
    rated = f"β was {crack.beta:.1f}" if math.isfinite(crack.beta) else "the model gave it no probability"
    return notice(
        MODEL_CONTRADICTED,
        f"A crack was found on {crack.found_on}, when {rated}, and the detail was mended like for like. The same "
        "wrong model still stands, so the verdict is unknown. Measure the stresses and correct the detail. Or correct "
        "that finding with the cause 'other', if the crack was not from fatigue, or the renewal with its new curve. "
        "Completed strengthening that cuts the stresses by a fifth ends this too.",
    )


def about_unexplained_in_group(detail_id: str, crack: CrackedLocation) -> Json:
    return notice(
        MODEL_CONTRADICTED,
        f"A crack was found on {crack.found_on} in the like detail '{detail_id}', when its β was {crack.beta:.1f}. "
        "The model is very likely wrong for this detail too, whatever its verdict. So its survival earns no credit, "
        "and no plan or stage holds. Measure the stresses and correct both details. Or correct that finding with the "
        "cause 'other', if the crack was not from fatigue, or take this detail out of the group if it is not alike.",
    )


def _beta_when_found(case: Case, crack: FatigueCrack, seed: int) -> float:
    """Sampled whatever the request's method, since FOSM may have no answer. NaN if there is none."""
    then = InspectionHistory(renewed_on=crack.renewed_on, replaced_on=case.history.replaced_on)
    fleet = pack([limit_state(case.with_history(then))])
    years = np.array([[year_of(crack.found_on)]])
    ((status, beta, _),) = solve(fleet, code.LINE_SAMPLING, years, np.zeros(1), seed=seed).estimates[0].tolist()
    return {code.IMPOSSIBLE: math.inf, code.CERTAIN: -math.inf}.get(status, float(beta))
