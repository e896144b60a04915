"""The years at which a timeline's points fall."""

import numpy as np

from app.assessment.model.cumulative_traffic import trains_of
from app.assessment.resolving import Case
from app.definitions.errors import InvalidInput
from app.definitions.options import Timeline
from app.fatigue.compiled import Structs
from app.fatigue.traffic import total_by, year_reaching


def check_timeline(case: Case, timeline: Timeline | None, year: float) -> None:
    if timeline is None or timeline.future_trains is None:
        return
    for period in case.periods:
        if period.end_year > year and period.cycles_per_day > 0 and not period.trains_per_day:
            assert case.detail.loading.kind == "spectra"  # traffic always knows its trains
            index = [given.from_year for given in case.detail.loading.periods].index(period.from_year)
            pointer = f"/loading/periods/{index}/trains_per_day"
            raise InvalidInput.at(pointer, "is needed, above 0, for a timeline by future_trains")


def timeline_years(case: Case, periods: Structs, timeline: Timeline, year: float) -> list[float]:
    """Infinite where the traffic never gets there."""
    if timeline.years is not None:
        return timeline.years
    if timeline.cycles is not None:
        return [year_reaching(periods, np.ones(periods.size), cycles) for cycles in timeline.cycles]
    trains = trains_of(case, year)
    assert trains is not None  # check_timeline has seen to that
    return [trains.year_after(year, more) for more in timeline.points]


def cycles_at(periods: Structs, year: float) -> float:
    return total_by(periods, np.ones(periods.size), year)
