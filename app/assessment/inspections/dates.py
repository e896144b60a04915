"""When inspections fall due."""

import math
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.assessment.inputs.inspection_history import InspectionHistory
from app.definitions.plans import InspectionKind
from app.definitions.results import Json
from app.fatigue.compiled import Floats, Integers
from app.fatigue.traffic import DAYS_PER_YEAR

WATCH_DAYS = 365.0  # after a repair, and for any crack
_ROUNDING_DAYS = 1e-6
COINCIDING = 0.02  # of the supplementary interval: one this near to a main one is the same visit


class Due(NamedTuple):
    on: date  # may have passed
    kind: InspectionKind


class PlannedInspections(NamedTuple):
    years: Floats  # ascending
    techniques: Integers  # 0 for a main inspection, and 1 for a supplementary one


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


@lru_cache(maxsize=64)  # most details share the dates of the round intervals
def planned_inspections(
    first_main: float, interval_days: float, first_second: float, second_days: float | None, end: float
) -> PlannedInspections:
    """Those before the year `end`. Callers must not change them."""
    mains = np.arange(first_main, end, interval_days / DAYS_PER_YEAR)
    if second_days is None:
        return PlannedInspections(mains, np.zeros(mains.size, dtype=np.int64))
    step = second_days / DAYS_PER_YEAR
    offsets = np.arange(step, interval_days / DAYS_PER_YEAR - COINCIDING * step, step)
    before = np.arange(first_second, min(first_main, end) - COINCIDING * step, step)
    years = np.concatenate((mains, before, np.add.outer(mains, offsets).ravel()))
    order = years.argsort()
    return PlannedInspections(years[order], np.where(order < mains.size, 0, 1))
