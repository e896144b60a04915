"""A choice within the budgets, made one year at a time.

To fill every year's budget at once with work in large lumps is hard even for HiGHS. To fill one is a knapsack problem,
and easy. So each year in turn is filled exactly, with the later years' money at the relaxation's prices, and what it
holds is then fixed. It may end with no choice, where inspections that were begun do not fit into a later year.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from app.assessment.programmes.search.alternatives import Choice, accounts_of, bridges_of, whole_units
from app.assessment.programmes.search.bridge_choice import choose_alone
from app.assessment.programmes.search.problem import Deadline, Problem
from app.fatigue.compiled import Floats, Integers

# On the year's price: each gives every bridge a choice to offer. The extremes spend all that helps, and the least.
_FACTORS = (1.0, 0.95, 1.05, 0.9, 1.1, 0.8, 1.2, 0.65, 1.4, 0.5, 2.0, 0.25, 4.0, 1e-3, 1e3)
_WIDTH = 3
_NODES = 200
_SCALE = 1e4


def year_by_year(problem: Problem, money_prices: Floats, tolerance: float, deadline: Deadline) -> Choice | None:
    """`tolerance` is what all the years together may give away, in units of the objective."""
    assert problem.budgets is not None
    table, objective = problem.table, problem.objective._replace(scores=problem.objective.scores.copy())
    prices, rows = np.maximum(money_prices, 1e-3 * money_prices.max()), None
    for year in range(prices.size):
        in_year = np.arange(prices.size) == year
        offers = np.array(
            [choose_alone(table, objective, np.where(in_year, factor, 1) * prices, _WIDTH).rows for factor in _FACTORS]
        )
        later_prices = np.where(np.arange(prices.size) > year, prices, 0)
        accounts = [accounts_of(table, objective, whole_units(table, each)) for each in offers]
        values = np.array([each.scores + each.spend @ later_prices for each in accounts])
        spend = np.array([each.spend[:, year] for each in accounts])
        taken = _knapsack(values, spend, problem.budgets[year], tolerance / prices.size, deadline)
        if taken is None or deadline.has_passed():
            return None
        units = np.arange(table.locations.size)
        rows = offers[taken[bridges_of(table, units)], units]
        objective.scores[_differs_in(year, problem, rows)] = np.inf
    return None if rows is None else whole_units(table, rows)


def _differs_in(year: int, problem: Problem, rows: Integers) -> NDArray[np.bool_]:
    """Whether each alternative does anything else in that year than the one that its unit has taken."""
    table = problem.table
    counts = table.counts[:, year].astype(np.uint16)
    deeds = np.zeros(table.rows.size, np.uint16)  # the item and the number of dates, as one number
    for phase in range(3):
        dates = counts[table.rows["series"][:, phase]]
        deeds += np.where(dates > 0, dates * 256 + table.rows["items"][:, phase], 0).astype(np.uint16)
    return np.asarray(deeds != np.repeat(deeds[rows], np.diff(table.unit_starts)))


def _knapsack(values: Floats, spend: Floats, budget: float, tolerance: float, deadline: Deadline) -> Integers | None:
    """Each has a row for each offer, and a column for each bridge. Returns the offer that each bridge takes."""
    extra_values, extra_spend, room = values - values[0], spend - spend[0], budget - spend[0].sum()
    offers, bridges = np.nonzero(extra_spend)
    _, distinct = np.unique(np.column_stack((bridges, extra_spend[offers, bridges])), axis=0, return_index=True)
    offers, bridges, taken = offers[distinct], bridges[distinct], np.zeros(values.shape[1], np.int64)
    if not offers.size:
        return taken if room >= 0 else None
    money = float(np.abs(extra_spend).max()) / _SCALE
    one_each = scipy.sparse.csr_matrix((np.ones(offers.size), (bridges, np.arange(offers.size))))
    # A constant of 1, which is all but the whole objective, makes HiGHS's relative gap an absolute one.
    found = scipy.optimize.milp(
        np.append(extra_values[offers, bridges] / tolerance, _SCALE),
        integrality=np.ones(offers.size + 1, np.int64),
        bounds=scipy.optimize.Bounds(np.append(np.zeros(offers.size), 1), 1),
        constraints=(
            scipy.optimize.LinearConstraint(np.append(extra_spend[offers, bridges] / money, 0), ub=room / money),
            scipy.optimize.LinearConstraint(
                scipy.sparse.hstack((one_each, scipy.sparse.csr_matrix((one_each.shape[0], 1)))), ub=1
            ),
        ),
        options={"mip_rel_gap": 1 / _SCALE, "node_limit": _NODES, "time_limit": deadline.seconds_left},
    )
    if found.x is None:
        return None
    is_taken = found.x[:-1] > 0.5
    taken[bridges[is_taken]] = offers[is_taken]
    return taken
