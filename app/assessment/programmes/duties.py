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
    beta: float  # −∞ if unknown
    is_assessed_first: bool  # no steel is bought for it


def in_order(claims: Sequence[Claim], *kinds: DutyKind | None) -> list[int]:
    """The units with these duties, kind by kind, and the worst first."""
    units = (unit for unit, claim in enumerate(claims) if claim.duty in kinds)
    return sorted(units, key=lambda u: (kinds.index(claims[u].duty), claims[u].life_years, claims[u].beta))


def _offered(table: Alternatives, unit: int) -> Integers:
    rows = rows_of(table, unit)
    return rows.compress(table.rows["is_offered"][rows])


def _cheapest_first(table: Alternatives, unit: int, rows: Integers) -> Integers:
    """By all that is spent, and then by how early."""
    bridge = np.searchsorted(table.bridge_starts, unit, side="right") - 1
    spend = spend_of(table, rows) * table.locations[unit] + visits_of(table, rows)[:, :-1] * table.visit_prices[bridge]
    return rows[np.lexsort((spend @ np.arange(spend.shape[1]), spend.sum(axis=1)))]


def _watching(table: Alternatives, rows: Integers) -> Integers:
    """Those that inspect in the first year and renew nothing, the most often first."""
    counts = table.counts[table.rows["series"][rows, BEFORE]]
    is_watch = (counts[:, 0] > 0) & (table.rows["series"][rows, WORK] == NEVER)
    return rows.compress(is_watch)[np.argsort(-counts[is_watch].sum(axis=1), kind="stable")]


def fund_cracks(ledger: Ledger, table: Alternatives, claims: Sequence[Claim], *, spreads: bool = False) -> None:
    """Each as cheaply as it can be or, with `spreads`, in the year that leaves most room. Or else it is watched."""
    unreached = []
    for unit in in_order(claims, "crack"):
        rows = _offered(table, unit)
        rows = _cheapest_first(table, unit, rows[table.rows["meets_duty"][rows]])
        if spreads:
            rows = rows[np.argsort((ledger.totals(unit, rows) - ledger.budgets).max(axis=1), kind="stable")]
        if not ledger.take_first(unit, rows):
            unreached.append(unit)
    for unit in unreached:
        ledger.take_first(unit, _watching(table, _offered(table, unit)))


def _fund_watching(ledger: Ledger, table: Alternatives, claims: Sequence[Claim]) -> None:
    """All get one inspection, then all get a long interval, then a shorter: the first few forestall the most."""
    wishes = {}
    for unit in in_order(claims, "unresolved", "watch"):
        rows = _offered(table, unit)
        in_full = rows[table.rows["meets_duty"][rows] & (table.rows["series"][rows, WORK] == NEVER)]
        wishes[unit] = np.concatenate((_cheapest_first(table, unit, in_full), _watching(table, rows)))
    for most_a_year in (0, *(1 / each for each in INTERVALS_YEARS)):
        for unit, rows in list(wishes.items()):
            a_year = table.counts[table.rows["series"][rows, BEFORE], -1]
            is_raised = most_a_year in a_year and ledger.take_first(unit, rows[a_year == most_a_year])
            if is_raised and table.rows["meets_duty"][list(ledger.lots_of(unit))].all():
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
