"""The best choice that can be found, and a bound on any other.

The relaxation gives the bound, and prices at which the years are filled one by one. If that falls short, HiGHS chooses
anew, and exactly, for a few units at a time: first those that the relaxation left mixed, then those that are furthest
from their own best. Only this splits a unit into lots. A small network is solved whole.
"""

from typing import NamedTuple

import numpy as np

from app.assessment.programmes.search.alternatives import (
    WORK,
    Choice,
    accounts_of,
    bridges_of,
    rows_of,
    spend_of,
    units_of,
    visits_of,
)
from app.assessment.programmes.search.bridge_choice import visit_values
from app.assessment.programmes.search.integer import Effort, solve_for
from app.assessment.programmes.search.problem import Deadline, Problem
from app.assessment.programmes.search.relaxation import Relaxed, relax, rounded
from app.assessment.programmes.search.year_by_year import year_by_year
from app.fatigue.compiled import Floats, Integers

GOOD_GAP = 0.005  # the probabilities themselves are no surer
_RELAXATION_GAP = 0.001
_FAIR_GAP = 0.015  # below this, the slow rounds are not worth their time
_TRIES_BY_YEARS, _PRICE_SCATTER = 5, 0.04
_ROUNDS = 6
_UNITS_AT_ONCE = 16
_BEST_ALTERNATIVES = 8  # of each of those, beside the best for each year of work
_NODES = 30
_WHOLE_UNITS, _WHOLE_ALTERNATIVES, _WHOLE_NODES = 40, 1500, 200  # what is solved whole


class Optimum(NamedTuple):
    choice: Choice
    value: float
    bound: float

    @property
    def gap(self) -> float:
        return max(1 - self.bound / self.value, 0.0) if self.value > 0 else 0.0


def optimise(problem: Problem, start: Choice, deadline: Deadline) -> Optimum:
    """`start` is allowed, and the answer is no worse."""
    if (value := problem.value_of(start)) == 0:
        return Optimum(start, 0.0, 0.0)
    problem = problem.without_unaffordable()
    relaxed = relax(problem, start, _RELAXATION_GAP, deadline)
    near, mixed_in = rounded(problem, relaxed)
    best = _better(problem, Optimum(start, value, relaxed.bound), near)
    if problem.budgets is not None:
        best = _by_years(problem, best, relaxed.money_prices, deadline)
    pricing, is_small = _Pricing(problem, relaxed), problem.table.locations.size <= _WHOLE_UNITS
    for number in range(_ROUNDS):
        if best.gap <= (GOOD_GAP if is_small else _FAIR_GAP) or deadline.has_passed():
            return best
        if is_small and (rows := pricing.able_to_improve(best)).size <= _WHOLE_ALTERNATIVES:
            return _solved_whole(problem, best, rows, deadline)
        choice = best.choice if number else near
        wanted = np.concatenate((mixed_in, near.alternatives, best.choice.alternatives))
        rows = pricing.offered(pricing.units_to_reconsider(choice, mixed_in, number), choice, wanted)
        effort = Effort(GOOD_GAP / 2, _NODES, deadline.seconds_left)
        best = _better(problem, best, solve_for(problem, choice, rows, best.value, effort).choice)
    deadline.has_passed()
    return best


def _by_years(problem: Problem, best: Optimum, money_prices: Floats, deadline: Deadline) -> Optimum:
    """Other prices fill the years in other ways."""
    generator = np.random.default_rng(0)
    for number in range(_TRIES_BY_YEARS):
        if best.gap <= GOOD_GAP or deadline.has_passed():
            break
        prices = money_prices * generator.lognormal(0, _PRICE_SCATTER if number else 0, money_prices.size)
        tolerance = _RELAXATION_GAP * (best.bound or best.value)
        best = _better(problem, best, year_by_year(problem, prices, tolerance, deadline))
    return best


def _better(problem: Problem, best: Optimum, choice: Choice | None) -> Optimum:
    if choice is not None and (value := problem.value_of(choice)) < best.value:
        return Optimum(choice, value, best.bound)
    return best


def _solved_whole(problem: Problem, best: Optimum, rows: Integers, deadline: Deadline) -> Optimum:
    solved = solve_for(problem, best.choice, rows, best.value, Effort(GOOD_GAP, _WHOLE_NODES, deadline.seconds_left))
    deadline.has_passed()
    best = _better(problem, best, solved.choice)
    return best._replace(bound=max(best.bound, min(solved.bound, best.value)))


class _Pricing:
    """Alternatives as the relaxation's prices value them."""

    def __init__(self, problem: Problem, relaxed: Relaxed) -> None:
        self._problem, self._table, self._relaxed = problem, problem.table, relaxed
        self._visit_values = visit_values(problem.table, problem.objective, relaxed.money_prices)

    def _values(self, rows: Integers) -> Floats:
        """At one location, without the visits."""
        return self._problem.objective.scores[rows] + spend_of(self._table, rows) @ self._relaxed.money_prices

    def units_to_reconsider(self, choice: Choice, mixed_in: Integers, number: int) -> Integers:
        """Those that were mixed, those on the bridges furthest from their best, and some that changed late."""
        table, relaxed = self._table, self._relaxed
        accounts = accounts_of(table, self._problem.objective, choice)
        regrets = accounts.scores + accounts.spend @ relaxed.money_prices - relaxed.bridge_bounds
        differing = [
            units_of(table, np.setdiff1d(other.alternatives, choice.alternatives)) for other in relaxed.choices
        ]
        astray = differing[-1][np.argsort(-regrets[bridges_of(table, differing[-1])], kind="stable")]
        generator = np.random.default_rng(number)
        changed = generator.permutation(
            _first_of_each(np.concatenate(differing[::-1]))[: _UNITS_AT_ONCE * (1 + number)]
        )
        others = generator.permutation(table.locations.size)
        first = units_of(table, mixed_in) if number == 0 else astray[: _UNITS_AT_ONCE // 2]
        return _first_of_each(np.concatenate((first, changed, others)))[:_UNITS_AT_ONCE]

    def offered(self, units: Integers, choice: Choice, wanted: Integers) -> Integers:
        """For each unit: those among `wanted`, the first allowed, and the best beside its bridge's present visits."""
        table, held = self._table, accounts_of(self._table, self._problem.objective, choice).visits
        offered = [wanted[np.isin(units_of(table, wanted), units)]]
        for unit, bridge in zip(units, bridges_of(table, units), strict=True):
            rows = rows_of(table, unit)
            rows = rows[np.isfinite(self._problem.objective.scores[rows])]
            values, visits = self._values(rows) * table.locations[unit], visits_of(table, rows)
            beside = rows[np.argsort(values + np.maximum(visits - held[bridge], 0) @ self._visit_values[bridge])]
            alone = rows[np.argsort(values + visits @ self._visit_values[bridge])]
            _, by_work = np.unique(table.rows["series"][alone, WORK], return_index=True)
            offered += [rows[:1], beside[: _BEST_ALTERNATIVES // 2], alone[: _BEST_ALTERNATIVES // 2], alone[by_work]]
        return np.unique(np.concatenate(offered))

    def able_to_improve(self, best: Optimum) -> Integers:
        """All but those that the prices prove to be in no better choice."""
        table, relaxed, rows = self._table, self._relaxed, np.arange(self._table.rows.size)
        values, units = self._values(rows), units_of(table, rows)
        least, bridges = np.minimum.reduceat(values, table.unit_starts[:-1]), bridges_of(table, units)
        floors = np.add.reduceat(least * table.locations, table.bridge_starts[:-1])
        visits = (visits_of(table, rows) * self._visit_values[bridges]).sum(axis=1)
        excess = floors[bridges] + values - least[units] + visits - relaxed.bridge_bounds[bridges]
        priced = float(relaxed.bridge_bounds.sum()) + excess
        bounds = np.array([self._problem.bound_at(relaxed.money_prices, each) for each in priced])
        return np.union1d(rows[bounds < best.value], best.choice.alternatives)


def _first_of_each(numbers: Integers) -> Integers:
    return numbers[np.sort(np.unique(numbers, return_index=True)[1])]
