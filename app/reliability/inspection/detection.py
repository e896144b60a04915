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

from app.fatigue.compiled import Floats, Integers, Structs, allocating, inlined, inner, kernel
from app.fatigue.traffic import cycles_by, total_by_each

LEAST_MISSED = 1e-14
_GAUSS_POINTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_LEAST_SPAN = 1e-9  # of the clock within a stretch
_DENSE = 0.1  # of the time for which a crack can be seen: a shorter piece needs only its middle
_SINGLE_LOOKS = 16  # of each technique, the latest count one by one. Earlier ones count in blocks
_BLOCK_SPREAD = 0.01  # the most by which a block's chance to miss may depend on where in it the looks lie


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


class _Looks(NamedTuple):
    """The looks sorted by technique, then by time. The last two are working space: places in `numbers`."""

    techniques: Integers  # of each look, in order of time
    numbers: Integers
    starts: Integers  # of each technique's looks
    oldest: Integers  # each technique's first look at which the crack was long enough
    ends: Integers  # past its last look before the failure


@allocating
def _sorted_looks(techniques: Integers, count: int) -> _Looks:
    starts, numbers = np.zeros(count + 1, np.int64), np.empty(techniques.size, np.int64)
    ends = np.empty(count, np.int64)
    for t in techniques:
        starts[t + 1] += 1
    for t in range(count):
        starts[t + 1] += starts[t]
        ends[t] = starts[t]
    for look in range(techniques.size):
        numbers[ends[techniques[look]]] = look
        ends[techniques[look]] += 1
    return _Looks(techniques, numbers, starts, np.empty(count, np.int64), ends)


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


@inlined
def _missed_by_look(sight: Sight, history: _History, t: int, look: int, failure: float) -> float:
    cells = sight.detection.shape[1] - 1
    left = _left(history.bends, max(1 - history.clocks[look] / failure, 0.0))
    left = max(left, history.product * (history.paris_sums[look] + history.paris_slope * (failure - history.start)))
    place = math.sqrt(left / sight.reaches[t]) * cells
    if not place < cells:
        return 1.0
    j = int(place)
    return float(1 - sight.detection[t, j] - (sight.detection[t, j + 1] - sight.detection[t, j]) * (place - j))


@inner
def _missed(sight: Sight, history: _History, looks: _Looks, failure: float) -> float:
    """By the looks from `oldest` up to `ends`.

    One draw decides which techniques are blind: where a keener one is, all others are. Detection falls steadily with
    a look's age, so the two ends of a block bound all of it, and the cost hardly grows with the number of looks.
    """
    blind = sight.blind_shares
    missed, product, negligible = blind[0], 1.0, 1e-3 * blind[0] + LEAST_MISSED
    for t in range(blind.size):
        place, size, later = looks.ends[t], 1, 1.0
        while place > looks.oldest[t] and product >= negligible:
            size = min(size, place - looks.oldest[t])
            earlier = _missed_by_look(sight, history, t, looks.numbers[place - size], failure)
            spread = size * abs(earlier - later)
            if size == 1:
                product *= earlier
            elif spread <= _BLOCK_SPREAD * later:
                product *= (earlier + (later - earlier) * (size - 1) / (2 * size)) ** float(size)
            else:
                size //= 2
                continue
            place -= size
            if looks.ends[t] - place >= _SINGLE_LOOKS and 4 * spread <= _BLOCK_SPREAD * later:
                size *= 2
            later = earlier
        missed += ((blind[t + 1] if t + 1 < blind.size else 1.0) - blind[t]) * product
    return float(missed)


@inner
def _missed_in_stretch(sight: Sight, history: _History, looks: _Looks, betas: Floats, faded: Floats) -> float:
    """Failure comes as the clock runs from its start to 1, and β falls evenly with its logarithm."""
    bends, clocks, start = history.bends, history.clocks, history.start
    span = max(-math.log(start), _LEAST_SPAN) if start > 0 else 3.0
    slope = min(betas[0] - betas[1], 10.0) / span if betas[0] < math.inf else 1.0
    likeliest = min(max(betas[1], 0.0), betas[1] + slope * span)
    stride = math.exp(max(min(0.05, 0.7 / (slope * (abs(likeliest) + 1) + 1e-9)), span / 100))
    for t in range(faded.size):
        faded[t] = 1 - _behind(bends, sight.reaches[t])
        looks.oldest[t] = looks.ends[t] = looks.starts[t]
    clock, seen, missed, total = math.exp(-span), 0, 0.0, 0.0
    while clock < 1:
        while seen < clocks.size and clocks[seen] <= clock:
            looks.ends[looks.techniques[seen]] += 1
            seen += 1
        end = min(clock * stride, clocks[seen] if seen < clocks.size else 1.0, 1.0)
        for t in range(faded.size):
            while looks.oldest[t] < looks.ends[t]:
                too_short = _too_short_from(history, looks.numbers[looks.oldest[t]], sight.reaches[t], faded[t])
                if too_short > clock * (1 + 1e-12):
                    end = min(end, too_short)
                    break
                looks.oldest[t] += 1
        width = end - clock
        dense = width < _DENSE * clock * (1 - faded[0])
        dense = dense and width * history.product * history.paris_slope < _DENSE * sight.reaches[0]
        for point in range(1 if dense else 0, 2 if dense else 3):
            failure = clock + (end - clock) * _GAUSS_POINTS[point]
            beta = betas[1] - slope * math.log(failure)
            weight = (end - clock) * (1.0 if dense else _GAUSS_WEIGHTS[point]) / failure
            weight *= math.exp((likeliest**2 - beta**2) / 2)
            total += weight
            missed += weight * _missed(sight, history, looks, failure)
        clock = end
    return missed / total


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
    missed, faded = np.ones(years.size - 1), np.empty(sight.reaches.size)
    looks = _sorted_looks(techniques, sight.reaches.size)
    clocks, start = np.empty(look_years.size), np.empty(1)
    paris_at_looks, paris_at_years = np.empty(look_years.size), np.empty(years.size)
    total_by_each(periods, paces.per_cycle, look_years, paris_at_looks)
    total_by_each(periods, paces.per_cycle, years, paris_at_years)
    for stretch in range(missed.size):
        if not (shares[stretch, 0] > 0 and abs(betas[stretch + 1]) < math.inf):
            continue  # no history is known, so no look earns credit
        count, share, ends = np.searchsorted(look_years, years[stretch + 1]), 0.0, betas[stretch : stretch + 2]
        paris_sums = paris_at_years[stretch] - paris_at_looks[:count]
        for group in range(shares.shape[1]):
            if shares[stretch, group] == 0:
                break
            own = rates[stretch, group]
            total_by_each(periods, own, look_years[:count], clocks)
            total_by_each(periods, own, years[stretch : stretch + 1], start)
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
                    share += shares[stretch, group] * weight * _missed_in_stretch(sight, history, looks, ends, faded)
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
