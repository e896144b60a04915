"""One clean inspection of a whole bridge, as a finding for each of its details."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.cracks import planned_technique, technique_of, technique_used
from app.assessment.inspections.contradictions import with_unexplained_crack
from app.assessment.inspections.findings import check_date, history_for
from app.assessment.screening.screener import WITHOUT_TYPE
from app.catalogue import Library
from app.definitions.bridge_inspections import BridgeInspection
from app.definitions.entries import Sourced
from app.definitions.errors import Fault, InvalidInput
from app.definitions.inspections import Finding, Technique
from app.definitions.options import today, year_of

ON_RECORD = "It has this inspection on record already."


class Findings(NamedTuple):
    """Both by the detail's id."""

    new: dict[str, Finding]
    left_out: dict[str, str]  # why


def findings_from(inspection: BridgeInspection, details: Mapping[str, CaseInputs], library: Library) -> Findings:
    """`library` holds what the inspection names. Raises InvalidInput, with pointers from the inspection."""
    check_date(inspection.date, today())
    technique = technique_of(inspection.technique, library, "/technique")
    if not details:
        raise InvalidInput.at("/details", "the bridge has no details to record an inspection of")
    listed = inspection.details or list(details)
    if unknown := [(index, id_) for index, id_ in enumerate(listed) if id_ not in details]:
        raise InvalidInput(Fault(f"/details/{index}", f"the bridge has no detail '{id_}'") for index, id_ in unknown)
    findings = Findings({}, {})
    for id_ in listed:
        inputs = details[id_]
        is_planned = _is_same(technique, planned_technique(inputs.detail), inputs.library)
        finding = inspection.as_finding(supplementary=inspection.supplementary or not is_planned)
        if id_ == WITHOUT_TYPE and inputs.detail.missing:  # with a finding it would stay, unknown, beside the members
            findings.left_out[id_] = "The bridge's type is not known, and so neither are its members. Give that first."
        elif reason := _why_not(finding, technique, inputs):
            findings.left_out[id_] = reason
        else:
            findings.new[id_] = finding
    return findings


def _is_same(technique: Technique, other: Technique | str, library: Library) -> bool:
    """By their figures, whatever they are called."""
    try:
        known = technique_of(other, library)
    except InvalidInput:
        return False
    return all(value == getattr(known, name) for name, value in technique if name not in Sourced.model_fields)


def _why_not(finding: Finding, technique: Technique, inputs: CaseInputs) -> str | None:
    now, then = (history_for(inputs.detail, inputs.findings, day) for day in (today(), finding.date))
    if now.needs_watching or then.needs_watching:
        return "It has a crack on record, or had one on that day. Record what was seen of the crack by itself."
    of_the_day = (each for each in inputs.findings if each.finding == "no_crack" and each.date == finding.date)
    if any(_is_same(technique, technique_used(each, inputs.detail), inputs.library) for each in of_the_day):
        return ON_RECORD
    # Any finding would count as the yearly check.
    if finding.supplementary and now.awaits_check_of_repair:
        return "Its repair has still to be checked, which takes its main inspection."
    try:
        case = inputs.case(today())
    except InvalidInput:  # it cannot be evaluated, but it can be inspected
        return None
    if finding.supplementary and with_unexplained_crack(case, seed=0).history.unexplained:
        return "The model cannot explain its earlier crack, so its yearly check takes its main inspection."
    if year_of(finding.date) < case.first_traffic_year < math.inf:
        return f"Its first traffic came later, in {case.first_traffic_year:g}."
    return None
