"""When inspections fall due."""

import math
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from app.assessment.inputs.inspection_history import InspectionHistory
from app.definitions.plans import InspectionKind
from app.definitions.results import Json

WATCH_DAYS = 365.0  # after a repair, and for any crack
_ROUNDING_DAYS = 1e-6


class Due(NamedTuple):
    on: date  # may have passed
    kind: InspectionKind


def due_fields(due: Due, as_of: date) -> Json:
    """As a plan gives it."""
    overdue_since = str(due.on) if due.on < as_of else None
    return {"next_due": str(max(due.on, as_of)), "next_kind": due.kind, "overdue_since": overdue_since}


@lru_cache(maxsize=1024)
def after(day: date, days: float) -> date:
    return day + timedelta(days=math.floor(min(days + _ROUNDING_DAYS, (date.max - day).days)))


def main_due(history: InspectionHistory, interval_days: float, as_of: date, *, may_wait: bool) -> date:
    """With no inspection on record, only a detail that holds its target uninspected may wait."""
    due = after(history.last_main or as_of, interval_days if history.last_main or may_wait else 0)
    if history.last and (history.awaits_check_of_repair or history.needs_watching):
        return min(due, after(history.last, WATCH_DAYS))
    return due


def first_due(history: InspectionHistory, main: date, supplementary_days: float | None, as_of: date) -> Due:
    if supplementary_days and (second := after(history.last or as_of, supplementary_days)) < main:
        return Due(second, "supplementary" if main > as_of else "main")  # a main one that is due covers it
    return Due(main, "main")
