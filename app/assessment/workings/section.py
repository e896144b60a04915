"""A changing section, year by year, and the standards behind a detail's figures."""

import math

from app.assessment.resolving import Case
from app.catalogue.standards import standards
from app.definitions.entries import Sourced
from app.definitions.results import Json

_YEARS_AHEAD = (0, 10, 25, 50)


def section_over_time(case: Case, year: float) -> list[Json]:
    section = case.section
    if section is None:
        return []
    first = max(case.history.new_since_year, case.periods[0].from_year)
    years = {first, *(step.from_year for step in section.steps), *(year + ahead for ahead in _YEARS_AHEAD)}
    if case.detail.section_year is not None:
        years.add(case.detail.section_year)
    if section.exposure:
        years |= {section.exposure.from_year, section.exposure.to_year}
    return [
        {
            "year": each,
            "stress_scale": section.stress_scale_in(each),
            "loss_share": section.loss_in(each),
            "stress_factor": section.factor_in(each) if each < section.rusted_away_year else None,
        }
        for each in sorted(years)
        if first <= each < math.inf
    ]


def standards_used(case: Case) -> list[Sourced]:
    detail, used = case.detail, list[Sourced]()
    if detail.corrosion and detail.corrosion.category:
        used.append(standards().corrosion)
    if isinstance(detail.gamma_mf, str):
        used.append(standards().gamma_mf)
    if detail.thickness_mm is not None and case.curve.takes_size_effect:
        used.append(standards().size_effect)
    return used
