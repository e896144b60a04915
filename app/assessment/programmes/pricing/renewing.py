"""A detail as it would be after a renewal or a strengthening."""

import math
from collections.abc import Sequence
from datetime import date

from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inspections.intervals import planned_to_horizon
from app.assessment.inspections.years_ahead import YearsAhead, years_ahead
from app.assessment.model.changing_section import scaled_from
from app.assessment.model.limit_states import limit_state
from app.assessment.programmes.pricing.members import NewMember, member_of
from app.assessment.programmes.timing import anniversary
from app.assessment.resolving import Case
from app.definitions.options import Options, year_of
from app.reliability.fleet import pack


def ahead_of(cases: Sequence[Case], years: Sequence[int], options: Options) -> list[YearsAhead]:
    """Each over so many years. Work that is only planned earns no credit, as in a plan."""
    cases = [
        planned_to_horizon(case.seen_in(options.year).without_planned_work(), own)
        for case, own in zip(cases, years, strict=True)
    ]
    states = list(map(limit_state, cases))
    found = years_ahead(list(zip(cases, states, strict=True)), pack(states), options) if cases else []
    return [ahead for ahead in found if ahead]


def renewed(case: Case, day: date, stress_scale: float) -> Case:
    old = case.history
    history = InspectionHistory(renewed_on=day, replaced_on=(*old.replaced_on, day), group=old.group)
    case = case.with_history(history)
    return case if stress_scale == 1 else scaled_from(case, year_of(day), stress_scale)


def _years_to_compute(case: Case, start: float, renewal_years: int) -> list[int]:
    """The first and the last, and those on either side of a change of traffic or section."""
    changes = [year for period in case.periods for year in (period.from_year, period.to_year) if year is not None]
    changes += [step.from_year for step in case.detail.section_history or ()]
    beside = {side(year - start) for year in changes for side in (math.floor, math.ceil)}
    return sorted({0, renewal_years - 1} | {year for year in beside if 0 < year < renewal_years})


def new_member(case: Case, options: Options, years: int, renewal_years: int, stress_scale: float) -> NewMember | None:
    """Put in in any of the first `renewal_years`, and followed for `years`. None if its probabilities are unknown."""
    computed = {}
    for year in _years_to_compute(case, options.year, renewal_years):
        day = anniversary(options.day, year)
        (ahead,) = ahead_of([renewed(case, day, stress_scale)], [years], options.model_copy(update={"as_of": day}))
        if (member := member_of(ahead, years)) is None:
            return None
        computed[year] = member
    return NewMember(computed, renewal_years)
