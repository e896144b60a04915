"""Each bridge's best choice, alone, once each year's money has a price.

A bridge's units are coupled only by the visits that they share. So they are taken one at a time, and a partial choice
is known by its visits and its value. One is dropped if another could pay for the visits that it lacks and still be no
dearer. At most `width` are kept. If that cuts any off, the cheapest of those bounds what they could have come to, so
the bound that is returned holds for any width.
"""

import math
from typing import NamedTuple

import numpy as np

from app.assessment.programmes.search.alternatives import Alternatives, Objective, Scores, visit_scores
from app.fatigue.compiled import Floats, Integers, allocating, inner, kernel

_ROUNDING = 1e-9


class Chosen(NamedTuple):
    rows: Integers  # for each unit
    bounds: Floats  # for each bridge: no choice of its own has a lower value


class _Values(NamedTuple):
    """In units of the objective."""

    scores: Scores  # of each alternative
    spend: Floats  # for each series, of a price of 1 on each of its dates
    visits: Floats  # for each bridge, of one visit in each year, and of one a year after the end


class _Partial(NamedTuple):
    """Partial choices, cheapest first."""

    values: Floats
    visits: Floats
    extends: Integers  # the one before it, by its place
    rows: Integers  # the alternative that it adds


def choose_alone(table: Alternatives, objective: Objective, money_prices: Floats, width: int) -> Chosen:
    """Every unit must have an alternative with a finite score."""
    values = _Values(
        objective.scores, table.counts[:, :-1] @ money_prices, visit_values(table, objective, money_prices)
    )
    chosen = Chosen(np.empty(table.locations.size, np.int64), np.empty(table.visit_prices.size))
    _choose(table, values, width, chosen)
    return chosen


def visit_values(table: Alternatives, objective: Objective, money_prices: Floats) -> Floats:
    own = visit_scores(table, objective, np.arange(table.visit_prices.size))
    return np.asarray(own + np.outer(table.visit_prices, np.append(money_prices, 0.0)))


@inner
def _list_unit(
    table: Alternatives, values: _Values, bridge: int, unit: int, own: Floats, rows: Integers
) -> tuple[int, float, float]:
    """The unit's alternatives that could be best beside some visits of the others, into `rows`, and their values.

    Returns their number, the least value, and the least with the visits paid in full.
    """
    count, least, least_alone, locations = 0, math.inf, math.inf, table.locations[unit]
    for row in range(table.unit_starts[unit], table.unit_starts[unit + 1]):
        value, alternative = float(values.scores[row]), table.rows[row]
        if value * locations >= least_alone:
            continue
        for phase in range(3):
            value += table.prices[unit, alternative.items[phase]] * values.spend[alternative.series[phase]]
        value *= locations
        if value < least_alone:
            alone = value
            for year in range(table.counts.shape[1]):
                alone += _visits(table, row, year) * values.visits[bridge, year]
            own[count], rows[count], count = value, row, count + 1
            least, least_alone = min(least, value), min(least_alone, alone)
    kept = 0
    for k in range(count):
        if own[k] <= least_alone:
            own[kept], rows[kept], kept = own[k], rows[k], kept + 1
    return kept, least, least_alone


@inner
def _visits(table: Alternatives, row: int, year: int) -> float:
    series = table.rows[row].series
    return float(table.counts[series[0], year] + table.counts[series[1], year] + table.counts[series[2], year])


@inner
def _lacking(held: Floats, wanted: Floats, visit_values: Floats) -> float:
    """The value of the visits that are wanted and not held."""
    total = 0.0
    for year in range(visit_values.size):
        total += max(wanted[year] - held[year], 0.0) * visit_values[year]
    return total


@inner
def _cheapest(values: Floats) -> int:
    best = 0
    for k in range(values.size):
        if values[k] < values[best]:
            best = k
    return best


@allocating
def _extended(
    table: Alternatives, partial: _Partial, own: Floats, rows: Integers, visit_values: Floats, width: int
) -> tuple[_Partial, float]:
    """With one more unit, whose alternatives `rows` have the values `own`. Also the least value that was cut off."""
    size, years = partial.values.size * rows.size, visit_values.size
    values, visits = np.empty(size), np.empty((size, years))
    for k in range(size):
        before, option = divmod(k, rows.size)
        for year in range(years):
            visits[k, year] = max(partial.visits[before, year], _visits(table, rows[option], year))
        values[k] = partial.values[before] + own[option] + _lacking(partial.visits[before], visits[k], visit_values)
    kept = _Partial(np.empty(width), np.empty((width, years)), np.empty(width, np.int64), np.empty(width, np.int64))
    count, best = 0, _cheapest(values)
    while count < width and values[best] < math.inf:
        kept.values[count], kept.extends[count] = values[best], best // rows.size
        kept.rows[count] = rows[best % rows.size]
        for year in range(years):
            kept.visits[count, year] = visits[best, year]
        for k in range(size):
            margin = values[k] * (1 + _ROUNDING) - kept.values[count]
            if margin < math.inf and _lacking(kept.visits[count], visits[k], visit_values) <= margin:
                values[k] = math.inf
        count, best = count + 1, _cheapest(values)
    return _Partial(kept.values[:count], kept.visits[:count], kept.extends[:count], kept.rows[:count]), values[best]


@allocating
def _choose_for(table: Alternatives, values: _Values, bridge: int, width: int, chosen: Integers) -> float:
    first, units = table.bridge_starts[bridge], table.bridge_starts[bridge + 1] - table.bridge_starts[bridge]
    offset, size = table.unit_starts[first], table.unit_starts[first + units] - table.unit_starts[first]
    own, rows, counts = np.empty(size), np.empty(size, np.int64), np.empty(units, np.int64)
    least, savings, to_come = np.empty(units), np.empty(units), 0.0
    for u in range(units):
        start = table.unit_starts[first + u] - offset
        counts[u], least[u], alone = _list_unit(table, values, bridge, first + u, own[start:], rows[start:])
        savings[u], to_come = least[u] - alone, to_come + least[u]
    no_rows = np.zeros(1, np.int64)
    partial, bound = _Partial(np.zeros(1), np.zeros((1, table.counts.shape[1])), no_rows, no_rows), math.inf
    order, extends, added = (
        np.empty(units, np.int64),
        np.empty((units, width), np.int64),
        np.empty((units, width), np.int64),
    )
    for step in range(units):
        u = order[step] = _cheapest(savings)  # those that need the most visits go first
        start, savings[u], to_come = table.unit_starts[first + u] - offset, math.inf, to_come - least[u]
        end = start + counts[u]
        partial, cut = _extended(table, partial, own[start:end], rows[start:end], values.visits[bridge], width)
        bound = min(bound, cut + to_come)
        for k in range(partial.values.size):
            extends[step, k], added[step, k] = partial.extends[k], partial.rows[k]
    place = 0
    for step in range(units - 1, -1, -1):
        chosen[first + order[step]], place = added[step, place], extends[step, place]
    return float(min(bound, partial.values[0]))


@kernel
def _choose(table: Alternatives, values: _Values, width: int, chosen: Chosen) -> None:
    for bridge in range(chosen.bounds.size):
        chosen.bounds[bridge] = _choose_for(table, values, bridge, width, chosen.rows)
