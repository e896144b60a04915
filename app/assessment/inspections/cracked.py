"""The plan of a cracked detail: it is measured again before it may be critical.

Finding the crack again forestalls nothing, so inspections earn no credit.
"""

import math
from datetime import date

from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inspections import dates
from app.assessment.inspections.contradictions import OUTLIVED_MODEL
from app.assessment.inspections.crack_life import Growth
from app.assessment.inspections.drafts import Draft, Interval
from app.assessment.inspections.intervals import fixed_days, longest_days, reference_years, supplementary_days
from app.assessment.inspections.warnings import DUE_WITHOUT_CRACK
from app.assessment.resolving import Case
from app.assessment.results.reporting import index_of
from app.definitions.options import year_of
from app.fatigue.traffic import DAYS_PER_YEAR


def plan_for_crack(case: Case, growth: Growth, uncracked: Draft | None, as_of: date) -> Draft:
    """A crack is never good news: its detail is seen no later than by the plan `uncracked`. An urgent one has none."""
    assert case.history.crack is not None
    measured_on, year = case.history.crack.on, year_of(as_of)
    days = min((growth.target_year - year_of(measured_on)) * DAYS_PER_YEAR, longest_days(case))
    days = min(days, fixed_days(case, year) or days, (uncracked and uncracked.interval.days) or days)
    if uncracked and uncracked.fallback:
        days = min(days, uncracked.fallback.days)
    due, holds, notices = dates.after(measured_on, max(days, 0)), False, []
    if uncracked:
        holds = uncracked.interval.holds_target and growth.target_year > year + reference_years(case, year)
        notices = [each for each in uncracked.warnings if each is OUTLIVED_MODEL]
        due = min(due, dates.after(measured_on, supplementary_days(case) or math.inf))
        if uncracked.main_due is None:
            due = min(due, as_of)
            notices.append(DUE_WITHOUT_CRACK)
        elif not _is_made(uncracked.main_due, case.history):
            due = min(due, uncracked.main_due)
    critical = index_of(growth.over_reference)
    interval = Interval(days if days >= 1 else None, critical.beta, 0.0, holds, critical.beta)
    fields = {"status": critical.status, "beta_uninspected": critical.beta}
    return Draft(interval, dates.Due(due, "main"), due, fields, notices)


def _is_made(main_due: date, history: InspectionHistory) -> bool:
    """Whether the inspection that found the crack was the main one due then, or the first of all."""
    if history.last_main is None:
        return False
    return history.last_main >= main_due or history.without_crack().last_main is None
