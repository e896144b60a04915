"""The inspections that a present member may get, and the new members that may follow it."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from app.assessment.programmes.pricing.members import Member, NewMember
from app.assessment.programmes.pricing.terms import Terms
from app.assessment.programmes.timing import INTERVALS_YEARS, NEVER, Series, once
from app.fatigue.compiled import Floats

BASELINE_YEARS = 6  # between a baseline's inspections
_ROOM = 4.0  # a new member that holds with this many times its risk leaves room for the old one to wait
_FREE_OF_RISK = 100.0  # and one that holds with this many times leaves a heavier one no shortfall to end
_NO_GAIN = 0.9  # of the risk: half the interval leaves more only where little but the blind share is left
_TRIED_SCALES = (1.0, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
_NOTHING = Series(1, 0, 0)

DutyKind = Literal["crack", "unresolved", "watch"]


class Duty(NamedTuple):
    """What is funded before the targets: inspections, and for a crack the renewal that ends them."""

    kind: DutyKind
    interval_years: float
    first_year: int = 0  # at the latest
    work_year: int | None = None  # at the latest; it may lie after the programme's end

    def is_in_time(self, work_year: int | None, years: int) -> bool:
        return self.work_year is None or (years if work_year is None else work_year) <= self.work_year


class Inspections(NamedTuple):
    """Of the present member, if it stays."""

    item: int
    series: Series
    ruptures: Floats
    is_offered: bool = True
    is_baseline: bool = False

    @property
    def is_empty(self) -> bool:
        return self.series == _NOTHING


class Renewal(NamedTuple):
    """A new member and its inspections. Each array has a row for each year in which it may be put in."""

    work_item: int
    item: int
    interval_years: float | None
    ruptures: Floats
    forestalled: Floats
    is_offered: bool = True
    is_baseline: bool = False
    stands_alone: bool = False  # no inspections come before it either

    def series_after(self, year: int) -> Series:
        if self.interval_years is None:
            return _NOTHING
        return Series(self.interval_years, year + math.ceil(self.interval_years))


def _technique(terms: Terms, item: int) -> str:
    return terms.prices.items[item].technique or ""


def _running_cost(terms: Terms, item: int, interval_years: float) -> float:
    """With visits of its own, over all the years that count."""
    return (terms.prices.items[item].price + terms.prices.visit) * float(terms.discounts.sum()) / interval_years


def uninspected(member: Member) -> Inspections:
    return Inspections(0, _NOTHING, member.uninspected)


def needs_nothing(terms: Terms, member: Member) -> bool:
    """It holds its target as it is, and its risk is worth less than anything that can be bought."""
    cheapest = min(item.price for item in terms.prices.items) * terms.discounts[terms.years]
    return terms.holds(member.uninspected) and terms.prices.failure * terms.expected(member.uninspected) <= cheapest


def due_year(interval_years: float, years_since_main: float | None) -> int:
    return 0 if years_since_main is None else max(math.floor(interval_years - years_since_main), 0)


def inspections_of(terms: Terms, member: Member, years_since_main: float | None) -> Iterator[Inspections]:
    """Each interval of a year or more, from each first year. One begins after the end only if it is not due before."""
    for item in terms.prices.techniques:
        technique = _technique(terms, item)
        yield Inspections(item, once(0), member.ruptures(technique, once(0)))
        for interval in (each for each in terms.intervals_years if each >= 1):
            for first in sorted({*range(min(int(interval) + 1, terms.years)), due_year(interval, years_since_main)}):
                yield Inspections(item, Series(interval, first), member.ruptures(technique, Series(interval, first)))
        yield from _short_intervals(terms, member, item)


def _short_intervals(terms: Terms, member: Member, item: int) -> Iterator[Inspections]:
    """Those under a year, while they lower the risk. Once the target holds, only those that pay for their visits."""
    technique = _technique(terms, item)
    longer = min((each for each in terms.intervals_years if each >= 1), default=math.inf)
    before = member.ruptures(technique, Series(longer, 0)) if longer < math.inf else member.uninspected
    for interval in (each for each in terms.intervals_years if each < 1):
        extra = _running_cost(terms, item, interval) - _running_cost(terms, item, longer)
        could_pay = longer == math.inf or terms.prices.failure * terms.expected(before) > extra
        if not could_pay and terms.holds(before, keeps_survival=terms.keeps_survival(item, longer)):
            return
        ruptures = member.ruptures(technique, Series(interval, 0))
        yield Inspections(item, Series(interval, 0), ruptures)
        is_near = terms.holds(ruptures * _NO_GAIN, keeps_survival=terms.keeps_survival(item, interval))
        if ruptures.sum() > before.sum() * _NO_GAIN and not is_near:
            return
        before, longer = ruptures, interval


def inspections_for_duty(terms: Terms, member: Member, duty: Duty) -> Iterator[Inspections]:
    """Those that meet it. With the usual technique, also those that are better than nothing: fewer, or later."""
    shortest = duty.interval_years
    longer = [each for each in INTERVALS_YEARS if shortest <= each <= BASELINE_YEARS]
    later = [Series(each, first) for each in (shortest, max(shortest, 1)) for first in range(1, terms.years)]
    for item in terms.prices.techniques:
        lesser = (once(0), *(Series(each, 0) for each in longer), *later) if item == terms.prices.usual else ()
        for series in dict.fromkeys((*lesser, Series(shortest, duty.first_year))):
            yield Inspections(item, series, member.ruptures(_technique(terms, item), series))


def baseline_inspections(terms: Terms, member: Member, years_since_main: float | None) -> Iterator[Inspections]:
    """From the year in which they are due, or a later one if the money is short."""
    due, item = due_year(BASELINE_YEARS, years_since_main), terms.prices.usual
    for first in range(due, max(min(due + BASELINE_YEARS, terms.years), due + 1)):
        series = Series(BASELINE_YEARS, first)
        yield Inspections(item, series, member.ruptures(_technique(terms, item), series), False, True)


def renewals_of(terms: Terms, new_member: Callable[[float], NewMember | None]) -> Iterator[Renewal]:
    """A heavier section is left out where a cheaper one is as good as free of risk."""
    safe_at = math.inf
    for work in terms.prices.works:
        item = terms.prices.items[work]
        if item.price >= safe_at or (member := new_member(item.stress_scale)) is None:
            continue
        yield from _best_inspected(terms, member, work)
        if item.stress_scale == 1:
            yield _renewal(terms, member, work, terms.prices.usual, BASELINE_YEARS)._replace(
                is_offered=False, is_baseline=True
            )
        if terms.holds(member.uninspected[0] * _FREE_OF_RISK):
            risk = terms.prices.failure * terms.expected(member.uninspected) / terms.discounts[: terms.years]
            safe_at = min(safe_at, item.price + float(risk.max()))


def renewal_unpriced(terms: Terms) -> Renewal:
    """Like for like, where the new member's risk is unknown. It is inspected every year."""
    unknown = np.zeros((terms.years, terms.discounts.size))
    return Renewal(terms.prices.works[0], terms.prices.usual, 1, unknown, unknown)


def _renewal(terms: Terms, member: NewMember, work: int, item: int, interval_years: float) -> Renewal:
    ruptures = member.ruptures(_technique(terms, item), Series(interval_years, math.ceil(interval_years)))
    return Renewal(work, item, interval_years, ruptures, np.maximum(member.uninspected - ruptures, 0))


class _Tried(NamedTuple):
    cost: float
    holds: bool
    has_room: bool
    renewal: Renewal


def _tried(terms: Terms, each: Renewal) -> _Tried:
    """As it would be if put in at once. The inspections pay for their own visits."""
    running = _running_cost(terms, each.item, each.interval_years) if each.interval_years else 0.0
    keeps = each.interval_years is not None and terms.keeps_survival(each.item, each.interval_years)
    holds, has_room = (terms.holds(each.ruptures[0] * times, keeps_survival=keeps) for times in (1, _ROOM))
    return _Tried(running + terms.prices.failure * float(terms.expected(each.ruptures[0])), holds, has_room, each)


def _best_inspected(terms: Terms, member: NewMember, work: int) -> list[Renewal]:
    """The cheapest inspections that hold the new member's target, and the cheapest that hold it with room to spare.

    Where none holds it, the cheapest of all. No inspection is always on offer, for later years may have no money.
    """
    unwatched = Renewal(work, 0, None, member.uninspected, np.zeros_like(member.uninspected))
    tried = [_tried(terms, unwatched)]
    for item in terms.prices.techniques:
        before = member.uninspected.sum()
        for interval in terms.intervals_years:
            least = min((each.cost for each in tried if each.has_room), default=math.inf)
            if _running_cost(terms, item, interval) >= least:
                break
            tried.append(_tried(terms, _renewal(terms, member, work, item, interval)))
            if (risk := tried[-1].renewal.ruptures.sum()) > before * _NO_GAIN and interval <= 1:
                break
            before = risk
    tried.sort(key=lambda each: each.cost)
    holding = next((each for each in tried if each.holds), tried[0])
    with_room = next((each for each in tried if each.has_room), holding)
    chosen = [holding.renewal] if with_room is holding else [holding.renewal, with_room.renewal]
    if all(each.interval_years for each in chosen):
        chosen.append(unwatched._replace(stands_alone=True))
    return chosen


def series_number(terms: Terms, inspections: Inspections, work_year: int | None) -> int:
    """Of its dates before the work."""
    if inspections.is_empty:
        return NEVER
    series = inspections.series
    return terms.timing.number(
        series if work_year is None else series._replace(end_year=min(series.end_year, work_year))
    )


def holding_scale(terms: Terms, new_member: Callable[[float], NewMember | None]) -> float | None:
    """The lightest section, as a scale on the stresses, that would hold the target with the usual inspections."""
    item, interval = terms.prices.usual, terms.intervals_years[0]
    for scale in _TRIED_SCALES:
        if member := new_member(scale):
            ruptures = _renewal(terms, member, 0, item, interval).ruptures[0]
            if terms.holds(ruptures, keeps_survival=terms.keeps_survival(item, interval)):
                return scale
    return None
