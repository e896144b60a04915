"""Two tracks' timetables on common periods."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from app.assessment.loading.timetables import STEPS_UNTIL_YEAR, Timetable

# A period has one rate of growth. Where the tracks' differ, it is cut into steps, over each of which both tracks keep
# their exact number of trains. After the last step both grow at the faster rate, on the safe side.
_DRIFT_IN_A_STEP = 0.1  # of ln(first track's rate / second's)
_MAX_STEPS, _LONGEST_STEP_YEARS = 50, 100.0

Abreast = Sequence[Timetable | None]  # by track; the same years and growth


def abreast(first: list[Timetable], second: list[Timetable]) -> Iterator[Abreast]:
    years = sorted({year for timetable in (*first, *second) for year in (timetable.from_year, timetable.to_year)})
    for start, end in pairwise(years):
        one, other = (
            next((t.between(start, end) for t in track if t.from_year <= start < t.to_year), None)
            for track in (first, second)
        )
        if one and other and one.growth_per_year != other.growth_per_year:
            yield from _in_steps(one, other)
        elif one or other:
            yield [one, other]


def grow_apart(first: list[Timetable], second: list[Timetable]) -> bool:
    together = ((a, b) for a in first for b in second if a.from_year < b.to_year and b.from_year < a.to_year)
    return any(a.services and b.services and a.growth_per_year != b.growth_per_year for a, b in together)


def _in_steps(*both: Timetable) -> Iterator[Abreast]:
    rates = [math.log1p(timetable.growth_per_year) for timetable in both if timetable.services] or [0.0]
    start, end = both[0].from_year, both[0].to_year
    for _ in range(_MAX_STEPS if max(rates) > min(rates) else 0):
        if start >= min(end, STEPS_UNTIL_YEAR):
            break
        stop = min(
            start + min(_DRIFT_IN_A_STEP / (max(rates) - min(rates)), _LONGEST_STEP_YEARS), end, STEPS_UNTIL_YEAR
        )
        yield [timetable.between(start, stop).regrown(sum(rates) / 2) for timetable in both]
        start = stop
    if start < end:
        yield [timetable.between(start, end)._replace(growth_per_year=math.expm1(max(rates))) for timetable in both]
