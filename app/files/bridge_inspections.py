"""The inspections of whole bridges that a file lists, as findings of their details."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from app.assessment.case_inputs import CaseInputs
from app.assessment.network.bridge_inspections import ON_RECORD, findings_from
from app.catalogue import Library
from app.definitions.errors import InvalidInput
from app.definitions.inspections import Finding, Recorded
from app.definitions.network import NetworkBridge
from app.files.listed_findings import new_findings
from app.files.network import NetworkFile


class Added(NamedTuple):
    findings: dict[str, list[Finding]]  # by the detail's id
    unchanged: int  # those that were on record


def findings_of_bridge(
    file: NetworkFile,
    position: int,
    bridge: NetworkBridge,
    details: Mapping[str, CaseInputs],
    library: Library,
    on_record: Mapping[str, Sequence[Recorded]],
) -> Added:
    """`details` are all that the bridge has with the file's. Faults and notes gather in the file."""
    added: dict[str, list[Finding]] = {}
    unchanged = 0
    for index, inspection in enumerate(bridge.inspections):
        so_far = {id_: each._replace(findings=[*each.findings, *added.get(id_, ())]) for id_, each in details.items()}
        try:
            new, left_out = findings_from(inspection, so_far, library)
        except InvalidInput as error:
            file.refuse(error.under(f"/bridges/{position}/inspections/{index}"))
            continue
        for id_, finding in new.items():
            if new_findings([finding], on_record.get(id_, ())):
                added.setdefault(id_, []).append(finding)
            else:  # it was corrected or withdrawn
                unchanged += 1
        for id_, reason in left_out.items():
            if reason == ON_RECORD:
                unchanged += 1
            else:
                file.notes.append(f"The inspection of '{bridge.id}' on {inspection.date} leaves out '{id_}'. {reason}")
    return Added(added, unchanged)
