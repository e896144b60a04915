"""Survival counts only if someone has looked, not long ago, with a technique that could have seen the crack."""

import calendar
import math
from datetime import date

from app.assessment.inputs.cracks import (
    inspection_of,
    is_likely_to_find,
    path_of,
    technique_of,
    technique_used,
)
from app.assessment.inspections import dates
from app.assessment.resolving import Case
from app.definitions.inspections import Technique
from app.fatigue.traffic import DAYS_PER_YEAR

_MOST_YEARS = 6.0  # the usual time between a bridge's main inspections


def shows_survival(case: Case, technique: Technique | str) -> bool:
    """Whether it has an even chance of finding a crack of the critical size."""
    return is_likely_to_find(technique_of(technique, case.library), path_of(case.detail).critical_mm)


def years_shown(case: Case) -> float:
    """For how long a clean inspection shows it."""
    return min(inspection_of(case.detail).max_interval_years, _MOST_YEARS)


def last_seen_sound(case: Case) -> date | None:
    """By a clean inspection that could have seen a failure. An inherited one may have been of another member."""
    for finding in reversed(case.history.no_detections):
        if not finding.inherited and shows_survival(case, technique_used(finding, case.detail)):
            return finding.date
    return None


def last_day_shown(case: Case) -> date | None:
    """By the last clean inspection that counts. The day may have passed."""
    seen_on = None if case.history.crack else last_seen_sound(case)
    return seen_on and _years_after(seen_on, years_shown(case))


def is_kept_shown(case: Case, technique: Technique, interval_days: float) -> bool:
    """Whether a plan with these main inspections goes on showing it."""
    second, years = inspection_of(case.detail).supplementary, years_shown(case)
    if interval_days <= years * DAYS_PER_YEAR and shows_survival(case, technique):
        return True
    return second is not None and second.interval_years <= years and shows_survival(case, second.technique)


def _years_after(day: date, years: float) -> date:
    """Whole years go by the calendar, and never end before an interval of that many years does."""
    year = day.year + math.floor(years)
    by_interval = dates.after(day, years * DAYS_PER_YEAR)
    if year > date.max.year:
        return by_interval
    return max(by_interval, day.replace(year, day=min(day.day, calendar.monthrange(year, day.month)[1])))
