"""The admissible load with inspections, which is Brühwiler and Kunz's conclusion.

It is the largest scale on future loads at which the detail's plan, at a fixed interval, still holds the target.
"""

import math
from contextlib import suppress
from functools import cache

from app.assessment.evaluation import check_plans
from app.assessment.inspections.contradictions import OUTLIVED_MODEL, is_contradicted
from app.assessment.inspections.intervals import planned_to_horizon, reference_years, under_rule
from app.assessment.resolving import Case
from app.assessment.stages.admissible import capacity_scale
from app.assessment.studies.periods import joined, loaded, under
from app.assessment.studies.searching import FACTORS, largest_log_factor
from app.assessment.work import Work
from app.definitions.errors import InvalidInput
from app.definitions.options import Options
from app.definitions.results import Json, notice
from app.definitions.stages import StageOptions

_CLOSE = 1e-3  # in the scale's logarithm: it moves β by less than a plan's sampling error
_PLANS_TRIED = 8  # by a usual search

NOT_SOUGHT = notice(
    "inspected_load_not_sought",
    "The admissible load with inspections would take too long to find. Ask for fewer details at a time, allow a "
    "larger beta_tolerance, or give a longer with_interval_years.",
)


def _inspected(case: Case, request: StageOptions) -> Case:
    return under_rule(planned_to_horizon(case, request.horizon_years), "fixed", request.with_interval_years)


def work_of_search(case: Case, request: StageOptions) -> float:
    if case.history.crack:
        return 0.0
    work = Work(_inspected(case, request), request.options())
    return _PLANS_TRIED * (work.evaluation() + work.plan())


def _fatigue_scale(case: Case, options: Options, capacity: float) -> float:
    """Infinite if the plan holds as far as the capacity or the search's bound, and NaN if unknown."""
    year = options.year
    if reference_years(case, year) < options.horizon_years:
        return math.nan

    @cache
    def margin(log_scale: float) -> float:
        changed = under(case, joined(case.periods, year, loaded(case, math.exp(log_scale)))) if log_scale else case
        with suppress(InvalidInput):
            return check_plans([changed], options)[0].margin
        return math.nan

    if FACTORS[0] <= capacity <= FACTORS[1] and margin(math.log(capacity)) >= 0:
        return math.inf
    return math.exp(largest_log_factor(margin, close=_CLOSE))


def inspected_load(case: Case, request: StageOptions, warnings: list[Json], *, is_sought: bool) -> Json:
    """`warnings` are those of the detail as it is. No plan holds under a model that the bridge contradicts."""
    cracked = case.history.crack is not None
    capacity = capacity_scale(case.detail.capacity) if case.detail.capacity else math.inf
    if OUTLIVED_MODEL in warnings and not cracked:
        fatigue = 0.0
    elif cracked or is_contradicted(warnings) or not is_sought:
        fatigue = math.nan
    else:
        fatigue = _fatigue_scale(_inspected(case, request), request.options(), capacity)
    scale = math.nan if math.isnan(fatigue) else min(fatigue, capacity)
    status = "unknown" if math.isnan(scale) else {0.0: "none_admissible", math.inf: "beyond_limit"}.get(scale, "ok")
    known = math.isfinite(scale)
    return {
        "admissible_load_scale_with_inspections": scale if known else None,
        "admissible_load_scale_with_inspections_status": "cracked" if cracked else status,
        "governed_with_inspections_by": ("capacity" if capacity < fatigue else "fatigue") if known else None,
        "with_interval_years": request.with_interval_years,
    }
