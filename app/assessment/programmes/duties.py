"""What is funded before the targets: cracks, shortest life first, and then the details that must be watched."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.assessment.programmes.ledger import Ledger
from app.assessment.programmes.pricing.phases import DutyKind
from app.assessment.programmes.search.alternatives import (
    BEFORE,
    WORK,
    Alternatives,
    Choice,
    rows_of,
    spend_of,
    units_of,
    visits_of,
)
from app.assessment.programmes.timing import INTERVALS_YEARS, NEVER
from app.fatigue.compiled import Floats, Integers


class Claim(NamedTuple):
    """A unit's place in the queue for money."""

    duty: DutyKind | None
    life_years: float  # of a crack
    failure_cost: float  # with nothing done
    beta: float  # −∞ if unknown
    is_assessed_first: bool  # no steel is bought for it


def in_order(claims: Sequence[Claim], *kinds: DutyKind | None) -> list[int]:
    """The units with these duties, kind by kind, and the worst first."""
    units = (unit for unit, claim in enumerate(claims) if claim.duty in kinds)

    def place(unit: int) -> tuple[float, ...]:
        duty, life_years, failure_cost, beta, _ = claims[unit]
        return kinds.index(duty), life_years, -failure_cost if duty == "crack" else beta

    return sorted(units, key=place)


def _offered(table: Alternatives, unit: int) -> Integers:
    rows = rows_of(table, unit)
    return rows.compress(table.rows["is_offered"][rows])


def _cheapest_first(table: Alternatives, unit: int, rows: Integers) -> Integers:
    """By all that is spent, and then by how early."""
    bridge = np.searchsorted(table.bridge_starts, unit, side="right") - 1
    spend = spend_of(table, rows) * table.locations[unit] + visits_of(table, rows)[:, :-1] * table.visit_prices[bridge]
    return rows[np.lexsort((spend @ np.arange(spend.shape[1]), spend.sum(axis=1)))]


def _first_years(table: Alternatives, rows: Integers, phase: int) -> Integers:
    """Of each one's dates in that phase; past the end if it has none."""
    counts = table.counts[table.rows["series"][rows, phase], :-1]
    return np.asarray(np.where(counts.any(axis=1), (counts > 0).argmax(axis=1), counts.shape[1]))


def _soonest_first(table: Alternatives, unit: int, rows: Integers) -> Integers:
    """By the year of the work, then by that of the first inspection, then by how many there are."""
    rows = _cheapest_first(table, unit, rows)
    inspections = table.counts[table.rows["series"][rows, BEFORE]].sum(axis=1)
    order: Integers = np.lexsort((-inspections, _first_years(table, rows, BEFORE), _first_years(table, rows, WORK)))
    return rows[order]


def fund_cracks(ledger: Ledger, table: Alternatives, claims: Sequence[Claim], *, spreads: bool = False) -> None:
    """Each as cheaply as it can be or, with `spreads`, in the year that leaves most room.

    Failing that, it is renewed in time with less watching. Once all that can be are, the rest are renewed as soon as
    the money allows, or only watched.
    """
    late = []
    for unit in in_order(claims, "crack"):
        rows = _offered(table, unit)
        in_full = _cheapest_first(table, unit, rows[table.rows["meets_duty"][rows]])
        if spreads:
            in_full = in_full[np.argsort((ledger.totals(unit, in_full) - ledger.budgets).max(axis=1), kind="stable")]
        in_time = _soonest_first(table, unit, rows[_first_years(table, rows, WORK) <= claims[unit].life_years])
        if not (ledger.take_first(unit, in_full) or ledger.take_first(unit, in_time)):
            late.append(unit)
    for unit in late:
        ledger.take_first(unit, _soonest_first(table, unit, _offered(table, unit)))


def _fund_watching(ledger: Ledger, table: Alternatives, claims: Sequence[Claim]) -> None:
    """All get one inspection, then all get a long interval, then a shorter: the first few forestall the most."""
    wishes = {}
    for unit in in_order(claims, "unresolved", "watch"):
        rows = _offered(table, unit)
        rows = rows[(table.rows["series"][rows, WORK] == NEVER) & (table.rows["series"][rows, BEFORE] != NEVER)]
        meets_duty = table.rows["meets_duty"][rows]
        wishes[unit] = np.append(
            _cheapest_first(table, unit, rows[meets_duty]), _soonest_first(table, unit, rows[~meets_duty])
        )
    for a_year in (0, *(1 / each for each in INTERVALS_YEARS)):
        for unit, rows in list(wishes.items()):
            rows = rows[table.counts[table.rows["series"][rows, BEFORE], -1] == a_year]
            first_held = _first_years(table, np.array(list(ledger.lots_of(unit))), BEFORE)
            rows = rows[table.rows["meets_duty"][rows] | (_first_years(table, rows, BEFORE) <= first_held)]
            if (
                rows.size
                and ledger.take_first(unit, rows)
                and table.rows["meets_duty"][list(ledger.lots_of(unit))].all()
            ):
                del wishes[unit]


def unmet(table: Alternatives, choice: Choice) -> Integers:
    """The units whose duty it does not meet."""
    return np.unique(units_of(table, choice.alternatives[~table.rows["meets_duty"][choice.alternatives]]))


def fund_duties(table: Alternatives, claims: Sequence[Claim], budgets: Floats) -> Choice:
    """Nothing else is funded."""
    order, tried = in_order(claims, "crack", "unresolved", "watch"), []
    for spreads in (False, True):
        ledger = Ledger(table, budgets)
        fund_cracks(ledger, table, claims, spreads=spreads)
        _fund_watching(ledger, table, claims)
        tried.append((np.isin(order, unmet(table, ledger.choice())).tolist(), ledger.choice()))
        if not any(tried[-1][0]):
            break
    return min(tried, key=lambda each: each[0])[1]
