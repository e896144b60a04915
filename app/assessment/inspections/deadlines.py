"""Dates that the schedule has shown. One that was missed stays missed until an inspection meets it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from app.assessment.inputs.inspection_history import InspectionHistory, date_on_record
from app.assessment.inspections.dates import Due
from app.definitions.inspections import Finding
from app.definitions.plans import InspectionKind


class Deadline(NamedTuple):
    """It keeps the findings that it counted from, so that recording, correcting or withdrawing one can be told."""

    on: date
    kind: InspectionKind
    is_planned: bool  # otherwise a finding set it, under the interval of the plan before
    takes_any_finding: bool  # otherwise only a main inspection meets it
    since: date | None  # the day of the last finding of that sort
    known: tuple[str, ...]  # those findings, from that day on
    cracks: tuple[tuple[str, float], ...]  # those that it rested on, with their lengths in mm
    rests_on_group: bool = False  # its plan allowed for a crack in a like detail
    limits_fallback: bool = False  # the main inspection of the last plan that had an interval

    @property
    def due(self) -> Due:
        return Due(self.on, self.kind)

    def met_by(self, history: InspectionHistory) -> list[Finding]:
        """The findings of its sort that have been recorded, or corrected, since it was set."""
        known, new = list(self.known), []
        for finding in _from_day(history, self.since, self.takes_any_finding):
            if _described(finding) in known:
                known.remove(_described(finding))
            else:
                new.append(finding)
        return new

    def is_mistaken(self, history: InspectionHistory) -> bool:
        """Whether a crack that it rested on has been withdrawn, or corrected to something less."""
        cracks = _cracks(history.findings)
        return not all(any(name == was and mm >= was_mm for name, mm in cracks) for was, was_mm in self.cracks)

    def is_open(self, history: InspectionHistory) -> bool:
        return not (self.met_by(history) or self.is_mistaken(history))

    def is_lasting(self, history: InspectionHistory, day: date) -> bool:
        """Whether a new plan may not put it off: it has passed, or the inspection before it was withdrawn."""
        last = history.last if self.takes_any_finding else history.last_main
        is_withdrawn = self.since is not None and (last is None or last < self.since)
        return is_withdrawn or (self.is_planned and self.on < day)


def deadline_of(due: Due, history: InspectionHistory, *, is_planned: bool, is_contradicted: bool = False) -> Deadline:
    takes_any = due.kind == "supplementary" or history.crack is not None
    since = history.crack.on if history.crack else history.last if takes_any else history.last_main
    known = tuple(map(_described, _from_day(history, since, takes_any)))
    return Deadline(
        *due, is_planned, takes_any, since, known, _cracks(history.findings if is_contradicted else history.since_work)
    )


def _described(finding: Finding) -> str:
    """What of it bears on a date."""
    return f"{date_on_record(finding)} {finding.finding} {finding.cause} {bool(finding.curve)}"


def _from_day(history: InspectionHistory, since: date | None, takes_any: bool) -> list[Finding]:
    """A clean inspection that was entered twice counts once."""
    chosen: list[Finding] = []
    entered = set()
    for finding in history.findings:
        if not (takes_any or finding.is_main) or finding.date < (since or date.min):
            continue
        if finding.finding == "no_crack":
            if (finding.date, finding.technique) in entered:
                continue
            entered.add((finding.date, finding.technique))
        chosen.append(finding)
    return chosen


def _cracks(findings: Sequence[Finding]) -> tuple[tuple[str, float], ...]:
    cracks = (each for each in findings if each.finding in ("crack", "arrested_crack"))
    return tuple((_described(crack), crack.crack_length_mm or 0.0) for crack in cracks)
