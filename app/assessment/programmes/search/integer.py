"""The exact problem for some of the units, with the others as they are, as a mixed-integer programme for HiGHS.

Each alternative takes a whole number of its unit's locations. For each bridge and year, a switch for each number of
visits that an alternative needs pays the step up to it. A unit's locations may be renewed in several lots, but those
that are not renewed are all inspected alike.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from app.assessment.programmes.search.alternatives import (
    WORK,
    Choice,
    accounts_of,
    bridges_of,
    spend_of,
    units_of,
    visit_scores,
    visits_of,
)
from app.assessment.programmes.search.problem import Problem
from app.assessment.programmes.timing import NEVER
from app.fatigue.compiled import Floats, Integers

_SCALE = 1e4  # of the objective and the budgets, so that HiGHS's absolute tolerances are far below ours


class Solved(NamedTuple):
    choice: Choice | None  # for the whole network
    bound: float  # on any choice that differs only by the alternatives offered


class Effort(NamedTuple):
    gap: float
    nodes: int
    seconds: float


class _Model:
    """Its first variables are the alternatives'."""

    def __init__(self, scores: Floats, spend: Floats, locations: Integers) -> None:
        self.scores, self.spend, self.uppers = list(scores), list(spend), list(locations.astype(float))
        self._entries: list[tuple[int, int, float]] = []
        self._limits: list[tuple[float, float]] = []

    def switch(self, score: float, spend: Floats) -> int:
        self.scores.append(score)
        self.spend.append(spend)
        self.uppers.append(1.0)
        return len(self.scores) - 1

    def limit_sum(self, variables: Sequence[int], lower: float, upper: float) -> None:
        self._entries += [(len(self._limits), variable, 1.0) for variable in variables]
        self._limits.append((lower, upper))

    def only_if(self, variables: Sequence[int], switch: int) -> None:
        """The variables are of one unit."""
        self._entries.append((len(self._limits), switch, -self.uppers[variables[0]]))
        self.limit_sum(variables, -np.inf, 0.0)

    def constraint(self, width: int) -> "scipy.optimize.LinearConstraint":
        rows, columns, values = zip(*self._entries, strict=True)
        matrix = scipy.sparse.csr_matrix((values, (rows, columns)), shape=(len(self._limits), width))
        return scipy.optimize.LinearConstraint(matrix, *np.array(self._limits).T)


def _add_units(model: _Model, problem: Problem, rows: Integers, units: Integers) -> None:
    no_spend = np.zeros(problem.table.discounts.size)
    for unit in np.unique(units):
        own, locations = np.flatnonzero(units == unit), problem.table.locations[unit]
        model.limit_sum(own.tolist(), locations, locations)
        unrenewed = own[problem.table.rows["series"][rows[own], WORK] == NEVER].tolist()
        if locations > 1 and len(unrenewed) > 1:
            switches = [model.switch(0.0, no_spend) for _ in unrenewed]
            model.limit_sum(switches, 0, 1)
            for variable, switch in zip(unrenewed, switches, strict=True):
                model.only_if([variable], switch)


def _add_visits(model: _Model, problem: Problem, rows: Integers, units: Integers, held: Floats) -> None:
    """`held` are each bridge's visits for its other units."""
    table, needed = problem.table, visits_of(problem.table, rows)
    bridges, in_year = bridges_of(table, units), np.eye(needed.shape[1], needed.shape[1] - 1)
    for bridge in np.unique(bridges):
        own, (scores,) = np.flatnonzero(bridges == bridge), visit_scores(table, problem.objective, np.array([bridge]))
        for year, score in enumerate(scores):
            spend, below = in_year[year] * table.visit_prices[bridge], held[bridge, year]
            for level in np.unique(needed[own, year]) if score or spend.any() else ():
                if level > below:
                    switch = model.switch((level - below) * score, (level - below) * spend)
                    users, below = own[needed[own, year] >= level], level
                    for unit in np.unique(units[users]):
                        model.only_if(users[units[users] == unit].tolist(), switch)


def solve_for(problem: Problem, others: Choice, rows: Integers, size: float, effort: Effort) -> Solved:
    """The units of `rows` choose among those, which ascend. The rest keep their lots in `others`.

    `size` is about the value expected.
    """
    table, units = problem.table, units_of(problem.table, rows)
    is_kept = ~np.isin(units_of(table, others.alternatives), units)
    kept = Choice(others.alternatives[is_kept], others.locations[is_kept])
    fixed = accounts_of(table, problem.objective, kept)
    model = _Model(problem.objective.scores[rows].astype(float), spend_of(table, rows), table.locations[units])
    _add_units(model, problem, rows, units)
    _add_visits(model, problem, rows, units, fixed.visits)
    found = _run(problem, model, float(fixed.scores.sum()), fixed.spend.sum(axis=0), size, effort)
    bound = 0.0 if found.mip_dual_bound is None else found.mip_dual_bound * size / _SCALE
    if found.x is None:
        return Solved(None, bound)
    locations = np.rint(found.x[: rows.size]).astype(np.int64)
    chosen, locations = np.hstack((kept, (rows[locations > 0], locations[locations > 0])))
    order = chosen.argsort()
    return Solved(Choice(chosen[order], locations[order]), bound)


def _run(
    problem: Problem, model: _Model, fixed_score: float, fixed_spend: Floats, size: float, effort: Effort
) -> "scipy.optimize.OptimizeResult":
    """Two more variables come last: one fixed at 1, which carries the others' score, and the level budget."""
    years, count = fixed_spend.size, len(model.scores)
    left = -fixed_spend if problem.budgets is None else problem.budgets - fixed_spend
    money = max(size if problem.budgets is None else float(left.max()), 1.0) / _SCALE
    level = np.full(years, -1.0 if problem.budgets is None else 0.0)
    spend = np.column_stack((np.array(model.spend).T / money, np.zeros(years), level))
    return scipy.optimize.milp(
        np.array([*model.scores, fixed_score, money]) * _SCALE / size,
        integrality=np.append(np.ones(count), (0, 0)),
        bounds=scipy.optimize.Bounds(np.append(np.zeros(count), (1, 0)), [*model.uppers, 1, np.inf]),
        constraints=(model.constraint(count + 2), scipy.optimize.LinearConstraint(spend, ub=left / money)),
        options={"mip_rel_gap": effort.gap, "node_limit": effort.nodes, "time_limit": effort.seconds},
    )
