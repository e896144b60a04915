"""The best mixture of choices, by column generation (Dantzig and Wolfe 1960), and the bound that it proves.

Bridges are coupled only through the yearly budgets. A small linear programme mixes the choices known so far, and its
dual values are prices for each year's money. At those prices each bridge chooses alone, which gives a new choice and
a bound. This ends when the bound meets the mixture. Bridges are mixed in blocks, so that the linear programme stays
small for any network.
"""

from typing import NamedTuple

import numpy as np
import scipy

from app.assessment.programmes.search.alternatives import (
    Accounts,
    Choice,
    accounts_of,
    bridges_of,
    units_of,
    whole_units,
)
from app.assessment.programmes.search.bridge_choice import choose_alone
from app.assessment.programmes.search.problem import Deadline, Problem
from app.fatigue.compiled import Floats, Integers

_BLOCKS = 48
_MOST_ROUNDS = 80
_NARROW, _WIDE = 3, 48  # partial choices kept for a bridge: while prices are sought, and for the last bound
_SMOOTHING = 0.6  # the weight of the best prices so far, which keeps new ones from swinging (Wentges 1997)
_LEAST_PRICE = 1e-6  # of the greatest: money that is free would be spent on nothing
_NEGLIGIBLE_WEIGHT = 1e-9


class Mixture(NamedTuple):
    value: float
    weights: Floats  # for each choice and block
    money_prices: Floats


class Relaxed(NamedTuple):
    bound: float  # no allowed choice has a lower value
    money_prices: Floats  # which prove it
    bridge_bounds: Floats  # at those prices
    choices: list[Choice]  # all that were tried, in order
    weights: Floats  # of each, for each bridge. All but a few bridges take one choice whole


def _mixed(problem: Problem, scores: Floats, spend: Floats) -> Mixture | None:
    """`scores` are for each choice and block, and `spend` for each year too. None if HiGHS finds no mixture."""
    choices, blocks, years = spend.shape
    money = max(float(spend.sum(axis=1).max(axis=1).min()), float(spend.mean()), 1.0)
    unit = money if problem.budgets is None else max(float(scores.sum(axis=1).min()), 1e-4 * float(scores.max()), 1e-9)
    level = np.full((years, 1), -1.0 if problem.budgets is None else 0.0)  # the last variable is the level budget
    found = scipy.optimize.linprog(  # type: ignore[call-overload]  # its stubs know no sparse matrix
        np.append(scores.ravel() / unit, 1.0),
        A_ub=np.hstack((spend.reshape(-1, years).T / money, level)),
        b_ub=np.zeros(years) if problem.budgets is None else problem.budgets / money,
        A_eq=scipy.sparse.hstack((*[scipy.sparse.identity(blocks)] * choices, scipy.sparse.coo_matrix((blocks, 1)))),
        b_eq=np.ones(blocks),
        method="highs-ds",
        options={"presolve": False},
    )
    if not found.success:
        return None
    money_prices = np.maximum(-found.ineqlin.marginals, 0) * unit / money
    return Mixture(found.fun * unit, found.x[:-1].reshape(choices, blocks), money_prices)


class _Columns:
    def __init__(self, problem: Problem) -> None:
        self._problem, bridges = problem, problem.table.visit_prices.size
        self._starts = np.unique(np.linspace(0, bridges, _BLOCKS, endpoint=False).astype(np.int64))
        self.choices: list[Choice] = []
        self._scores: list[Floats] = []
        self._spend: list[Floats] = []

    def _accounts(self, choice: Choice) -> Accounts:
        return accounts_of(self._problem.table, self._problem.objective, choice)

    def add(self, choice: Choice) -> Accounts:
        accounts = self._accounts(choice)
        self.choices.append(choice)
        self._scores.append(np.add.reduceat(accounts.scores, self._starts))
        self._spend.append(np.add.reduceat(accounts.spend, self._starts))
        return accounts

    def mixed(self) -> Mixture | None:
        return _mixed(self._problem, np.array(self._scores), np.array(self._spend))

    def weights_by_bridge(self, mixture: Mixture) -> Floats:
        """Where a block mixes choices, its bridges are mixed again one by one. That leaves about one mixed a year."""
        weights = np.repeat(
            mixture.weights, np.diff(self._starts, append=self._problem.table.visit_prices.size), axis=1
        )
        is_mixed = weights.max(axis=0) < 1 - _NEGLIGIBLE_WEIGHT
        used = np.flatnonzero((weights[:, is_mixed] > _NEGLIGIBLE_WEIGHT).any(axis=1))
        if not used.size:
            return weights
        is_whole = mixture.weights.max(axis=0) >= 1 - _NEGLIGIBLE_WEIGHT
        rest = np.einsum("cb,cby->y", mixture.weights[:, is_whole], np.array(self._spend)[:, is_whole])
        accounts = [self._accounts(self.choices[number]) for number in used]
        scores = np.array([np.append(each.scores[is_mixed], 0.0) for each in accounts])
        spend = np.array([np.vstack((each.spend[is_mixed], rest)) for each in accounts])
        if again := _mixed(self._problem, scores, spend):
            weights[np.ix_(used, is_mixed)] = again.weights[:, :-1]
        return weights


def _with_floor(problem: Problem, money_prices: Floats) -> Floats:
    """Only where the scores do not count the money themselves."""
    if problem.objective.counts_visits:
        return money_prices
    return np.maximum(money_prices, _LEAST_PRICE * (money_prices.max() or _LEAST_PRICE))


def relax(problem: Problem, start: Choice, tolerance: float, deadline: Deadline) -> Relaxed:
    """`start` is allowed. The bound comes within the share `tolerance` of the best mixture, or time runs out."""
    table, columns = problem.table, _Columns(problem)
    columns.add(start)
    mixture = columns.mixed()
    best_prices = money_prices = _with_floor(problem, np.full(table.discounts.size, float(problem.budgets is None)))
    best_estimate = -np.inf
    for _ in range(_MOST_ROUNDS):
        accounts = columns.add(whole_units(table, choose_alone(table, problem.objective, money_prices, _NARROW).rows))
        estimate = problem.bound_at(money_prices, float(accounts.scores.sum() + (accounts.spend @ money_prices).sum()))
        if estimate > best_estimate:
            best_estimate, best_prices = estimate, money_prices
        mixture = columns.mixed() or mixture
        if not mixture or mixture.value - max(best_estimate, 0) <= tolerance * mixture.value or deadline.has_passed():
            break
        money_prices = _with_floor(problem, _SMOOTHING * best_prices + (1 - _SMOOTHING) * mixture.money_prices)
    rows, bounds = choose_alone(table, problem.objective, best_prices, _WIDE)
    columns.add(whole_units(table, rows))
    if mixture := columns.mixed():
        weights = columns.weights_by_bridge(mixture)
    else:
        weights = np.zeros((len(columns.choices), bounds.size))
        weights[0] = 1
    bound = max(problem.bound_at(best_prices, float(bounds.sum())), 0.0)
    return Relaxed(bound, best_prices, bounds, columns.choices, weights)


def rounded(problem: Problem, relaxed: Relaxed) -> tuple[Choice, Integers]:
    """Each bridge with the choice that weighs most in its mixture, and the other alternatives that are mixed in.

    It may break the budgets by what those few come to.
    """
    heaviest, lots, mixed_in = relaxed.weights.argmax(axis=0), [], []
    for number in np.flatnonzero(relaxed.weights.max(axis=1) > _NEGLIGIBLE_WEIGHT):
        choice = relaxed.choices[number]
        bridges = bridges_of(problem.table, units_of(problem.table, choice.alternatives))
        lots.append(np.array(choice)[:, heaviest[bridges] == number])
        mixed_in.append(choice.alternatives[relaxed.weights[number, bridges] > _NEGLIGIBLE_WEIGHT])
    rows, locations = np.hstack(lots)
    order = rows.argsort()
    return Choice(rows[order], locations[order]), np.setdiff1d(np.concatenate(mixed_in), rows)
