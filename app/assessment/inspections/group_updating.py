"""What a crack in its group changes in a detail's figures from new. `bayesian_updating` does so for the years ahead."""

import math
from collections.abc import Iterable

from app.assessment.inputs.group_evidence import UNEXPLAINED_BETA, GroupEvidence
from app.assessment.inspections.contradictions import about_unexplained_in_group
from app.assessment.inspections.governing import Judgement, worse_of
from app.assessment.resolving import Case
from app.assessment.results.reporting import beta_of, finite, life_of
from app.definitions.results import Json, Verdict, notice

GROUP_CRACKED = "group_cracked"
_MOST_NAMED = 3  # cracks in a warning


def has_group_crack(warnings: Iterable[Json]) -> bool:
    return any(warning["code"] == GROUP_CRACKED for warning in warnings)


def own_beta_needed(case: Case) -> float:
    """The value that the detail's own β from new falls to when its life ends."""
    target_beta = case.target.without_survival().beta
    return case.group.beta_needed(target_beta) if case.group else target_beta


def apply_group(result: Json, case: Case) -> None:
    """`result` is judged from new, with the life that `own_beta_needed` gives."""
    group = case.group
    if group is None:
        return
    target_beta, beta = result["target_beta"], group.beta(beta_of(result))
    later = math.nan if result["beta_horizon"] is None else group.beta(result["beta_horizon"])
    verdict: Verdict = "holds"
    if beta < target_beta:
        verdict = "below_target"
    elif later < target_beta:
        verdict = "below_target_by_horizon"
    in_group = Judgement("from_new", beta, verdict, life_of(result), later)
    result |= worse_of(Judgement.of(result), in_group).fields(target_beta)
    result["beta_group"] = None if group.has_unrated_crack else finite(beta)
    result["warnings"].append(_about_group(group))
    if unexplained := group.unexplained_crack:
        result["warnings"].append(about_unexplained_in_group(*unexplained))


def _about_group(group: GroupEvidence) -> Json:
    others = group.other_cracks
    places = [f"in '{detail_id}' on {crack.found_on}" for detail_id, crack in others[:_MOST_NAMED]]
    if len(others) > _MOST_NAMED:
        places.append(f"and {len(others) - _MOST_NAMED:,} more")
    message = (
        f"A like location has had a fatigue crack: {', '.join(places) or 'in this detail'}. The verdict and the plan "
        "allow for that, and a repair does not undo it. Clean inspections of the other locations win some back."
    )
    highest = max(-math.inf if crack.beta is None else crack.beta for _, crack in group.findings.cracks)
    if highest > UNEXPLAINED_BETA:
        message += f" It cracked at a β of {highest:.1f}, so the model is very likely wrong: measure the stresses."
    return notice(GROUP_CRACKED, message)
