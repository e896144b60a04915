"""What a detail's findings, read in order of time, say of it."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, assert_never

from pydantic import Field

from app.assessment.inputs.group_evidence import GroupEvidence
from app.definitions.cracks import ASSUMED_CRITICAL_MM
from app.definitions.inspections import Finding
from app.definitions.options import latest_date, year_of
from app.definitions.results import Condition, Json
from app.fatigue.fracture.pace import has_grown


class Measured(NamedTuple):
    on: date
    length_mm: float


class FatigueCrack(NamedTuple):
    """When a crack was first put down to fatigue, and the member that it was in."""

    found_on: date
    renewed_on: date | None
    new_curve: Finding | None
    finding: Finding  # that reported it


class Renewal(NamedTuple):
    on: date
    locations: int
    new_curve: Finding | None  # the last that had named one
    is_replacement: bool = False  # a repair keeps the old steel


class UnexplainedCrack(NamedTuple):
    found_on: date
    beta: float  # on that day; infinite if failure was impossible, and NaN if the model has no β
    like_detail_id: str | None = None  # if it was in another detail of the group


class InspectionHistory(NamedTuple):
    findings: tuple[Finding, ...] = ()
    renewed_on: date | None = None  # δ starts again from zero
    new_curve: Finding | None = None  # the last that named one
    no_detections: tuple[Finding, ...] = ()  # the inspections that found nothing, and earn credit
    crack: Measured | None = None  # its greatest length, and the last day on which that was confirmed
    arrested: bool = False
    repair: Finding | None = None
    last_main: date | None = None
    measurements: tuple[Measured, ...] = ()  # since the last renewal; a length of 0 is the repair of a crack
    lengths_mm: tuple[float, ...] = ()  # of the crack that is there now, arrested or not
    crack_disputed_on: date | None = None  # a later inspection found none, or a much shorter one
    fatigue_crack: FatigueCrack | None = None
    ended_cracks: tuple[FatigueCrack, ...] = ()  # by a repair or a replacement
    unexplained: UnexplainedCrack | None = None  # one of those; it takes an evaluation to tell
    replaced_on: tuple[date, ...] = ()  # the renewals that put in new steel, from which corrosion starts again
    locations: int = 1  # that the findings are of
    partial_renewals: tuple[Renewal, ...] = ()  # of some locations, since δ started
    group: GroupEvidence | None = None  # once it has had a fatigue crack

    @property
    def last(self) -> date | None:
        return self.findings[-1].date if self.findings else None

    @property
    def new_since_year(self) -> float:
        """Of the last renewal; −∞ without one."""
        return year_of(self.renewed_on) if self.renewed_on else -math.inf

    @property
    def awaits_check_of_repair(self) -> bool:
        if self.repair is None:
            return False
        # Later work on other locations is no check of it.
        return not any(each.date > self.repair.date and not each.is_work for each in self.findings)

    @property
    def since_work(self) -> tuple[Finding, ...]:
        """The findings after the last repair or replacement."""
        works = [n for n, finding in enumerate(self.findings) if finding.finding in ("repaired", "replaced")]
        return self.findings[works[-1] + 1 :] if works else self.findings

    @property
    def has_had_crack(self) -> bool:
        return self.arrested or any(finding.crack_length_mm for finding in self.findings)

    @property
    def fatigue_cracks(self) -> tuple[FatigueCrack, ...]:
        """Oldest first, mended or not."""
        return (*self.ended_cracks, self.fatigue_crack) if self.fatigue_crack else self.ended_cracks

    @property
    def renewed_locations(self) -> int:
        """Those that are newer than δ takes them to be."""
        return sum(each.locations for each in self.partial_renewals)

    def before(self, crack: FatigueCrack) -> tuple[Finding, ...]:
        return self.findings[: next(n for n, each in enumerate(self.findings) if each is crack.finding)]

    @property
    def has_unexplained_crack(self) -> bool:
        """Its own, or a like detail's."""
        return self.unexplained is not None or (self.group is not None and self.group.unexplained_crack is not None)

    @property
    def needs_watching(self) -> bool:
        """Whether it is inspected every year, whatever the model allows."""
        return self.crack is not None or self.arrested or self.has_unexplained_crack

    @property
    def condition(self) -> Condition:
        if self.crack:
            return "cracked"
        return "arrested_crack" if self.arrested else "repaired" if self.repair else "no_crack_recorded"

    def without_crack(self) -> "InspectionHistory":
        """As if the crack that is there now had never been reported."""
        recent = self.since_work
        kept = [each.model_copy(update={"crack_length_mm": None}) for each in recent if each.finding != "crack"]
        earlier = self.findings[: len(self.findings) - len(recent)]
        history = history_of([*earlier, *kept], locations=self.locations)
        return history._replace(unexplained=self.unexplained, group=self.group)


class _BroughtForward(Finding):
    dated: date = Field(exclude=True)


def brought_forward(findings: Sequence[Finding], day: date) -> list[Finding]:
    """East of UTC, a finding of today can bear tomorrow's date. It counts at once, as the last of this day."""
    kept, moved = [], []
    for finding in findings:
        if (finding.date - day).days == 1:
            fields: Json = dict(finding) | {"date": day, "dated": finding.date}
            moved.append(_BroughtForward.model_construct(finding.model_fields_set, **fields))
        else:
            kept.append(finding)
    return [*kept, *moved]


def date_on_record(finding: Finding) -> date:
    return finding.dated if isinstance(finding, _BroughtForward) else finding.date


def history_of(
    findings: Sequence[Finding], as_of: date = date.max, critical_mm: float = ASSUMED_CRITICAL_MM, locations: int = 1
) -> InspectionHistory:
    """Later findings are left out. Those of one day count in the order given."""
    if not findings:
        return InspectionHistory()
    if latest_date(as_of) > as_of:
        findings = brought_forward(findings, as_of)
    known = sorted((finding for finding in findings if finding.date <= as_of), key=lambda finding: finding.date)
    history = InspectionHistory(tuple(known), locations=locations)
    for finding in known:
        history = _after(history, finding, critical_mm)
    return history


def _after(history: InspectionHistory, finding: Finding, critical_mm: float) -> InspectionHistory:
    # Work on some locations is no inspection of the rest.
    is_partial = finding.is_work and finding.locations_of(history.locations) < history.locations
    if finding.is_main and not is_partial:
        history = history._replace(last_main=finding.date)
    if finding.crack_length_mm is not None:
        history = _after_measuring(history, finding, finding.crack_length_mm, critical_mm)
    match finding.finding:
        case "no_crack":
            return history._replace(
                no_detections=(*history.no_detections, finding),
                crack_disputed_on=finding.date if history.crack else None,
            )
        case "arrested_crack":
            return history._replace(arrested=True)
        case "crack":
            return history
        case "repaired" | "replaced":
            return _after_work(history, finding)
        case _:
            assert_never(finding.finding)


def _after_measuring(
    history: InspectionHistory, finding: Finding, length_mm: float, critical_mm: float
) -> InspectionHistory:
    measured, lengths_mm = Measured(finding.date, length_mm), (*history.lengths_mm, length_mm)
    history = history._replace(measurements=(*history.measurements, measured), lengths_mm=lengths_mm)
    is_new = finding.finding == "crack" or history.crack is None
    is_arrested = finding.finding == "arrested_crack" or (history.arrested and finding.finding != "crack")
    if is_new and is_arrested and length_mm < critical_mm and not has_grown(min(lengths_mm), length_mm):
        return history
    if is_new and finding.cause == "fatigue" and history.fatigue_crack is None:
        crack = FatigueCrack(finding.date, history.renewed_on, history.new_curve, finding)
        history = history._replace(fatigue_crack=crack)
    # No crack shrinks. A much shorter one is another crack, or a mistake, and does not show that this one stood still.
    if history.crack and has_grown(length_mm, history.crack.length_mm):
        return history._replace(crack_disputed_on=finding.date)
    return history._replace(crack=Measured(finding.date, max(lengths_mm)), crack_disputed_on=None)


def _after_renewal(history: InspectionHistory, finding: Finding) -> InspectionHistory:
    """δ is that of the oldest location, and each renewal is taken to be of the oldest ones."""
    named_before = history.partial_renewals[-1].new_curve if history.partial_renewals else history.new_curve
    locations, new_curve = finding.locations_of(history.locations), finding if finding.curve else named_before
    renewal = Renewal(finding.date, locations, new_curve, finding.finding == "replaced")
    history = history._replace(partial_renewals=(*history.partial_renewals, renewal))
    while history.renewed_locations >= history.locations:
        oldest, *later = history.partial_renewals
        if all(each.is_replacement for each in history.partial_renewals):
            history = history._replace(replaced_on=(*history.replaced_on, oldest.on))
        history = history._replace(
            renewed_on=oldest.on, new_curve=oldest.new_curve, partial_renewals=tuple(later), measurements=()
        )
    return history


def _after_work(history: InspectionHistory, finding: Finding) -> InspectionHistory:
    if history.crack:  # a crack that comes back has grown since this day
        history = history._replace(measurements=(*history.measurements, Measured(finding.date, 0.0)))
    if finding.finding == "replaced" or finding.curve:
        history = _after_renewal(history, finding)
    # A replacement of some locations may have left an earlier repair in place.
    repair = finding if finding.finding == "repaired" else None
    if repair is None and finding.locations_of(history.locations) < history.locations:
        repair = history.repair
    if history.fatigue_crack:
        history = history._replace(ended_cracks=(*history.ended_cracks, history.fatigue_crack))
    return history._replace(
        no_detections=(),  # those before a repair were wrong about this detail, so their credit ends too
        crack=None,
        arrested=False,
        repair=repair,
        lengths_mm=(),
        crack_disputed_on=None,
        fatigue_crack=None,
    )
