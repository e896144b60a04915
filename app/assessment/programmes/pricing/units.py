"""One unit's alternatives: each way to inspect the present member, alone or until each kind of work in each year."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from app.assessment.programmes.pricing.members import Member
from app.assessment.programmes.pricing.phases import Duty, Inspections, Renewal, due_year, series_number
from app.assessment.programmes.pricing.terms import Flags, Terms
from app.assessment.programmes.search.alternatives import AFTER, ALTERNATIVE, BEFORE, WORK
from app.assessment.programmes.timing import NEVER, once
from app.fatigue.compiled import Floats, Integers, Structs

# What only the report needs, for each alternative at one location.
FIGURES = np.dtype(
    [
        ("beta", np.float32),
        ("failures", np.float32),  # within the programme's years
        ("repairs", np.uint16, 2),  # rows of the unit's repairs: of the present member, and of the new one
        ("credits_survival", np.bool_),
    ]
)


class Unit(NamedTuple):
    locations: int
    duty: Duty | None
    rows: Structs  # of ALTERNATIVE
    figures: Structs
    repairs: Floats  # the probability of finding a crack in each year


class _Present(NamedTuple):
    """The present member's inspections, until the work or for good."""

    inspections: int  # by their place
    work_year: int  # the number of years that count, if there is no work
    series: int
    meets_duty: bool
    keeps_survival: bool
    is_offered: bool
    is_baseline: bool


def _watches(terms: Terms, each: Inspections, duty: Duty, usual_risk: float) -> bool:
    """With the usual technique, or one that is no worse."""
    series = each.series
    is_often_enough = series.interval_years <= duty.interval_years and series.end_year > terms.years
    is_as_keen = each.item == terms.prices.usual or float(each.ruptures.sum()) < usual_risk
    return not each.is_empty and is_often_enough and series.first_year <= duty.first_year and is_as_keen


def _presents(
    terms: Terms, all_inspections: Sequence[Inspections], duty: Duty | None, has_work: bool, since_main: float | None
) -> list[_Present]:
    """Those with the same dates and technique are one. Before work, inspections begin at once or when they are due."""
    usual = {each.series: float(each.ruptures.sum()) for each in all_inspections if each.item == terms.prices.usual}
    found: dict[tuple[int | None, int, bytes], _Present] = {}
    for place, each in enumerate(all_inspections):
        interval, first, end = each.series
        watches = duty is None or _watches(terms, each, duty, usual.get(each.series, 0.0))
        keeps = end > terms.years and terms.keeps_survival(each.item, interval, first)
        precedes_work = each.is_baseline or first in (0, due_year(interval, since_main), duty and duty.first_year)
        precedes_work = precedes_work or (duty is not None and duty.kind == "crack")
        for year in (None, *range(terms.years if has_work and precedes_work else 0)):
            series = series_number(terms, each, year)
            meets_duty = watches or (duty is not None and year is not None and year <= duty.first_year)
            meets_duty = meets_duty and (duty is None or duty.is_in_time(year, terms.years))
            is_seen = terms.survival is not None and year is not None and year <= terms.survival.last_year
            flags = meets_duty, keeps or is_seen, each.is_offered, each.is_baseline
            key = year, each.item if series != NEVER else 0, terms.timing.counts[series].tobytes()
            if same := found.get(key):
                found[key] = _Present(*same[:3], *(one or other for one, other in zip(same[3:], flags, strict=True)))
            else:
                found[key] = _Present(place, terms.discounts.size if year is None else year, series, *flags)
    return list(found.values())


def _found(terms: Terms, member: Member, all_inspections: Sequence[Inspections]) -> Floats:
    """A row for each."""
    found = np.zeros((len(all_inspections), terms.years))
    for item in terms.prices.techniques:
        places = [n for n, each in enumerate(all_inspections) if each.item == item and not each.is_empty]
        if places:
            counts = terms.timing.counts[[series_number(terms, all_inspections[n], None) for n in places], :-1]
            found[places] = member.found(terms.prices.items[item].technique or "", counts)
    return found


class _Parts(NamedTuple):
    """Of the present member or of the new one, with a row for each."""

    rows: Structs
    ruptures: Floats
    costs: Floats  # of work and repairs
    repairs: Floats
    keeps_survival: Flags
    work_years: Integers


def _present_parts(
    terms: Terms, member: Member, all_inspections: Sequence[Inspections], presents: Sequence[_Present]
) -> _Parts:
    places, work_years, series, meets_duty, keeps, is_offered, is_baseline = map(np.array, zip(*presents, strict=True))
    stands = np.arange(terms.discounts.size) < work_years[:, None]
    ruptures = np.array([each.ruptures for each in all_inspections])[places] * stands
    repairs = _found(terms, member, all_inspections)[places] * stands[:, : terms.years]
    # What is found after the end is counted when it would have failed.
    forestalled = np.maximum(member.uninspected * stands - ruptures, 0)
    later = np.maximum(forestalled.sum(axis=1) - repairs.sum(axis=1), 0) * stands[:, -1]
    later_discount = terms.later_discount / (terms.discounts.size - terms.years)
    rows = np.zeros(len(presents), ALTERNATIVE)
    rows["series"][:, BEFORE] = series
    rows["items"][:, BEFORE] = np.array([each.item for each in all_inspections])[places]
    rows["meets_duty"], rows["is_offered"], rows["is_baseline"] = meets_duty, is_offered, is_baseline
    repair_costs = terms.prices.renewal * (repairs @ terms.discounts[: terms.years] + later * later_discount)
    return _Parts(rows, ruptures, _work_costs(terms, rows) + repair_costs, repairs, keeps, work_years)


def _new_parts(terms: Terms, renewals: Iterable[Renewal]) -> _Parts:
    """The first is no new member."""
    never = np.zeros(terms.discounts.size)
    rows, ruptures, forestalled = [((NEVER,) * 3, (0,) * 3, True, True, True, 0, 0, 0)], [never], [never]
    keeps, work_years = [True], [never.size]
    for each in renewals:
        for year in range(terms.years):
            series = NEVER, terms.timing.number(once(year)), terms.timing.number(each.series_after(year))
            rows.append((series, (0, each.work_item, each.item), True, each.is_offered, each.is_baseline, 0, 0, 0))
        ruptures += list(each.ruptures)
        forestalled += list(each.forestalled)
        keeps += [
            each.interval_years is not None and terms.keeps_survival(each.item, each.interval_years)
        ] * terms.years
        work_years += range(terms.years)
    table, repairs = np.array(rows, ALTERNATIVE), np.array(forestalled)
    costs = _work_costs(terms, table) + terms.prices.renewal * terms.expected(repairs)
    return _Parts(table, np.array(ruptures), costs, repairs[:, : terms.years], np.array(keeps), np.array(work_years))


def _work_costs(terms: Terms, rows: Structs) -> Floats:
    prices = np.array([item.price for item in terms.prices.items])[rows["items"]]
    dates = terms.timing.counts[rows["series"]] @ np.append(terms.discounts[: terms.years], terms.later_discount)
    return np.asarray((prices * dates).sum(axis=1))


def unit_of(
    terms: Terms,
    locations: int,
    member: Member,
    all_inspections: Sequence[Inspections],
    renewals: Sequence[Renewal],
    duty: Duty | None,
    since_main: float | None,
) -> Unit:
    """The first of `all_inspections` is none."""
    old = _present_parts(
        terms, member, all_inspections, _presents(terms, all_inspections, duty, bool(renewals), since_main)
    )
    new = _new_parts(terms, renewals)
    is_offered = old.rows["is_offered"][:, None] & new.rows["is_offered"]
    stands_alone = np.repeat([False, *(each.stands_alone for each in renewals)], [1, *[terms.years] * len(renewals)])
    is_offered &= (old.rows["series"][:, BEFORE] == NEVER)[:, None] | ~stands_alone
    is_baseline = old.rows["is_baseline"][:, None] & new.rows["is_baseline"]
    olds, news = np.nonzero((old.work_years[:, None] == new.work_years) & (is_offered | is_baseline))
    rows, ruptures = old.rows[olds], old.ruptures[olds] + new.ruptures[news]
    for name in ("series", "items"):
        rows[name][:, (WORK, AFTER)] = new.rows[name][news][:, (WORK, AFTER)]
    for name in ("meets_duty", "is_offered", "is_baseline"):
        rows[name] &= new.rows[name][news]
    counted = ruptures
    if duty is not None and duty.work_year is not None:  # a crack that is renewed in time has kept to its target
        counted = np.where((old.work_years[olds] <= duty.work_year)[:, None], new.ruptures[news], ruptures)
    judged = terms.judged(counted, old.keeps_survival[olds] & new.keeps_survival[news])
    rows["shortfall"] = terms.shortfall_cost * judged.excess
    rows["failure_cost"] = failure_costs = terms.prices.failure * terms.expected(ruptures)
    rows["cost"] = failure_costs + old.costs[olds] + new.costs[news]
    figures = np.zeros(rows.size, FIGURES)
    figures["beta"], figures["credits_survival"] = judged.beta, judged.credits_survival
    figures["failures"] = np.minimum(ruptures[:, : terms.years].sum(axis=1), 1)
    figures["repairs"] = np.column_stack((olds, len(old.rows) + news))
    return _without_dominated(Unit(locations, duty, rows, figures, np.vstack((old.repairs, new.repairs))), news)


def _without_dominated(unit: Unit, news: Integers) -> Unit:
    """Inspections are left out where the same without them has no more shortfall and costs no more."""
    rows = unit.rows
    _, firsts, places = np.unique(news, return_index=True, return_inverse=True)
    is_kept = np.ones(rows.size, bool)
    for plainer in (rows[firsts][places], rows[:1]):
        is_no_better = (rows["shortfall"] >= plainer["shortfall"]) & (rows["cost"] > plainer["cost"])
        can_stand_in = plainer["is_offered"] & (plainer["series"][:, BEFORE] == NEVER)
        is_kept &= ~(is_no_better & can_stand_in)
    if unit.duty is not None:
        is_kept[:] = True
    rows["is_offered"] &= is_kept
    is_kept |= rows["is_baseline"]
    figures = unit.figures[is_kept]
    used, places = np.unique(figures["repairs"].ravel(), return_inverse=True)
    figures["repairs"] = places.reshape(-1, 2)
    return unit._replace(rows=rows[is_kept], figures=figures, repairs=unit.repairs[used])
