"""A case with its findings."""

import math
from collections.abc import Sequence
from datetime import date

from app.assessment.inputs.cracks import path_of, technique_of
from app.assessment.inputs.inspection_history import InspectionHistory, history_of
from app.assessment.inputs.section import has_cut_stresses_by_a_fifth
from app.assessment.resolving import Case, curve_of, resolve
from app.catalogue import Library
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.errors import Fault, InvalidInput
from app.definitions.inspections import Finding
from app.definitions.options import latest_date, year_of
from app.definitions.results import Json


def _on_curve(case: Case, curve: Curve | str) -> Case:
    detail = case.detail.model_copy(update={"curve": curve_of(curve, case.library)})
    try:
        return resolve(detail, case.library, case.year_built)._replace(section_view=case.section_view)
    except InvalidInput as error:
        raise InvalidInput.at("/curve", f"does not suit this detail: {error}") from None


def check_locations(detail: Detail, finding: Finding) -> None:
    """Raises InvalidInput, with pointers from the finding."""
    if finding.locations is None and finding.is_work and detail.count > 1:
        message = f"is required: say how many of the detail's {detail.count:,} locations were {finding.finding}"
        raise InvalidInput.at("/locations", message)
    if (finding.locations or 0) > detail.count:
        raise InvalidInput.at("/locations", f"must be at most the detail's count, which is {detail.count:,}")


def check_date(found_on: date, day: date) -> None:
    if found_on > latest_date(day):
        raise InvalidInput.at("/date", f"{found_on} lies in the future, after {day}")


def check_finding(case: Case, finding: Finding, latest: date) -> None:
    """Raises InvalidInput, with pointers from the finding. The case's library holds what it names."""
    check_date(finding.date, latest)
    if year_of(finding.date) < (first_year := case.first_traffic_year) < math.inf:
        raise InvalidInput.at("/date", f"{finding.date} is before the detail's first traffic, in {first_year:g}")
    check_locations(case.detail, finding)
    if finding.technique:
        technique_of(finding.technique, case.library, "/technique")
    if finding.curve:
        _on_curve(case, finding.curve)


def check_findings(case: Case, findings: Sequence[Finding], latest: date) -> None:
    faults: list[Fault] = []
    for index, finding in enumerate(findings):
        try:
            check_finding(case, finding, latest)
        except InvalidInput as error:
            faults += error.under(f"/inspections/{index}").faults
    if faults:
        raise InvalidInput(faults)


def history_for(detail: Detail | None, findings: Sequence[Finding], as_of: date = date.max) -> InspectionHistory:
    """Under the detail's own critical size, or the assumed one if the detail cannot be read."""
    if detail is None or not findings:
        return history_of(findings, as_of)
    return history_of(findings, as_of, path_of(detail).critical_mm, detail.count)


def _curve_after(case: Case, renewal: Finding | None) -> Curve:
    return curve_of(renewal.curve, case.library) if renewal and renewal.curve else case.curve


def with_like_cracks(case: Case, history: InspectionHistory) -> InspectionHistory:
    """A crack says nothing against the curve of a member that was built otherwise. `case` has no findings yet."""
    curve = _curve_after(case, history.new_curve)
    like = (crack for crack in history.ended_cracks if _curve_after(case, crack.new_curve).is_like(curve))
    return history._replace(ended_cracks=tuple(like))


def with_findings(case: Case, findings: Sequence[Finding], as_of: date) -> Case:
    case = case.seen_in(year_of(as_of))
    if not findings:
        return case
    history = with_like_cracks(case, history_for(case.detail, findings, as_of))
    # Nor does it contradict the model of a member that is now much less stressed.
    as_stressed = (
        crack
        for crack in history.ended_cracks
        if not has_cut_stresses_by_a_fifth(case.detail, year_of(crack.found_on), year_of(as_of))
    )
    history = history._replace(ended_cracks=tuple(as_stressed))
    return (_on_curve(case, _curve_after(case, history.new_curve)) if history.new_curve else case).with_history(history)


def written_out(finding: Finding, library: Library) -> Json:
    """With nothing left to look up."""
    parts = {
        "technique": finding.technique and technique_of(finding.technique, library),
        "curve": finding.curve and curve_of(finding.curve, library),
    }
    return finding.model_dump(mode="json", exclude_unset=True, include=set(Finding.model_fields)) | {
        name: part.model_dump(mode="json", exclude_unset=True) for name, part in parts.items() if part
    }
