"""What a detail's findings, read in order of time, say of it."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, get_args

from app.definitions.inspections import Finding, FindingKind
from app.definitions.options import year_of
from app.definitions.results import Condition


class Measured(NamedTuple):
    on: date
    length_mm: float


class Logbook(NamedTuple):
    findings: tuple[Finding, ...] = ()
    renewed_on: date | None = None  # δ starts again from zero
    new_curve: Finding | None = None  # the last that named one
    clean: tuple[Finding, ...] = ()  # those that earn credit
    crack: Measured | None = None
    arrested: bool = False
    repair: Finding | None = None
    last_main: date | None = None

    @property
    def last(self) -> date | None:
        return self.findings[-1].date if self.findings else None

    @property
    def new_since_year(self) -> float:
        """Of the last renewal; −∞ without one."""
        return year_of(self.renewed_on) if self.renewed_on else -math.inf

    @property
    def awaits_check_of_repair(self) -> bool:
        return self.repair is not None and self.repair.date == self.last

    @property
    def condition(self) -> Condition:
        if self.crack:
            return "cracked"
        return "arrested_crack" if self.arrested else "repaired" if self.repair else "no_crack_recorded"


def logbook_of(findings: Sequence[Finding], as_of: date = date.max) -> Logbook:
    """Later findings are left out. Within a day, what was found comes before what was done."""
    if not findings:
        return Logbook()
    known = [finding for finding in findings if finding.date <= as_of]
    known.sort(key=lambda finding: (finding.date, get_args(FindingKind).index(finding.finding)))
    book = Logbook(tuple(known))
    for finding in known:
        book = _after(book, finding)
    return book


def _after(book: Logbook, finding: Finding) -> Logbook:
    if not finding.supplementary or finding.finding == "replaced":
        book = book._replace(last_main=finding.date)
    if finding.finding == "no_crack":
        return book._replace(clean=(*book.clean, finding))
    if finding.finding == "arrested_crack":
        return book._replace(arrested=True)
    if finding.finding == "crack":
        longest_mm = max(finding.crack_length_mm or 0.0, book.crack.length_mm if book.crack else 0.0)  # none shrinks
        return book._replace(crack=Measured(finding.date, longest_mm))
    # The clean inspections before a repair were wrong about this detail, so their credit ends too.
    return book._replace(
        renewed_on=finding.date if finding.finding == "replaced" or finding.curve else book.renewed_on,
        new_curve=finding if finding.curve else None if finding.finding == "replaced" else book.new_curve,
        clean=(),
        crack=None,
        arrested=False,
        repair=finding if finding.finding == "repaired" else None,
    )
