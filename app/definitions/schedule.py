"""The inspection schedule, as it is answered."""

from datetime import date

from app.definitions.base import Answer
from app.definitions.plans import InspectionKind, Plan
from app.definitions.results import Condition, Notice
from app.definitions.targets import Basis


class _FromJob(Answer):
    job_id: int
    """The job that made the plan."""
    stale: bool
    """Whether anything that the plan depends on has changed since. Its date already follows the findings."""


class StoredPlan(Plan, _FromJob):
    pass


class _Due(Answer):
    bridge_id: str
    """The bridge's id."""
    bridge_name: str | None
    """The bridge's name."""
    route: str | None
    """The bridge's route."""
    next_due: date
    """When it is due. An overdue one keeps the date on which it first was; between two dates it stands on today."""
    overdue: bool
    """Whether that is before today."""
    action_required: bool
    """Whether a plan is not enough: a crack is on record, or the target is not shown to hold."""
    revision: int
    """Rises whenever the date moves. A calendar event carries it as its SEQUENCE."""


class ScheduledDetail(_FromJob, _Due):
    detail_id: str
    """The detail's id."""
    detail_name: str | None
    """The detail's name."""
    next_kind: InspectionKind
    """Which inspection is due."""
    technique: str
    """Its technique's id, or else its name."""
    last_inspection: date | None
    """The last finding's date."""
    interval_days: float | None
    """Days between main inspections; null where no interval holds the target."""
    interval_trains: float | None
    """The same in trains, where their number is known."""
    holds_target: bool
    """Whether the plan is shown to hold the target."""
    urgent: bool
    """Whether a crack on record is critical, or has no remaining life."""
    condition: Condition
    """What the findings said of the detail when it was planned."""
    beta_rupture: float | None
    """The index of rupture with the plan carried out."""
    beta_uninspected: float | None
    """The same with no further inspection."""
    as_of: date
    """The date of the plan."""
    advice: str
    """The plan in plain words."""
    warnings: list[Notice]
    """What an engineer should know before relying on it."""
    result_id: int
    """The result that holds the whole plan, under /v1/results."""
    screening: bool = False
    """Whether it is a screening detail, assumed from the register. Its verdict then verifies nothing."""
    decision_due: bool = True
    """Whether what is due on `next_due` is a decision, since no interval holds the target or a crack is urgent.
    Otherwise it is an inspection, as every item between two dates is."""
    fallback_interval_days: float | None = None
    """Where no interval holds: days between inspections until that is decided."""
    fallback_due: date | None = None
    """The next of those inspections. It is today where its date has passed."""
    beta_governing: float | None = None
    """The plan's index that is held against the target."""
    governing_basis: Basis = "from_new"
    """The basis on which the plan is judged."""
    target_beta: float | None = None
    """The figure that it must reach."""
    visit_number: int = 1
    """1 for the next one. Between two dates, the later ones count on from it."""
    locations: int = 1
    """The detail's `count`. An inspection covers all of them."""


class Visit(_Due):
    interval_days: float | None
    """Days between visits, so that every detail is seen in time."""
    detail_ids: list[str]
    """The details to inspect, the first due first."""
    urgent: bool
    """Whether one of them has a crack that is critical, or has no remaining life."""
    condition: Condition
    """The worst of their conditions."""
    stale: bool
    """Whether anything that a plan on this bridge depends on has changed since it was made."""
    screening: bool = False
    """Whether any of its details is a screening detail. Its verdict then verifies nothing."""
    decision_due: bool = True
    """Whether a decision is due on one of its details. It is false between two dates, where every item is a visit."""
    inspection_due: date | None = None
    """The next visit, whatever decision is due before it. It is today where its date has passed."""
    visit_number: int = 1
    """1 for the next one. Between two dates, the later ones count on from it."""


class Schedule(Answer):
    items: list[ScheduledDetail] | list[Visit]
    """This page's details, or with `group_by=bridge` its visits."""
    next: str | None
    """The URL of the next page, or null on the last."""
    unplanned: int
    """Details that are missing from the schedule for want of a plan, on the bridges selected."""
    stale_plans: int
    """Details whose plan is stale, on the bridges selected. A job on `stale` renews them."""
    overdue: int
    """Details that are overdue, on the bridges selected."""


class YearsWork(Answer):
    year: int
    """The calendar year."""
    inspections: int
    """Inspections of single locations, with those at a fallback interval. A detail has `count` locations."""
    bridge_visits: int
    """Visits, if each bridge's details are all inspected together."""
    decision_due: int = 0
    """Details on which a decision is due. Each is due at once, so all count in this year."""
    detail_inspections: int = 0
    """Inspections of whole details, however many locations each has. The schedule lists these between two dates."""
