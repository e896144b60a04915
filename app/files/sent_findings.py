"""Findings that a source system sends under its own ids: which are new, and which correct one on record.

A sending is compared with the last one under its id, and not with the finding as it stands. So the same sending night
after night leaves an engineer's correction or withdrawal alone.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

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


def notes_on_corrections(place: str, resent: Sequence[Resent]) -> Iterator[str]:
    """Of those that undo an engineer's decision, or take a crack off the record."""
    for recorded, sent, _ in (each for each in resent if each.effect == "corrects"):
        name = f"The finding '{sent.external_id}' of {place} comes with new values"
        if recorded.withdrawn:
            yield f"{name}, and stands again, although it was withdrawn. If it is still a mistake, withdraw it again."
        elif recorded.is_corrected_here:
            yield f"{name}, which replace a correction made in Spanlife. Its history has both."
        elif recorded.finding.finding == "crack" and sent.finding != "crack":
            yield f"{name}: what was a crack is now {sent.finding}."
