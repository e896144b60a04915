"""What findings change in a result."""

import math
from datetime import date
from typing import NamedTuple

from app.assessment.inputs.cracks import path_of
from app.assessment.inputs.inspection_history import Measured
from app.assessment.inspections.bayesian_updating import updated_annual_beta
from app.assessment.inspections.contradictions import (
    OUTLIVED_MODEL,
    about_unexplained,
    has_outlived_model,
    with_unexplained_crack,
)
from app.assessment.inspections.crack_life import Growth, growth_of
from app.assessment.inspections.intervals import reference_years
from app.assessment.inspections.warnings import about_calibration, about_findings
from app.assessment.inspections.years_ahead import YearsAhead
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite, index_of
from app.definitions.results import Json
from app.reliability.fleet import Fleet, LimitState
from app.reliability.probability.estimate import LIFE_LIMIT_YEARS


class Subject(NamedTuple):
    """An evaluated detail, with what its plan needs to know."""

    case: Case
    state: LimitState
    result: Json
    growth: Growth | None  # of a crack on record
    meets_target: bool  # by the governing index, at `as_of`
    has_outlived_model: bool
    ahead: YearsAhead | None = None  # where its target needed them
    survival_seen_until: date | None = None  # None unless a target on the years ahead applies


def _years_left(end_year: float, year: float) -> float | None:
    return max(end_year - year, 0.0) if end_year - year <= LIFE_LIMIT_YEARS else None


def meets_target(result: Json) -> bool:
    """At `as_of`."""
    return result["verdict"] in ("holds", "below_target_by_horizon")


def apply_findings(
    result: Json, case: Case, state: LimitState, fleet: Fleet, detail_index: int, year: float, seed: int
) -> Subject:
    """`result` holds the figures from new. That the detail stands is a finding too."""
    history, growth = case.history, None
    is_met, outlived = meets_target(result), has_outlived_model(result)
    if outlived:
        result["warnings"].append(OUTLIVED_MODEL)
    if not (history.findings or history.group):
        return Subject(case, state, result, growth, is_met, outlived)
    result["condition"] = history.condition
    result["warnings"] += about_findings(case)
    case = with_unexplained_crack(case, seed)
    if case.history.unexplained:
        result["warnings"].append(about_unexplained(case.history.unexplained))
        result["verdict"] = "unknown"
        if result["remaining_life_years"] != 0:
            result |= {"remaining_life_years": None, "remaining_life_status": "unknown"}
    if history.crack:
        growth = growth_of(case, state, history.crack, year, reference_years(case, year), seed)
        result |= _by_growth(case, history.crack, growth, year)
        result["warnings"] += about_calibration(growth.calibration)
    elif (history.no_detections or history.group) and result["beta_annual"] is not None:
        beta, annual = math.inf if result["beta"] is None else result["beta"], result["beta_annual"]
        result["beta_annual"] = updated_annual_beta(case, state, fleet, detail_index, year, beta, annual, seed)
    return Subject(case, state, result, growth, is_met, outlived)


def _by_growth(case: Case, crack: Measured, growth: Growth, year: float) -> Json:
    annual, life_years = index_of(growth.annual), _years_left(growth.target_year, year)
    return {
        "verdict": "cracked",
        "beta_annual": annual.beta,
        "beta_annual_standard_error": annual.standard_error,
        "beta_annual_status": annual.status,
        "remaining_life_years": life_years,
        "remaining_life_status": "beyond_limit" if life_years is None else "ok",
        "found_crack": {
            "measured_on": str(crack.on),
            "length_mm": crack.length_mm,
            "critical_mm": path_of(case.detail).critical_mm,
            "urgent": growth.is_critical or life_years == 0,
            "median_life_years": _years_left(growth.median_year, year),
            "remaining_life_standard_error_years": finite(growth.target_year_error) if life_years else None,
            "growth_factor": growth.calibration.factor,
        },
    }
