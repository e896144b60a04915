"""A network's programme: duties first, then the least shortfall, then the least cost."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.assessment.programmes.baselines import BaselineChoices, baselines_of
from app.assessment.programmes.duties import Claim, fund_duties, unmet
from app.assessment.programmes.ledger import Ledger
from app.assessment.programmes.search.alternatives import (
    AFTER,
    AMOUNT_DECIMALS,
    Alternatives,
    Choice,
    Objective,
    rows_of,
    units_of,
    whole_units,
)
from app.assessment.programmes.search.bridge_choice import choose_alone
from app.assessment.programmes.search.optimum import Optimum, optimise
from app.assessment.programmes.search.problem import Deadline, Problem
from app.assessment.programmes.search.relaxation import relax

_FRONTIER_SHARES = (0.0, 0.25, 0.5, 1.0, 2.0)  # of the budget; the least budget is added
_FRONTIER_GAP = 0.005
_SHORTFALL_WEIGHT = 100  # against the cost, where both must share one objective
_Flags = NDArray[np.bool_]


class Solution(NamedTuple):
    choice: Choice
    gap: float
    gap_of: Literal["shortfall", "expected_cost"]
    least_budget: float
    frontier: dict[float, float]  # the least expected cost of failures, by the level budget
    baselines: BaselineChoices
    time_limit_reached: bool


def _only(allowed: _Flags, scores: NDArray[np.float32] | float, *, counts_visits: bool = False) -> Objective:
    return Objective(np.where(allowed, scores, np.inf).astype(np.float32, copy=False), counts_visits)


def solve(table: Alternatives, claims: Sequence[Claim], per_year: Sequence[float], deadline: Deadline) -> Solution:
    """The least budget is found first, whatever the budget. So a programme that is given it finds it again."""
    rows, budgets = table.rows, np.array(per_year, dtype=float)
    enough = _only(rows["is_offered"] & rows["meets_duty"] & (rows["shortfall"] == 0), 0.0)
    times = [deadline.share(1 / 3)]
    start = whole_units(table, choose_alone(table, enough, np.ones(budgets.size), 1).rows)
    least = optimise(Problem(table, enough, None), start, times[-1])
    is_enough = Problem(table, enough, budgets).value_of(least.choice) == 0
    del enough

    choice = least.choice if is_enough else fund_duties(table, claims, budgets)
    shortfall = Problem(table, _only(_keeping_duties(table, choice), rows["shortfall"]), budgets)
    times.append(deadline.share(2 / 3))
    best = _with_money_left(shortfall, optimise(shortfall, choice, times[-1]))
    times.append(deadline.share(2 / 3))
    cheapest = _cheapest(shortfall, best, times[-1])
    best = best._replace(value=shortfall.value_of(cheapest.choice))
    gap_of: Literal["shortfall", "expected_cost"] = "shortfall" if best.value > 0 else "expected_cost"

    least_budget = round(least.value, AMOUNT_DECIMALS)
    if best.value == 0 and not unmet(table, cheapest.choice).size and budgets.min() == budgets.max():
        least_budget = min(least_budget, float(budgets[0]))
    frontier = _frontier(table, float(budgets.mean()), least_budget, deadline)
    return Solution(
        cheapest.choice,
        best.gap if best.value > 0 else cheapest.gap,
        gap_of,
        least_budget,
        frontier,
        baselines_of(table, claims, budgets),
        any(each.was_reached for each in times),
    )


def _keeping_duties(table: Alternatives, choice: Choice) -> _Flags:
    """A duty that is funded stays so. One that is not keeps the dates that it has, unless it can be met after all."""
    allowed: _Flags = table.rows["meets_duty"].copy()
    for row in choice.alternatives[~allowed[choice.alternatives]]:
        own = rows_of(table, int(units_of(table, row)))
        allowed[own] |= (table.rows["series"][own, :AFTER] == table.rows["series"][row, :AFTER]).all(axis=1)
    allowed &= table.rows["is_offered"]
    return allowed


def _with_money_left(problem: Problem, best: Optimum) -> Optimum:
    """The search stops near its bound, and may pass over a small shortfall that the money left could end."""
    table, scores, (rows, _) = problem.table, problem.objective.scores, best.choice
    if problem.budgets is None or best.value == 0:
        return best
    ledger = Ledger.of(table, problem.budgets, best.choice)
    short = rows[scores[rows] > 0]
    for unit in dict.fromkeys(units_of(table, short[np.argsort(-scores[short], kind="stable")]).tolist()):
        own, lots = rows_of(table, unit), ledger.lots_of(unit)
        own = own[scores[own] < scores[list(lots)].min()]
        ledger.take_first(unit, own[np.lexsort((table.rows["cost"][own], scores[own]))])
    return best._replace(choice=ledger.choice(), value=problem.value_of(ledger.choice()))


def _cheapest(shortfall: Problem, best: Optimum, deadline: Deadline) -> Optimum:
    """Among the choices that leave no unit with more shortfall than it has."""
    table, scores, rows = shortfall.table, shortfall.objective.scores, best.choice.alternatives
    firsts = np.searchsorted(rows, table.unit_starts[:-1])
    least, most = np.minimum.reduceat(scores[rows], firsts), np.maximum.reduceat(scores[rows], firsts)
    costs = table.rows["cost"].copy()
    for unit in np.flatnonzero(least < most):  # its lots differ, and the search must not move them all to the worst
        own = rows_of(table, int(unit))
        costs[own] += _SHORTFALL_WEIGHT * np.maximum(table.rows["shortfall"][own] - least[unit], 0)
    objective = _only(scores <= np.repeat(most, np.diff(table.unit_starts)), costs, counts_visits=True)
    cheapest = optimise(shortfall._replace(objective=objective), best.choice, deadline)
    return cheapest if shortfall.value_of(cheapest.choice) <= best.value else best


def _frontier(table: Alternatives, budget: float, least_budget: float, deadline: Deadline) -> dict[float, float]:
    """What bounds one budget bounds every smaller one too, so it never rises with the budget."""
    objective, nothing = (
        Objective(np.ascontiguousarray(table.rows["failure_cost"])),
        whole_units(table, table.unit_starts[:-1]),
    )
    levels = {least_budget, *(round(share * (budget or least_budget), AMOUNT_DECIMALS) for share in _FRONTIER_SHARES)}
    frontier, bound = {}, 0.0
    for level in sorted(levels, reverse=True):
        problem = Problem(table, objective, np.full(table.discounts.size, level)).without_unaffordable()
        frontier[level] = bound = max(bound, relax(problem, nothing, _FRONTIER_GAP, deadline).bound)
    return dict(sorted(frontier.items()))
