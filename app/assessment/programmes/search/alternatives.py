"""Every alternative of a network as flat arrays, and what a choice among them spends.

An *alternative* is all that happens to one location in the programme's years: inspections of the present member, its
renewal or strengthening, and inspections of the new member. Any of the three *phases* may be empty, and no two share a
year. A *unit* is the locations of one detail that have the same alternatives: all of them, unless one is cracked.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.fatigue.compiled import Floats, Integers, Structs

BEFORE, WORK, AFTER = range(3)

# Amounts are for one location, discounted, and without the visits.
ALTERNATIVE = np.dtype(
    [
        ("series", np.uint16, 3),  # for each phase: its dates, by their number in `timing`
        ("items", np.uint8, 3),  # for each phase: the technique or the work, by its place in the unit's prices
        ("meets_duty", np.bool_),  # whether it does what comes before the targets, such as renewing a crack in time
        ("is_offered", np.bool_),  # to the programme; the rest are for the baselines alone
        ("is_baseline", np.bool_),
        ("shortfall", np.float32),
        ("failure_cost", np.float32),
        ("cost", np.float32),  # of failures, work and repairs
    ],
    align=True,
)
Scores = NDArray[np.float32]  # one for each alternative; infinite where it may not be chosen
AMOUNT_DECIMALS = 6  # beyond these, a sum of prices may differ from an equal budget by rounding


class Choice(NamedTuple):
    """Lots: so many locations that take one alternative. They are in order of the alternatives, and so of the units."""

    alternatives: Integers
    locations: Integers


class Objective(NamedTuple):
    scores: Scores
    counts_visits: bool = False  # at their discounted cost


class Alternatives(NamedTuple):
    rows: Structs  # of ALTERNATIVE, unit by unit. A unit's first is to do nothing
    unit_starts: Integers  # each unit's first row, and then the end
    locations: Integers  # of each unit
    prices: Floats  # for each unit and item
    bridge_starts: Integers  # each bridge's first unit, and then the end
    visit_prices: Floats  # for each bridge
    later_discounts: Floats  # for each bridge: the summed discount factors of the years that count after the end
    discounts: Floats  # for each year
    counts: Floats  # `Timing.counts`


def rows_of(table: Alternatives, unit: int) -> Integers:
    return np.arange(table.unit_starts[unit], table.unit_starts[unit + 1])


def units_of(table: Alternatives, rows: Integers) -> Integers:
    return np.searchsorted(table.unit_starts, rows, side="right") - 1


def bridges_of(table: Alternatives, units: Integers) -> Integers:
    return np.searchsorted(table.bridge_starts, units, side="right") - 1


def whole_units(table: Alternatives, rows: Integers) -> Choice:
    """One alternative for all the locations of each unit."""
    return Choice(rows, table.locations)


def visits_of(table: Alternatives, rows: Integers) -> Floats:
    """For each alternative: its dates in each year, and last in a year after the end."""
    series = table.rows["series"][rows]
    return np.asarray(table.counts[series].sum(axis=1))


def spend_of(table: Alternatives, rows: Integers) -> Floats:
    """For each alternative and year: at one location, without the visits."""
    chosen = table.rows[rows]
    prices = table.prices[units_of(table, rows)[:, None], chosen["items"]]
    return np.asarray(np.einsum("ap,apy->ay", prices, table.counts[chosen["series"], :-1]))


def visit_scores(table: Alternatives, objective: Objective, bridges: Integers) -> Floats:
    """For each of these bridges: what one visit adds to the objective in each year, and one a year after the end."""
    discounts = np.column_stack((np.tile(table.discounts, (bridges.size, 1)), table.later_discounts[bridges]))
    return table.visit_prices[bridges, None] * discounts if objective.counts_visits else np.zeros_like(discounts)


class Accounts(NamedTuple):
    """Each has a row for each bridge."""

    scores: Floats
    spend: Floats  # in each year, with the visits
    visits: Floats


def accounts_of(table: Alternatives, objective: Objective, choice: Choice) -> Accounts:
    """The choice need not cover every unit."""
    rows, count = choice.alternatives, table.visit_prices.size
    bridges, firsts = np.unique(bridges_of(table, units_of(table, rows)), return_index=True)
    scores, spend = np.zeros(count), np.zeros((count, table.discounts.size))
    visits = np.zeros((count, table.discounts.size + 1))
    if rows.size:
        scores[bridges] = np.add.reduceat(objective.scores[rows].astype(float) * choice.locations, firsts)
        spend[bridges] = np.add.reduceat(spend_of(table, rows) * choice.locations[:, None], firsts)
        visits[bridges] = np.maximum.reduceat(visits_of(table, rows), firsts)
    scores += (visits * visit_scores(table, objective, np.arange(count))).sum(axis=1)
    return Accounts(scores, spend + visits[:, :-1] * table.visit_prices[:, None], visits)


def is_within(spend: Floats, budgets: Floats) -> NDArray[np.bool_]:
    """In every year; for each row, if there are several."""
    return np.asarray((spend.round(AMOUNT_DECIMALS) <= budgets).all(axis=-1))
