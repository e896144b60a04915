"""Which of the findings that a file lists for a detail are new, and what its sender should know of them.

A file that is imported twice must add nothing twice. But findings of one day count in the order in which they were
entered, so a crack that is listed after a repair is not the one that the repair ended, however alike they are.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from app.definitions.inspections import Finding, Recorded

_NOT_COMPARED = ("note", "inherited")
_CRACKS = ("crack", "arrested_crack")
_REMEDIES = ("repaired", "replaced")


def new_findings(
    listed: Sequence[Finding], on_record: Sequence[Recorded], *, with_repeats: bool = False
) -> list[Finding]:
    """In the file's order."""
    by_day: dict[date, list[int]] = defaultdict(list)
    for position, finding in enumerate(listed):
        by_day[finding.date].append(position)
    recorded_on: dict[date, list[Recorded]] = defaultdict(list)
    for recorded in on_record:
        for day in {version.date for version in recorded.versions}:
            recorded_on[day].append(recorded)
    new: list[int] = []
    for day, positions in by_day.items():
        of_the_day = {n: listed[n] for n in positions}
        new += _new_in_a_day(of_the_day if with_repeats else _without_repeats(of_the_day), recorded_on[day])
    return [listed[position] for position in sorted(new)]


def is_same(listed: Finding, other: Finding) -> bool:
    """A field that the file leaves out, such as the technique, may be anything."""
    stated = ((name, value) for name, value in listed if value is not None and name not in _NOT_COMPARED)
    return all(getattr(other, name) == value for name, value in stated)


def _without_repeats(of_a_day: dict[int, Finding]) -> dict[int, Finding]:
    """A row that is repeated, with no finding of another kind in between, is one finding."""
    kept: dict[int, Finding] = {}
    of_one_kind: list[Finding] = []
    for position, finding in of_a_day.items():
        if of_one_kind and of_one_kind[-1].finding != finding.finding:
            of_one_kind = []
        if not any(is_same(finding, other) for other in of_one_kind):
            kept[position] = finding
            of_one_kind.append(finding)
    return kept


def _new_in_a_day(listed: dict[int, Finding], on_record: Sequence[Recorded]) -> list[int]:
    """Their positions. Earlier versions count, so that an old file does not bring a corrected mistake back."""
    last_remedy = max((n for n, finding in listed.items() if finding.finding in _REMEDIES), default=-1)
    new: list[int] = []
    for position, finding in listed.items():
        alike = [each for each in on_record if any(is_same(finding, version) for version in each.versions)]
        times_listed = sum(1 for n, other in listed.items() if n <= position and is_same(finding, other))
        is_left_open = finding.finding in _CRACKS and position > last_remedy
        if len(alike) < times_listed:
            new.append(position)
        elif is_left_open and not any(_was_revised(each, finding) for each in alike[times_listed - 1 :]):
            follows_a_new_remedy = any(listed[n].finding in _REMEDIES for n in new)
            if follows_a_new_remedy or _remedy_on(finding.date, on_record, after=alike[-1].number):
                new.append(position)
    return new


def _was_revised(recorded: Recorded, listed: Finding) -> bool:
    return recorded.withdrawn or not is_same(listed, recorded.finding)


def _remedy_on(day: date, on_record: Sequence[Recorded], after: int = 0) -> bool:
    standing = (each.finding for each in on_record if each.number > after and not each.withdrawn)
    return any(finding.date == day and finding.finding in _REMEDIES for finding in standing)


def _renews(finding: Finding) -> bool:
    return finding.finding == "replaced" or finding.curve is not None


def notes_on(place: str, new: Sequence[Finding], on_record: Sequence[Recorded], *, created: bool) -> Iterator[str]:
    """`place` names the detail. One that is `created` with findings on record was deleted before."""
    standing = [each for each in on_record if not each.withdrawn]
    inherited = [each.finding for each in standing] if created else []
    inherited += [finding for finding in new if finding.inherited]
    if inherited:
        yield (
            f"{place} has findings of a deleted detail with the same ids ({len(inherited):,}), and warns "
            "findings_inherited. If it is the same detail, confirm them. If not, withdraw them to start afresh."
        )
    renewals = [
        f"{each.finding.finding} on {each.finding.date} (finding {each.number})"
        for each in standing
        if _renews(each.finding)
    ]
    for finding in new:
        if _renews(finding):
            if renewals:
                others = renewals[0] if len(renewals) == 1 else f"{renewals[0]} and last {renewals[-1]}"
                yield (
                    f"{place} is now {finding.finding} on {finding.date}, and was also {others}. All stand, and the "
                    "damage counts from the latest. If one is a mistake, withdraw it: an import corrects no finding "
                    "without an external_id."
                )
            renewals.append(f"{finding.finding} on {finding.date}")
        elif finding.finding == "repaired" and (repairs := [e for e in standing if e.finding.finding == "repaired"]):
            yield (
                f"{place} is now repaired on {finding.date}, and was also repaired on {repairs[-1].finding.date} "
                f"(finding {repairs[-1].number}). Both stand, and each ends the cracks before it. If one is a "
                "mistake, withdraw it: an import corrects no finding "
                "without an external_id."
            )
        elif finding.finding in _CRACKS and _remedy_on(finding.date, on_record):
            yield (
                f"The crack of {finding.date} in {place} counts after the repair or replacement that is on record "
                "for that day. If it came before, withdraw it."
            )
