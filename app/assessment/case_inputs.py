"""All that makes the case of a detail on a bridge, whether it is stored, about to be stored, or read from a file."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from app.assessment.inspections.findings import check_findings, with_findings
from app.assessment.resolving import Case, resolve
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.inspections import Finding
from app.definitions.options import today


class CaseInputs(NamedTuple):
    """Each method raises InvalidInput, with pointers from the detail."""

    detail: Detail
    year_built: int | None  # of its bridge
    findings: Sequence[Finding]
    library: Library  # holds what the detail and its findings name

    def case(self, as_of: date) -> Case:
        """With the findings up to that day."""
        return with_findings(self.without_findings(), self.findings, as_of)

    def without_findings(self) -> Case:
        return resolve(self.detail, self.library, self.year_built)

    def checked(self) -> Case:
        """As `without_findings`, once it is known that each of them could be recorded today."""
        case = self.without_findings()
        check_findings(case, self.findings, today())
        return case
