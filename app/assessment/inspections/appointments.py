"""A detail's place in the schedule. Once its date is due, only a finding clears it."""

from datetime import date
from typing import NamedTuple

from app.assessment.inspections import dates
from app.assessment.inspections.logbook import Logbook
from app.definitions.plans import InspectionKind
from app.definitions.results import Json


class Appointment(NamedTuple):
    due: date
    kind: InspectionKind
    planned_since: date  # the date of the detail's first plan
    last_main: date | None  # the findings that it counts from
    last: date | None
    interval_days: float | None
    supplementary_days: float | None
    action_required: bool

    def is_met_by(self, book: Logbook) -> bool:
        """Whether the findings have changed in a way that bears on this date."""
        return book.last_main != self.last_main or (self.kind == "supplementary" and book.last != self.last)


def after_plan(before: Appointment | None, plan: Json, book: Logbook) -> Appointment:
    as_of, days = date.fromisoformat(plan["as_of"]), plan["interval_days"]
    second_days = plan["supplementary"] and plan["supplementary"]["interval_days"]
    due = dates.Due(date.fromisoformat(plan["overdue_since"] or plan["next_due"]), plan["next_kind"])
    since = before.planned_since if before else as_of
    if days and book.last_main is None:  # or each night's plan would put it off by another day
        due = min(due, dates.first_due(book, dates.after(since, days), second_days, since))
    if before and before.due <= as_of and not before.is_met_by(book):
        due = min(due, dates.Due(before.due, before.kind))
    return Appointment(*due, since, book.last_main, book.last, days, second_days, plan["action_required"])


def after_finding(before: Appointment, book: Logbook, today: date) -> Appointment:
    """Under the interval as it stands, until the next plan."""
    due = dates.Due(today, "main")
    if before.interval_days:
        days = min(before.interval_days, dates.WATCH_DAYS) if book.arrested else before.interval_days
        main = dates.main_due(book, days, before.planned_since, may_wait=False)
        due = dates.first_due(book, main, before.supplementary_days, before.planned_since)
    if not before.is_met_by(book):
        watch = [dates.Due(dates.after(book.last or today, dates.WATCH_DAYS), "main")]
        due = min([dates.Due(before.due, before.kind), *watch * (book.arrested or book.awaits_check_of_repair)])
    return before._replace(due=due.on, kind=due.kind, last_main=book.last_main, last=book.last)
