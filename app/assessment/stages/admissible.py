"""The admissible load: the largest scale on future loads that fatigue and capacity allow."""

import math

from app.assessment.evaluation import evaluate
from app.assessment.resolving import Case
from app.assessment.results.reporting import beta_of, governing_horizon_of
from app.assessment.studies.periods import joined, loaded, under
from app.assessment.studies.reliability_function import ReliabilityFunction
from app.assessment.studies.searching import largest_log_factor
from app.definitions.checks import Capacity
from app.definitions.options import Options
from app.definitions.results import Json


def capacity_ratio(capacity: Capacity) -> float:
    """Eq. 1."""
    return capacity.resistance / capacity.resistance_factor / capacity.action_effect


def capacity_scale(capacity: Capacity) -> float:
    """The factor on the traffic's part of the action effect that uses up the capacity."""
    permanent = capacity.permanent_effect or 0.0
    return max((capacity.resistance / capacity.resistance_factor - permanent) / (capacity.action_effect - permanent), 0)


def is_judged_by_own_beta(case: Case) -> bool:
    """Whether its governing index is β from new, which is the quickest to compute."""
    return not (case.target.credits_survival or case.group)


def _fatigue_scale(case: Case, options: Options, result: Json, beta_horizon: float) -> float:
    """Infinite where no load within the search's bounds is too much, and NaN if unknown."""
    target, year = float(result["target_beta"]), options.year
    if result["survival_seen_until"] is None and beta_of(result) < target:  # no future load can undo the past
        return 0.0

    def margin(log_scale: float) -> float:
        if log_scale == 0:  # so that sampling cannot put the scale on the other side of 1 than the verdict
            return beta_horizon - target
        changed = under(case, joined(case.periods, year, loaded(case, math.exp(log_scale))))
        if not is_judged_by_own_beta(case):
            return governing_horizon_of(evaluate([changed], options, annual=False)[0]) - target
        return ReliabilityFunction(changed, options).beta(year + options.horizon_years, against=target) - target

    return math.exp(largest_log_factor(margin))


def admissible_load(case: Case, options: Options, result: Json, beta_horizon: float, *, contradicted: bool) -> Json:
    """The S-N model says nothing of a crack that is there, so a cracked detail gets no figure."""
    cracked = case.history.crack is not None
    fatigue = math.nan if cracked else _fatigue_scale(case, options, result, beta_horizon)
    if contradicted and fatigue > 0:
        fatigue = math.nan
    capacity = capacity_scale(case.detail.capacity) if case.detail.capacity else math.inf
    status = {0.0: "none_admissible", math.inf: "beyond_limit"}.get(fatigue, "ok")
    known = not math.isnan(fatigue) and min(fatigue, capacity) < math.inf
    return {
        "fatigue_load_scale": fatigue if fatigue < math.inf else None,
        "fatigue_load_status": "cracked" if cracked else "unknown" if math.isnan(fatigue) else status,
        "capacity_load_scale": capacity if capacity < math.inf else None,
        "admissible_load_scale": min(fatigue, capacity) if known else None,
        "governed_by": ("capacity" if capacity < fatigue else "fatigue") if known else None,
    }
