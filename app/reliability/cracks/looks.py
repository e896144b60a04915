"""The share of failures that a series of looks misses: an integral over the time of failure.

It is taken piece by piece, cut wherever a look begins to count or the crack was too short for it, so that
even a narrow gap between two looks is counted in full.

Each crack is traced back from its failure at the faster of two paces. With 1 − Ψ(a) / Ψ(critical) the life left:

    life left = max(1 − δ, C · B^m · V · Σ n · S^m / Ψ(critical))

where n counts the cycles from the look to the failure.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, Structs, inner, kernel
from app.fatigue.traffic import cycles_by

LEAST_MISSED = 1e-14
_GAUSS_POINTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_LEAST_SPAN = 1e-9  # of the clock within a stretch
_DENSE = 0.1  # of the time for which a crack can be seen: a shorter piece needs only its middle


class Sight(NamedTuple):
    """What each technique sees of one crack, in order of their blind shares."""

    blind_shares: Floats
    reaches: Floats  # the 1 − δ at which the crack is too short to see
    detection: Floats  # at evenly spaced values of √((1 − δ) / reach)


class ParisPaces(NamedTuple):
    """Paris' law for the failures of each stretch and group, as a few values of C · B^m · V with their weights."""

    per_cycle: Floats  # the share of Ψ(critical) that a cycle of each period adds, where that product is 1
    products: Floats  # for each stretch, group and value; 0 where the law is not used
    weights: Floats  # for each value


class _History(NamedTuple):
    """One way to fail within one stretch, as the looks before its end see it."""

    bends: Floats
    clocks: Floats  # at each look
    start: float  # the clock at the stretch's start; it is 1 at its end
    paris_sums: Floats  # Σ n · S^m / Ψ(critical) from each look to the stretch's start; negative within it
    paris_slope: float  # that sum's rise within the stretch, for each unit of the clock
    product: float  # C · B^m · V


@inner
def _left(bends: Floats, behind: float) -> float:
    """1 − δ, where the clock is this share short of its value at failure."""
    if bends.size == 0:
        return behind
    cells = bends.size - 1
    j = min(int(math.sqrt(behind) * cells), cells - 1)
    return float(bends[j] + (bends[j + 1] - bends[j]) * (behind * cells**2 - j**2) / (2 * j + 1))


@inner
def _behind(bends: Floats, left: float) -> float:
    """The inverse of `_left`."""
    cells = bends.size - 1
    for j in range(cells):
        if bends[j + 1] > left:
            return float((j**2 + (2 * j + 1) * (left - bends[j]) / (bends[j + 1] - bends[j])) / cells**2)
    return 1.0 if bends.size else left


@inner
def _too_short_from(history: _History, look: int, reach: float, faded: float) -> float:
    """The clock at failure from which the crack was too short for this look. `faded` is that ratio by δ alone."""
    clock = history.clocks[look] / faded if faded > 0 else math.inf
    if history.product > 0:
        to_go = reach / history.product - history.paris_sums[look]
        if history.paris_slope > 0:
            clock = min(clock, history.start + to_go / history.paris_slope)
        elif to_go <= 0:
            clock = 0.0
    return float(clock)


@inner
def _missed(
    sight: Sight, history: _History, techniques: Integers, first: int, seen: int, failure: float, products: Floats
) -> float:
    """By the looks from `first` up to `seen`.

    One draw decides which techniques are blind: where a keener one is, all others are.
    """
    blind, cells = sight.blind_shares, sight.detection.shape[1] - 1
    for t in range(products.size):
        products[t] = 1.0
    paris_sum = history.paris_slope * (failure - history.start)
    for k in range(seen - 1, first - 1, -1):
        t = techniques[k]
        left = _left(history.bends, max(1 - history.clocks[k] / failure, 0.0))
        left = max(left, history.product * (history.paris_sums[k] + paris_sum))
        place = math.sqrt(left / sight.reaches[t]) * cells
        if place < cells:
            j = int(place)
            products[t] *= 1 - sight.detection[t, j] - (sight.detection[t, j + 1] - sight.detection[t, j]) * (place - j)
            if products[0] < 1e-3 * blind[0] + LEAST_MISSED:
                break
    missed, product = blind[0], 1.0
    for t in range(products.size):
        product *= products[t]
        missed += ((blind[t + 1] if t + 1 < blind.size else 1.0) - blind[t]) * product
    return float(missed)


@inner
def _missed_in_stretch(sight: Sight, history: _History, techniques: Integers, betas: Floats, work: Floats) -> float:
    """Failure comes as the clock runs from its start to 1, and β falls evenly with its logarithm."""
    bends, clocks, start = history.bends, history.clocks, history.start
    span = max(-math.log(start), _LEAST_SPAN) if start > 0 else 3.0
    slope = min(betas[0] - betas[1], 10.0) / span if betas[0] < math.inf else 1.0
    likeliest = min(max(betas[1], 0.0), betas[1] + slope * span)
    stride = math.exp(max(min(0.05, 0.7 / (slope * (abs(likeliest) + 1) + 1e-9)), span / 100))
    products, faded, oldest = work[0], work[1], work[2]
    for t in range(faded.size):
        faded[t], oldest[t] = 1 - _behind(bends, sight.reaches[t]), 0
    clock, seen, missed, total = math.exp(-span), 0, 0.0, 0.0
    while clock < 1:
        while seen < clocks.size and clocks[seen] <= clock:
            seen += 1
        end, first = min(clock * stride, clocks[seen] if seen < clocks.size else 1.0, 1.0), seen
        for t in range(faded.size):
            k = int(oldest[t])
            while k < seen:
                too_short = _too_short_from(history, k, sight.reaches[t], faded[t]) if techniques[k] == t else 0.0
                if too_short > clock * (1 + 1e-12):
                    end = min(end, too_short)
                    break
                k += 1
            oldest[t], first = k, min(first, k)
        width = end - clock
        dense = width < _DENSE * clock * (1 - faded[0])
        dense = dense and width * history.product * history.paris_slope < _DENSE * sight.reaches[0]
        for point in range(1 if dense else 0, 2 if dense else 3):
            failure = clock + (end - clock) * _GAUSS_POINTS[point]
            beta = betas[1] - slope * math.log(failure)
            weight = (end - clock) * (1.0 if dense else _GAUSS_WEIGHTS[point]) / failure
            weight *= math.exp((likeliest**2 - beta**2) / 2)
            total += weight
            missed += weight * _missed(sight, history, techniques, first, seen, failure, products)
        clock = end
    return missed / total


@inner
def _sum_by_each(periods: Structs, per_cycle: Floats, years: Floats, sums: Floats) -> None:
    """The sum, by each of these ascending years, of what each cycle adds."""
    p, before = 0, 0.0
    for k in range(years.size):
        while p + 1 < periods.size and periods[p].to_year <= years[k]:
            p, before = p + 1, before + per_cycle[p] * cycles_by(periods[p], years[k])
        sums[k] = before + per_cycle[p] * cycles_by(periods[p], years[k])


@inner
def _least_faster_product(periods: Structs, rates: Floats, per_cycle: Floats, year: float) -> float:
    """The C · B^m · V up to which Paris' law is the slower pace in every period so far."""
    least = math.inf
    for p in range(periods.size):
        if per_cycle[p] > 0 and cycles_by(periods[p], year) > 0:
            least = min(least, rates[p] / per_cycle[p])
    return least


@kernel
def missed_shares(
    periods: Structs,
    years: Floats,
    betas: Floats,
    shares: Floats,
    rates: Floats,
    bends: Floats,
    paces: ParisPaces,
    sight: Sight,
    look_years: Floats,
    techniques: Integers,
) -> Floats:
    """For the failures between each of `years` and the next. `betas` hold at `years`; looks are in order of time."""
    missed, work = np.ones(years.size - 1), np.empty((3, sight.reaches.size))
    clocks, start = np.empty(look_years.size), np.empty(1)
    paris_at_looks, paris_at_years = np.empty(look_years.size), np.empty(years.size)
    _sum_by_each(periods, paces.per_cycle, look_years, paris_at_looks)
    _sum_by_each(periods, paces.per_cycle, years, paris_at_years)
    for stretch in range(missed.size):
        if not (shares[stretch, 0] > 0 and abs(betas[stretch + 1]) < math.inf):
            continue  # no history is known, so no look earns credit
        count, share, ends = np.searchsorted(look_years, years[stretch + 1]), 0.0, betas[stretch : stretch + 2]
        paris_sums = paris_at_years[stretch] - paris_at_looks[:count]
        for group in range(shares.shape[1]):
            if shares[stretch, group] == 0:
                break
            own = rates[stretch, group]
            _sum_by_each(periods, own, look_years[:count], clocks)
            _sum_by_each(periods, own, years[stretch : stretch + 1], start)
            slope = (paris_at_years[stretch + 1] - paris_at_years[stretch]) / max(1 - start[0], _LEAST_SPAN)
            least, slower = _least_faster_product(periods, own, paces.per_cycle, years[stretch + 1]), 0.0
            for value in range(paces.weights.size + 1):
                # The values at which Paris' law is the slower are all one history, which comes last.
                product, weight = 0.0, slower
                if value < paces.weights.size:
                    product, weight = paces.products[stretch, group, value], paces.weights[value]
                    if product <= least:
                        slower, weight = slower + weight, 0.0
                if weight > 0:
                    history = _History(bends[stretch, group], clocks[:count], start[0], paris_sums, slope, product)
                    share += (
                        shares[stretch, group] * weight * _missed_in_stretch(sight, history, techniques, ends, work)
                    )
        missed[stretch] = max(share, LEAST_MISSED)
    return missed


def missed_by_survivors(sight: Sight, left: Floats, techniques: Integers) -> Floats:
    """For each row of `left`, which holds the life left at each look."""
    products = np.ones((left.shape[0], sight.reaches.size))
    places = np.linspace(0, 1, sight.detection.shape[1])
    for look, t in enumerate(techniques):
        place = np.sqrt(left[:, look] / sight.reaches[t])
        products[:, t] *= 1 - np.where(place < 1, np.interp(place, places, sight.detection[t]), 0)
    return np.asarray(sight.blind_shares[0] + products.cumprod(axis=1) @ np.diff(sight.blind_shares, append=1.0))
