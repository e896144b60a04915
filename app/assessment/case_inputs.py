"""All that makes the case of a detail on a bridge, whether it is stored, about to be stored, or read from a file."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import NamedTuple

from app.assessment.inputs.group_evidence import GroupEvidence, GroupFindings
from app.assessment.inputs.inspection_history import InspectionHistory, UnexplainedCrack
from app.assessment.inspections.findings import check_findings, history_for, with_findings, with_like_cracks
from app.assessment.inspections.like_details import cracked_location, sound_locations
from app.assessment.resolving import Case, resolve
from app.assessment.work import SMALLER_DETAIL, Work, check_total
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, faults_under
from app.definitions.groups import LikeDetail
from app.definitions.inspections import Finding
from app.definitions.options import Evaluation, Options, today

_NO_ID = ""  # of a detail that is evaluated by itself


class CaseInputs(NamedTuple):
    """Each method raises InvalidInput, with pointers from the detail."""

    detail: Detail
    year_built: int | None  # of its bridge
    findings: Sequence[Finding]
    library: Library  # holds what the detail and its findings name
    group: "Group | None" = None  # with its like details; left out, it is a group of its own
    id: str = _NO_ID  # in the group

    def case(self, as_of: date) -> Case:
        """With its findings, and those of its group, up to that day."""
        return self.completed(self.without_findings(), as_of)

    def completed(self, resolved: Case, as_of: date) -> Case:
        """As `case`, from what `without_findings` or `checked` gave."""
        case, group = with_findings(resolved, self.findings, as_of), self.group
        if group is None and (self.detail.count > 1 or self.detail.group) and case.history.has_had_crack:
            group = Group({self.id: self})
        found = group and group.findings(as_of)
        if not found:
            return case
        evidence = GroupEvidence(found, self.id, self.detail.group_correlation)
        unrated = (UnexplainedCrack(c.found_on, math.nan, id_) for id_, c in evidence.other_cracks if c.beta is None)
        return case.with_history(case.history._replace(group=evidence, unexplained=next(unrated, None)))

    def without_findings(self) -> Case:
        if self.group:
            return self.group.resolved(self)
        return resolve(self.detail, self.library, self.year_built)

    def checked(self) -> Case:
        """As `without_findings`, once it is known that each of them could be recorded today."""
        case = self.without_findings()
        check_findings(case, self.findings, today())
        return case

    def among(self, others: Sequence[LikeDetail]) -> "CaseInputs":
        """With like details of which only the evidence is at hand."""
        alone = self._replace(group=None, id=_NO_ID)
        return alone._replace(group=Group({_NO_ID: alone}, others)) if others else alone


class Group:
    """Like details of one bridge. What their findings say is worked out once for all of them, when it is asked for."""

    def __init__(self, members: Mapping[str, CaseInputs], others: Sequence[LikeDetail] = ()) -> None:
        """A detail without findings need not be among the `members`."""
        self._members = {id_: each._replace(id=id_) for id_, each in members.items()}
        self._others = others
        self._resolved: dict[str, Case] = {}
        self._findings: dict[date, GroupFindings | None] = {}

    def resolved(self, member: CaseInputs) -> Case:
        known = self._resolved.get(member.id)
        if known is None or known.detail is not member.detail:
            known = self._resolved[member.id] = resolve(member.detail, member.library, member.year_built)
        return known

    def findings(self, as_of: date) -> GroupFindings | None:
        """None until the group has had a fatigue crack."""
        if as_of not in self._findings:
            self._findings[as_of] = self._found_by(as_of)
        return self._findings[as_of]

    def _found_by(self, as_of: date) -> GroupFindings | None:
        others = [
            each.model_copy(update={"cracks": [crack for crack in each.cracks if crack.found_on <= as_of]})
            for each in self._others
        ]
        histories = {id_: self._history(member, as_of) for id_, member in self._members.items()}
        crack_days = {crack.found_on for history in histories.values() for crack in history.fatigue_cracks}
        crack_days |= {crack.found_on for each in others for crack in each.cracks}
        if not crack_days:
            return None
        rated = [self._rated(self._members[id_], history, crack_days, as_of) for id_, history in histories.items()]
        return GroupFindings([each for each in (*rated, *others) if each.cracks or each.sound])

    def _history(self, member: CaseInputs, as_of: date) -> InspectionHistory:
        history = history_for(member.detail, member.findings, as_of)
        if member.detail.group is None:  # it stands for no others, so a renewal on another curve ends its evidence
            return with_like_cracks(self.resolved(member), history)
        return history

    def _rated(
        self, member: CaseInputs, history: InspectionHistory, crack_days: Collection[date], as_of: date
    ) -> LikeDetail:
        resolved = partial(self._within_limits, member, len(history.fatigue_cracks) + len(crack_days) + 1, as_of)
        cracks = [cracked_location(resolved, history, crack) for crack in history.fatigue_cracks]
        sound = None
        if history.no_detections:
            with suppress(InvalidInput):  # to leave good news out is safe
                sound = sound_locations(with_findings(resolved(), member.findings, as_of), crack_days)
        correlation = member.detail.group_correlation
        return LikeDetail.model_construct(id=member.id, group_correlation=correlation, cracks=cracks, sound=sound)

    def _within_limits(self, member: CaseInputs, indices: int, as_of: date) -> Case:
        case = self.resolved(member)
        check_total(Work(case, Options(as_of=as_of)).indices(indices), "", SMALLER_DETAIL)
        return case


def in_groups(of_a_bridge: Mapping[str, CaseInputs]) -> dict[str, CaseInputs]:
    """The same details by their ids, each with those that name its group."""
    members: dict[str | None, dict[str, CaseInputs]] = defaultdict(dict)
    for id_, inputs in of_a_bridge.items():
        members[inputs.detail.group][id_] = inputs
    groups = {name: Group(own) for name, own in members.items() if name is not None}
    return {
        id_: inputs._replace(group=groups[inputs.detail.group], id=id_) if inputs.detail.group else inputs
        for id_, inputs in of_a_bridge.items()
    }


def case_of_request(request: Evaluation, library: Library) -> Case:
    """Raises InvalidInput, with pointers from the request."""
    inputs = CaseInputs(request.detail, request.year_built, request.inspections, library).among(request.like_details)
    with faults_under("/detail"):
        case = inputs.without_findings()
    check_findings(case, request.inspections, request.day)
    return inputs.completed(case, request.day)
