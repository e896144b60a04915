"""Findings that a source system sends under its own ids: which are new, and which correct one on record.

A sending is compared with the last one under its id, and not with the finding as it stands. So the same sending night
after night leaves an engineer's correction or withdrawal alone.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.assessment.inspections.findings import history_for
from app.definitions.details import Detail
from app.definitions.inspections import Finding, Recorded, Resent
from app.files.listed_findings import is_same, new_findings


class Sent(NamedTuple):
    new: list[Finding]  # in the order given
    resent: list[Resent]


def sorted_out(listed: Sequence[Finding], on_record: Sequence[Recorded], *, as_stored: bool = False) -> Sent:
    """`as_stored` marks an export, which holds the engineers' corrections and does not speak for the source."""
    by_id = {finding.external_id: finding for finding in listed[::-1] if finding.external_id}
    plain = new_findings([each for each in listed if not each.external_id], on_record, with_repeats=as_stored)
    if not by_id:
        return Sent(plain, [])
    known = {each.finding.external_id: each for each in on_record if each.finding.external_id}
    resent = [each for id_ in by_id if id_ in known for each in _resent(known[id_], by_id[id_], as_stored=as_stored)]
    unknown = {id_: finding for id_, finding in by_id.items() if id_ not in known}
    for each in _identified(listed, unknown, on_record):
        resent.append(each)
        del unknown[str(each.finding.external_id)]
    new = {id(finding) for finding in (*plain, *unknown.values())}
    return Sent([finding for finding in listed if id(finding) in new], sorted(resent, key=lambda e: e.recorded.number))


def _resent(recorded: Recorded, sent: Finding, *, as_stored: bool) -> Iterator[Resent]:
    if recorded.last_sent is not None and sent.says_the_same_as(recorded.last_sent):
        return
    stands_so = not recorded.withdrawn and sent.says_the_same_as(recorded.finding)
    if stands_so and as_stored:
        return
    was_first_sent_so = recorded.last_sent is None and any(sent.says_the_same_as(each) for each in recorded.versions)
    yield Resent(recorded, sent, "agrees" if stands_so or was_first_sent_so else "corrects")


def _identified(listed: Sequence[Finding], unknown: dict[str, Finding], on_record: Sequence[Recorded]) -> list[Resent]:
    """A source that begins to send ids must not double its findings: two clean inspections earn more than one."""
    free = [each for each in on_record if not each.finding.external_id]
    if not (free and unknown):
        return []
    bare = [finding.model_copy(update={"external_id": None}) for finding in listed]
    new = set(map(id, new_findings(bare, on_record, with_repeats=True)))
    identified = []
    for finding, without_id in zip(listed, bare, strict=True):
        if unknown.get(finding.external_id or "") is finding and id(without_id) not in new:
            alike = (each for each in free if any(is_same(without_id, version) for version in each.versions))
            if recorded := next(alike, None):
                free.remove(recorded)
                identified.append(Resent(recorded, finding, "identifies"))
    return identified


def standing(on_record: Sequence[Recorded], resent: Sequence[Resent] = ()) -> list[Finding]:
    """The findings that count, with these corrections."""
    corrected = {each.recorded.number: each.finding for each in resent if each.effect == "corrects"}
    return [
        corrected.get(each.number, each.finding) for each in on_record if each.number in corrected or not each.withdrawn
    ]


def _has_open_crack(detail: Detail, findings: Sequence[Finding]) -> bool:
    history = history_for(detail, findings)
    return bool(history.crack or history.arrested)


def notes_on_corrections(
    place: str, detail: Detail, on_record: Sequence[Recorded], resent: Sequence[Resent]
) -> Iterator[str]:
    """Of those that undo an engineer's decision, or make less of a crack."""
    corrections = [each for each in resent if each.effect == "corrects"]
    for recorded, sent, _ in corrections:
        name = f"The finding '{sent.external_id}' of {place} comes with new values"
        if recorded.withdrawn:
            yield f"{name}, and stands again, although it was withdrawn. If it is still a mistake, withdraw it again."
        elif recorded.is_corrected_here:
            yield f"{name}, which replace a correction made in Spanlife. Its history has both."
        if not recorded.withdrawn and (lessened := _lessened(recorded.finding, sent)):
            yield f"{name}: {lessened}."
    if (
        corrections
        and _has_open_crack(detail, standing(on_record))
        and not _has_open_crack(detail, standing(on_record, corrections))
    ):
        ids = ", ".join(f"'{each.finding.external_id}'" for each in corrections)
        yield f"{place} had an open crack, which the new values of {ids} end. If it is still there, record it again."


def _lessened(before: Finding, after: Finding) -> str | None:
    if before.finding == "crack" and after.finding != "crack":
        return f"what was a crack is now {after.finding}"
    if before.finding == "arrested_crack" and after.finding not in ("crack", "arrested_crack"):
        return f"what was an arrested crack is now {after.finding}"
    if before.finding == "crack" and before.cause == "fatigue" and after.cause != "fatigue":
        return "the crack is no longer put down to fatigue, and so does not count against the model"
    return None
