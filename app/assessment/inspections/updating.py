"""What findings change in a result."""

import math

from app.assessment.inspections.cracks import path_of
from app.assessment.inspections.growing import Growth, growth_of
from app.assessment.inspections.intervals import inspection_of
from app.assessment.inspections.outlook import updated_annual_index
from app.assessment.reporting import index_of
from app.assessment.resolving import Case
from app.definitions.results import Json
from app.reliability.fleet import Fleet, LimitState
from app.reliability.methods import LIFE_LIMIT_YEARS


def _years_left(end_year: float, year: float) -> float | None:
    return max(end_year - year, 0.0) if end_year - year <= LIFE_LIMIT_YEARS else None


def apply_findings(
    result: Json, case: Case, state: LimitState, fleet: Fleet, index: int, year: float, seed: int
) -> Growth | None:
    """Returns the growth of the crack on record, if there is one."""
    book = case.logbook
    result["condition"] = book.condition
    if book.crack is None:
        if book.clean and result["beta_annual"] is not None:
            beta = math.inf if result["beta"] is None else result["beta"]
            result["beta_annual"] = updated_annual_index(case, fleet, index, year, beta, result["beta_annual"], seed)
        return None
    growth = growth_of(case, state, book.crack, year, inspection_of(case).reference_years, seed)
    annual, life_years = index_of(growth.annual), _years_left(growth.target_year, year)
    result |= {
        "verdict": "cracked",
        "beta_annual": annual.beta,
        "beta_annual_standard_error": annual.standard_error,
        "beta_annual_status": annual.status,
        "remaining_life_years": life_years,
        "remaining_life_status": "beyond_limit" if life_years is None else "ok",
        "found_crack": {
            "measured_on": str(book.crack.on),
            "length_mm": book.crack.length_mm,
            "critical_mm": path_of(case.detail).critical_mm,
            "urgent": growth.is_critical or life_years == 0,
            "median_life_years": _years_left(growth.median_year, year),
        },
    }
    return growth
