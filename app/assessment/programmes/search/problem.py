"""What is searched for, and for how long."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.assessment.programmes.search.alternatives import (
    Alternatives,
    Choice,
    Objective,
    accounts_of,
    bridges_of,
    is_within,
    spend_of,
    units_of,
    visits_of,
)
from app.fatigue.compiled import Floats

_SMALL_TABLE = 100_000  # alternatives


class Deadline:
    """Only this makes a search depend on the machine. Every other limit counts steps."""

    def __init__(self, seconds: float, checkpoint: Callable[[], None] = lambda: None) -> None:
        """`checkpoint` may raise, to end the search."""
        self._end, self._checkpoint = time.monotonic() + seconds, checkpoint
        self.was_reached = False

    @property
    def seconds_left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def has_passed(self) -> bool:
        self._checkpoint()
        self.was_reached = self.seconds_left == 0
        return self.was_reached

    def share(self, share: float) -> "Deadline":
        return Deadline(self.seconds_left * share, self._checkpoint)


class Problem(NamedTuple):
    """The least objective within the budgets. With no budgets, the least level budget: the scores then only forbid."""

    table: Alternatives
    objective: Objective
    budgets: Floats | None

    def value_of(self, choice: Choice) -> float:
        """Infinite if the choice is not allowed."""
        accounts = accounts_of(self.table, self.objective, choice)
        score, spend = float(accounts.scores.sum()), accounts.spend.sum(axis=0)
        if self.budgets is None:
            return score + float(spend.max())
        return score if is_within(spend, self.budgets) else np.inf

    def without_unaffordable(self) -> "Problem":
        """A mixture could take a share of work that no year can pay for, and would then prove little.

        That matters only where one location's work is a good part of a year's money, and so only for small networks.
        """
        table, scores = self.table, self.objective.scores
        if self.budgets is None or scores.size > _SMALL_TABLE:
            return self
        rows, is_allowed = np.arange(scores.size), np.isfinite(scores)[:, None]
        units, spend, visits = units_of(table, rows), spend_of(table, rows), visits_of(table, rows)[:, :-1]
        least_spend = np.minimum.reduceat(np.where(is_allowed, spend, np.inf), table.unit_starts[:-1])
        least_visits = np.minimum.reduceat(np.where(is_allowed, visits, np.inf), table.unit_starts[:-1])
        least_visits, bridges = np.maximum.reduceat(least_visits, table.bridge_starts[:-1]), bridges_of(table, units)
        more_visits = np.maximum(visits - least_visits[bridges], 0) * table.visit_prices[bridges, None]
        least = table.locations @ least_spend + table.visit_prices @ least_visits
        fits = is_within(least + spend - least_spend[units] + more_visits, self.budgets)
        return self._replace(objective=self.objective._replace(scores=np.where(fits, scores, np.float32(np.inf))))

    def bound_at(self, money_prices: Floats, priced: float) -> float:
        """Lagrange's. `priced` is the least that the objective and the money spent can come to at these prices."""
        if self.budgets is None:
            return priced / float(money_prices.sum())
        return priced - float(money_prices @ self.budgets)
