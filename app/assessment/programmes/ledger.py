"""Money given out unit by unit, for the choices that follow an order and not a search."""

import numpy as np

from app.assessment.programmes.search.alternatives import (
    Alternatives,
    Choice,
    bridges_of,
    is_within,
    spend_of,
    units_of,
    visits_of,
)
from app.fatigue.compiled import Floats, Integers


class Ledger:
    """Every unit begins with doing nothing."""

    def __init__(self, table: Alternatives, budgets: Floats) -> None:
        self._table, self.budgets, units = table, budgets, table.locations.size
        self._bridges = bridges_of(table, np.arange(units))
        self._lots = [{int(row): int(count)} for row, count in zip(table.unit_starts, table.locations, strict=False)]
        self._spend, self._visits = np.zeros((units, budgets.size)), np.zeros((units, budgets.size))
        self.spend = np.zeros(budgets.size)

    @classmethod
    def of(cls, table: Alternatives, budgets: Floats, choice: Choice) -> "Ledger":
        """The choice keeps to the budgets."""
        ledger, (rows, locations) = cls(table, budgets), choice
        units, firsts = units_of(table, rows), np.searchsorted(rows, table.unit_starts[:-1])
        ledger._lots = [{} for _ in table.locations]
        for unit, row, count in zip(units.tolist(), rows.tolist(), locations.tolist(), strict=True):
            ledger._lots[unit][row] = count
        ledger._spend = np.add.reduceat(spend_of(table, rows) * locations[:, None], firsts)
        ledger._visits = np.maximum.reduceat(visits_of(table, rows)[:, :-1], firsts)
        visits = np.maximum.reduceat(ledger._visits, table.bridge_starts[:-1])
        ledger.spend = ledger._spend.sum(axis=0) + table.visit_prices @ visits
        return ledger

    def _total_with(self, unit: int, spend: Floats, visits: Floats) -> Floats:
        """The network's spend if the unit had these; or a row for each, if there are several."""
        bridge = self._bridges[unit]
        first, end = self._table.bridge_starts[bridge : bridge + 2]
        others = np.delete(self._visits[first:end], unit - first, axis=0).max(axis=0, initial=0)
        more_visits = np.maximum(others, visits) - np.maximum(others, self._visits[unit])
        return np.asarray(self.spend + spend - self._spend[unit] + more_visits * self._table.visit_prices[bridge])

    def totals(self, unit: int, rows: Integers) -> Floats:
        """For each of these alternatives, taken at all of the unit's locations."""
        spend = spend_of(self._table, rows) * self._table.locations[unit]
        return self._total_with(unit, spend, visits_of(self._table, rows)[:, :-1])

    def take_first(self, unit: int, rows: Integers) -> bool:
        """The first of these that the money reaches, if any."""
        fitting = rows[is_within(self.totals(unit, rows), self.budgets)]
        return bool(fitting.size) and self.take(unit, {int(fitting[0]): int(self._table.locations[unit])})

    def take(self, unit: int, lots: dict[int, int]) -> bool:
        """So many locations for each alternative, if the money reaches."""
        lots = {row: count for row, count in sorted(lots.items()) if count}
        rows, counts = np.array(list(lots)), np.array(list(lots.values()))
        spend, visits = counts @ spend_of(self._table, rows), visits_of(self._table, rows)[:, :-1].max(axis=0)
        total = self._total_with(unit, spend, visits)
        if not is_within(total, self.budgets):
            return False
        self.spend, self._spend[unit], self._visits[unit], self._lots[unit] = total, spend, visits, lots
        return True

    def lots_of(self, unit: int) -> dict[int, int]:
        return self._lots[unit]

    def choice(self) -> Choice:
        return Choice(*np.array([lot for lots in self._lots for lot in lots.items()]).T)
