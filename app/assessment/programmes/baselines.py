"""Two plain policies under the same budget, which show what the search is worth.

Both renew the cracks as the programme does, and then inspect everything every six years, the worst first. An inspection
that the money does not reach slips to a later year. `worst_first` then renews like for like, in order of β, with the
money left. It passes over the details that must be assessed first, and those that hold their target with no work.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.assessment.programmes.duties import Claim, fund_cracks, in_order
from app.assessment.programmes.ledger import Ledger
from app.assessment.programmes.search.alternatives import BEFORE, WORK, Alternatives, Choice, rows_of
from app.assessment.programmes.timing import NEVER
from app.fatigue.compiled import Floats, Integers


class BaselineChoices(NamedTuple):
    fixed_interval: Choice
    worst_first: Choice


def baselines_of(table: Alternatives, claims: Sequence[Claim], budgets: Floats) -> BaselineChoices:
    ledger = Ledger(table, budgets)
    fund_cracks(ledger, table, claims)
    units = sorted(in_order(claims, "unresolved", "watch", None), key=lambda unit: claims[unit].beta)
    for unit in units:
        rows = _of_baseline(table, unit)
        ledger.take_first(unit, rows[table.rows["series"][rows, WORK] == NEVER])
    fixed_interval = ledger.choice()
    for unit in units:
        needs_work = claims[unit].duty == "unresolved" or table.rows["shortfall"][table.unit_starts[unit]] > 0
        if needs_work and not claims[unit].is_assessed_first:
            _renew(ledger, table, unit)
    return BaselineChoices(fixed_interval, ledger.choice())


def _of_baseline(table: Alternatives, unit: int) -> Integers:
    rows = rows_of(table, unit)
    return rows.compress(table.rows["is_baseline"][rows])


def _renew(ledger: Ledger, table: Alternatives, unit: int) -> None:
    """As many of its locations as the money reaches in each year, from the first on."""
    ((unrenewed, left),), rows = ledger.lots_of(unit).items(), _of_baseline(table, unit)
    rows = rows[table.rows["series"][rows, WORK] != NEVER]
    years = table.counts[table.rows["series"][rows, WORK]].argmax(axis=1)
    inspected = table.counts[table.rows["series"][unrenewed, BEFORE]] * (
        np.arange(table.counts.shape[1]) < years[:, None]
    )
    is_alike = (table.counts[table.rows["series"][rows, BEFORE]] == inspected).all(axis=1)
    prices = table.prices[unit, table.rows["items"][rows, WORK]]
    for year, row, price in sorted(zip(years[is_alike], rows[is_alike].tolist(), prices[is_alike], strict=True)):
        lots, money = ledger.lots_of(unit), ledger.budgets[year] - ledger.spend[year]
        most = min(left, int(money / price) + 1) if price else left
        # The visit and the inspections that fall away change it by a little, or the later inspections by much.
        while most and not ledger.take(unit, lots | {unrenewed: left - most, row: most}):
            most -= max(most // 8, 1)
        if not (left := left - most):
            return
