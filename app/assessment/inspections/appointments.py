"""A detail's place in the schedule: its plan's date, unless an earlier one still stands."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inspections import dates
from app.assessment.inspections.advice import advice_of
from app.assessment.inspections.contradictions import OUTLIVED_MODEL, is_contradicted
from app.assessment.inspections.deadlines import Deadline, deadline_of
from app.assessment.inspections.group_updating import has_group_crack
from app.definitions.plans import InspectionKind
from app.definitions.results import Condition, Json

_MOST_CLOSED = 5  # deadlines that are kept although met, since the finding that met one may be withdrawn


class Appointment(NamedTuple):
    due: date
    kind: InspectionKind
    planned_since: date  # the date of the detail's first plan
    last_main: date | None  # the findings that it counts from
    last: date | None
    interval_days: float | None
    supplementary_days: float | None
    action_required: bool
    urgent: bool
    condition: Condition
    decision_due: bool
    fallback_days: float | None
    fallback_due: date | None
    deadlines: Sequence[Deadline] | None  # None if release 0.1.1 stored it


def after_plan(before: Appointment | None, plan: Json, history: InspectionHistory) -> Appointment:
    as_of, days = date.fromisoformat(plan["as_of"]), plan["interval_days"]
    second_days = plan["supplementary"] and plan["supplementary"]["interval_days"]
    due = dates.Due(date.fromisoformat(plan["overdue_since"] or plan["next_due"]), plan["next_kind"])
    is_due_at_once, since = due.on == as_of, before.planned_since if before else as_of
    if days and history.last_main is None and history.crack is None:
        # A first inspection counts from the first plan, or each night's plan would put it off by another day.
        due = min(due, dates.first_due(history, dates.after(since, days), second_days, since))

    def stands(deadline: Deadline) -> bool:
        # A clean inspection from before the missed date does not excuse it, if the detail is due again at once.
        is_early = all(each.finding == "no_crack" and each.date < deadline.on for each in deadline.met_by(history))
        return deadline.is_open(history) or (is_due_at_once and is_early and not deadline.is_mistaken(history))

    kept = [each for each in _deadlines(before, history) if each.is_lasting(history, as_of)]
    fallback_due = plan["fallback_due"] and date.fromisoformat(plan["fallback_due"])
    if fallback_due and (limit := _limit_of_fallback(before, history)):
        fallback_due = min(fallback_due, limit.on)
        if limit not in kept:
            kept.append(limit)
    rests_on_group = has_group_crack(plan["warnings"])
    if not rests_on_group:  # the crack that set such a date has been withdrawn, or has left the group
        kept = [each for each in kept if not each.rests_on_group]
    standing = [each.due for each in kept if stands(each)]
    if not any(earlier <= due for earlier in standing):
        deadline = deadline_of(due, history, is_planned=True, is_contradicted=is_contradicted(plan["warnings"]))
        kept.append(deadline._replace(rests_on_group=rests_on_group))
    if OUTLIVED_MODEL in plan["warnings"]:
        days = None  # so that a finding does not put it off by the rule's interval
    dated = (*min([due, *standing]), since, history.last_main, history.last, days, second_days)
    marks = plan["action_required"], plan["urgent"], plan["condition"], plan["decision_due"]
    return Appointment(*dated, *marks, plan["fallback_interval_days"], fallback_due, _pruned(kept, history))


def _limit_of_fallback(before: Appointment | None, history: InspectionHistory) -> Deadline | None:
    """A fallback can be longer than an interval that only just held. Bad news must not put that inspection off."""
    if before is None or history.last_main is None or history.crack:
        return None
    if before.interval_days and not before.decision_due and before.last_main == history.last_main:
        main = before.due if before.kind == "main" else dates.after(history.last_main, before.interval_days)
        return deadline_of(dates.Due(main, "main"), history, is_planned=True)._replace(limits_fallback=True)
    return next((each for each in _deadlines(before, history) if each.limits_fallback and each.is_open(history)), None)


def as_scheduled(before: Appointment | None, plan: Json, history: InspectionHistory) -> Json:
    """The plan, with the date that it would get in the schedule."""
    as_of, appointment = date.fromisoformat(plan["as_of"]), after_plan(before, plan, history)
    plan = plan | dates.due_fields(dates.Due(appointment.due, appointment.kind), as_of)
    plan["fallback_due"] = appointment.fallback_due and str(max(appointment.fallback_due, as_of))
    return plan | {"advice": advice_of(plan)}


def after_finding(before: Appointment, history: InspectionHistory, today: date) -> Appointment:
    """Under the interval as it stands, until the next plan."""
    due = dates.Due(today, "main")
    if before.interval_days and (history.last_main or before.last_main is None):
        days = min(before.interval_days, dates.WATCH_DAYS) if history.needs_watching else before.interval_days
        main = dates.main_due(history, days, before.planned_since, may_wait=True)
        due = dates.first_due(history, main, before.supplementary_days, before.planned_since)
    kept = [each for each in _deadlines(before, history) if each.is_planned or each.is_lasting(history, today)]
    due = min([due, *(each.due for each in kept if each.is_open(history))])
    deadlines = _pruned([*kept, deadline_of(due, history, is_planned=False)], history)
    if before.fallback_days and (history.last_main != before.last_main or history.crack):
        fallback_due = dates.main_due(history, before.fallback_days, today, may_wait=False)
        before = before._replace(fallback_due=today if history.crack else fallback_due)
    return before._replace(
        due=due.on, kind=due.kind, last_main=history.last_main, last=history.last, deadlines=deadlines
    )


def _pruned(deadlines: list[Deadline], history: InspectionHistory) -> list[Deadline]:
    if len(deadlines) <= _MOST_CLOSED:
        return deadlines
    dropped = [each for each in deadlines if not each.is_open(history)][:-_MOST_CLOSED]
    return [each for each in deadlines if each not in dropped]


def _deadlines(before: Appointment | None, history: InspectionHistory) -> Sequence[Deadline]:
    if before is None:
        return ()
    if before.deadlines is not None:
        return before.deadlines
    # Release 0.1.1 kept the date alone, and left it stuck after a finding on or after it, or two on one day.
    earlier = tuple(finding for finding in history.findings if before.last and finding.date <= before.last)
    if earlier and (before.due <= earlier[-1].date or (len(earlier) > 1 and earlier[-2].date == earlier[-1].date)):
        return ()
    then = InspectionHistory(earlier, last_main=before.last_main)
    return [deadline_of(dates.Due(before.due, before.kind), then, is_planned=True)]
