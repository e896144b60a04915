"""Inspection plans: what is asked, and what is answered."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from app.definitions import examples as example
from app.definitions.base import Answer, Definition, examples
from app.definitions.inspections import Rule, TechniqueOrId
from app.definitions.options import Evaluation, WhatIf
from app.definitions.results import Condition, Notice, Status
from app.definitions.targets import Basis

InspectionKind = Literal["main", "supplementary"]


class _Comparing(Definition):
    compare_techniques: Annotated[list[TechniqueOrId], Field(max_length=20)] = Field(default_factory=list)
    """Other techniques, or their ids, to try for the main inspection under the same rule."""


class PlanRequest(Evaluation, _Comparing):
    model_config = examples(
        {"detail": example.DETAIL, "inspections": [example.FINDING], "compare_techniques": ["ultrasonic"]}
    )


class StoredPlanRequest(WhatIf, _Comparing):
    model_config = examples({"changes": {"inspection": {"rule": "fixed", "interval_years": 2}}})


class Interval(Answer):
    interval_days: float | None
    """Days between main inspections. Null where no interval holds the target, or none is known."""
    interval_trains: float | None
    """The same in trains, at today's traffic. Null unless the trains a day are known."""
    beta_governing: float | None = None
    """The index that is held against the target: `beta_rupture`, or under an annual target that of its worst year."""
    beta_rupture: float | None
    """The index of a failure within `reference_years` that no planned inspection forestalls, given survival and the
    findings so far. It holds only if the plan is carried out. Where no interval holds, it is the shortest one's."""
    detection_probability: float | None
    """The share of those failures that the inspections forestall: 1 − p_rupture / p_uninspected."""
    holds_target: bool
    """Whether the plan is shown to hold the target. Unknown is false."""


class Comparison(Interval):
    technique: str
    """The technique's id, or else its name."""


class SupplementaryPlan(Answer):
    technique: str
    """The technique's id, or else its name."""
    interval_days: float
    """Days from any inspection to the next supplementary one."""


class RupturePoint(Answer):
    year: float
    """The calendar year."""
    beta_uninspected: float | None
    """The index of a failure from `as_of` to then, with no further inspection."""
    beta_rupture: float | None
    """The same with the plan carried out."""


class Remedy(Answer):
    kind: Literal["inspection", "interval", "technique", "lower_stress", "renewal"]
    """`inspection` is a clean one now, after which a target on the years ahead applies. `interval` is a shorter one
    than the rule gives."""
    technique: str | None
    """The technique to inspect with from now on."""
    interval_days: float | None
    """Days between those inspections. A renewal needs none to hold the target."""
    stress_scale: float | None
    """The factor on the stress ranges from now on. For a renewal, 1 is like for like."""


class Plan(Comparison):
    status: Status
    """`ok`, or why the indices are null. `no_damage` means that no failure is possible within `reference_years`."""
    advice: str
    """The plan in plain words."""
    action_required: bool
    """Whether the plan is not enough: a crack is on record, or the target is not shown to hold."""
    decision_due: bool = True
    """Whether what is due on `next_due` is a decision, since no interval holds the target or a crack is urgent.
    Otherwise it is an inspection."""
    fallback_interval_days: float | None = None
    """Where no interval holds, for the meantime: the longest whose index is within 0.1 of the best that any gives,
    or a year where there is no index. It does not hold the target."""
    fallback_due: date | None = None
    """The next inspection at that interval. It is `as_of` where its date has passed."""
    remedies: list[Remedy] = Field(default_factory=list)
    """Where the plan does not hold the target: what would, each by itself."""
    urgent: bool
    """Whether a crack on record is critical, or has no remaining life."""
    next_due: date
    """The next inspection. It is `as_of` where its date has passed."""
    next_kind: InspectionKind
    """Which inspection that is."""
    overdue_since: date | None
    """The date that has passed, if one has."""
    last_inspection: date | None
    """The last finding's date."""
    condition: Condition
    """What the findings say of the detail."""
    rule: Rule
    """The rule that set the interval."""
    interval_cycles: float | None
    """The interval in stress cycles, at today's traffic."""
    supplementary: SupplementaryPlan | None
    """The inspections between the main ones."""
    beta_uninspected: float | None
    """As `beta_rupture`, with no further inspection."""
    target_beta: float
    """The figure that `beta_governing` must reach."""
    target_basis: Basis = "from_new"
    """The basis of the detail's target."""
    governing_basis: Basis = "from_new"
    """The basis on which the plan is judged. Unless survival has been seen, and the plan goes on seeing it, it is
    judged as for a target `from_new`: by `beta_rupture`."""
    reference_years: float
    """The years after `as_of` over which rupture is counted."""
    critical_mm: float | None
    """The critical crack length, in mm, as given or computed."""
    remaining_life_years: float | None
    """For a cracked detail: years from `as_of`, by crack growth. Null past 10,000 years, and without a crack."""
    detection_curve: list[Interval]
    """What other intervals would give (Brühwiler and Kunz, figure 3)."""
    comparisons: list[Comparison]
    """The plan under each of `compare_techniques`."""
    timeline: list[RupturePoint]
    """The two indices against time."""
    as_of: date
    """The date of the plan."""
    warnings: list[Notice]
    """What an engineer should know before relying on it."""
