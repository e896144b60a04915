"""The search against trying everything, on small made-up tables."""

import itertools
from collections import Counter

import numpy as np
import pytest

from app.assessment.programmes.search import optimum
from app.assessment.programmes.search.alternatives import ALTERNATIVE, Alternatives, Objective, whole_units
from app.assessment.programmes.search.bridge_choice import choose_alone
from app.assessment.programmes.search.problem import Deadline, Problem
from app.assessment.programmes.timing import NEVER, Series, once, timing_of

YEARS = 4
TIMING = timing_of(YEARS)


def random_table(seed, units_by_bridge, size=6, most_locations=1):
    generator = np.random.default_rng(seed)
    units = sum(units_by_bridge)
    rows = np.zeros((units, size), ALTERNATIVE)
    rows["items"] = 0, 1, 0
    for row in rows[:, 1:].flat:
        year = int(generator.integers(YEARS + 2))
        interval = float(generator.choice([3, 2, 1, 0.5]))
        first = int(generator.integers(2))
        if year < YEARS:
            phases = Series(interval, first, year), once(year), Series(2, year + 2)
            row["series"] = [TIMING.number(each) for each in phases]
        else:
            row["series"] = TIMING.number(Series(interval, first)), NEVER, NEVER
    rows["cost"] = generator.uniform(0, 60, (units, size)) * generator.uniform(0.2, 2, (units, 1))
    rows["cost"][:, 0] += 80
    return Alternatives(
        rows.ravel(),
        np.arange(units + 1) * size,
        generator.integers(1, most_locations + 1, units),
        np.column_stack((generator.uniform(0.2, 2, units), generator.uniform(8, 25, units))),
        np.cumsum([0, *units_by_bridge]),
        generator.uniform(1, 6, len(units_by_bridge)),
        np.full(len(units_by_bridge), 5.0),
        0.95 ** np.arange(YEARS),
        TIMING.counts,
    )


def every_way(table, unit, scores):
    """Its locations among its alternatives, with those that are not renewed all alike."""
    rows = [row for row in range(*table.unit_starts[unit : unit + 2]) if np.isfinite(scores[row])]
    for chosen in itertools.combinations_with_replacement(rows, table.locations[unit]):
        if len({row for row in chosen if table.rows["series"][row, 1] == NEVER}) <= 1:
            yield Counter(chosen)


def every_choice_of(table, bridge, objective):
    """Its score and its spend, worked out apart from the product's own accounts."""
    units = range(*table.bridge_starts[bridge : bridge + 2])
    for ways in itertools.product(*(list(every_way(table, unit, objective.scores)) for unit in units)):
        score, spend, visits = 0.0, np.zeros(YEARS), np.zeros(YEARS + 1)
        for unit, lots in zip(units, ways, strict=True):
            for row, locations in lots.items():
                dates = TIMING.counts[table.rows["series"][row]]
                score += locations * float(objective.scores[row])
                spend += locations * (table.prices[unit, table.rows["items"][row]] @ dates[:, :YEARS])
                visits = np.maximum(visits, dates.sum(axis=0))
        if objective.counts_visits:
            score += table.visit_prices[bridge] * (visits @ [*table.discounts, table.later_discounts[bridge]])
        yield score, *(spend + table.visit_prices[bridge] * visits[:YEARS])


def full_search(table, objective, budgets):
    totals = np.zeros((1, YEARS + 1))
    for bridge in range(table.visit_prices.size):
        totals = (totals[:, None] + np.array(list(every_choice_of(table, bridge, objective)))).reshape(-1, YEARS + 1)
    if budgets is None:
        return totals[:, 1:].max(axis=1).min()
    return totals[(totals[:, 1:] <= budgets + 1e-9).all(axis=1), 0].min()


def costs(table, counts_visits=True):
    return Objective(np.ascontiguousarray(table.rows["cost"]), counts_visits)


@pytest.mark.parametrize("seed", range(6))
def test_a_bridge_chooses_its_best_alone_and_a_narrow_choice_still_bounds_it(seed):
    table, prices = random_table(seed, [4]), np.random.default_rng(seed).uniform(0, 2, YEARS)
    best = (np.array(list(every_choice_of(table, 0, costs(table)))) @ [1, *prices]).min()
    assert choose_alone(table, costs(table), prices, 200).bounds[0] == pytest.approx(best)
    assert choose_alone(table, costs(table), prices, 1).bounds[0] <= best * (1 + 1e-9)


def assert_true_gap(found, best):
    assert found.bound <= best * (1 + 1e-6)
    assert best * (1 - 1e-6) <= found.value
    assert found.value * (1 - found.gap) <= best * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_small_network_gets_the_optimum_of_the_full_search(seed):
    table = random_table(seed, [2, 1, 1], 4, 3) if seed % 2 else random_table(seed, [3, 2, 1])
    objective, budgets = costs(table, seed % 3 > 0), np.random.default_rng(seed).uniform(5, 45, YEARS)
    found = optimum.optimise(
        Problem(table, objective, budgets), whole_units(table, table.unit_starts[:-1]), Deadline(60)
    )
    assert_true_gap(found, full_search(table, objective, budgets))
    assert found.gap <= optimum.GOOD_GAP * 1.01


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("seconds", [0, 60])
def test_the_gap_is_true_where_the_search_is_cut_short(seed, seconds, monkeypatch):
    monkeypatch.setattr(optimum, "_WHOLE_UNITS", 0)
    monkeypatch.setattr(optimum, "_UNITS_AT_ONCE", 2)
    table, budgets, deadline = random_table(seed, [3, 2, 1]), np.full(YEARS, 25.0), Deadline(seconds)
    found = optimum.optimise(
        Problem(table, costs(table), budgets), whole_units(table, table.unit_starts[:-1]), deadline
    )
    assert_true_gap(found, full_search(table, costs(table), budgets))
    assert deadline.was_reached == (seconds == 0)


@pytest.mark.parametrize("seed", range(4))
def test_the_least_level_budget_is_that_of_the_full_search(seed):
    table = random_table(seed, [2, 2, 1], 5, 2)
    enough = Objective(np.where(np.arange(table.rows.size) % 5 == 0, np.inf, 0).astype(np.float32))
    found = optimum.optimise(Problem(table, enough, None), whole_units(table, table.unit_starts[:-1] + 1), Deadline(60))
    assert_true_gap(found, full_search(table, enough, None))
    assert found.gap <= optimum.GOOD_GAP * 1.01
