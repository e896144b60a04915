"""The share of failures that a series of looks misses: an integral over the time of failure.

It is taken piece by piece, cut wherever a look begins to count or the crack was too short for it, so that
even a narrow gap between two looks is counted in full.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, Structs, inner, kernel
from app.fatigue.traffic import cycles_by

LEAST_MISSED = 1e-14
_GAUSS_POINTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_DENSE = 0.1  # of the time for which a crack can be seen: a shorter piece needs only its middle


class Sight(NamedTuple):
    """What each technique sees of one crack, in order of their blind shares."""

    blind_shares: Floats
    reaches: Floats  # the 1 − δ at which the crack is too short to see
    detection: Floats  # at evenly spaced values of √((1 − δ) / reach)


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
def _missed(
    sight: Sight, bends: Floats, clocks: Floats, techniques: Integers, failure: float, products: Floats
) -> float:
    """By all of these looks. One draw decides which techniques are blind: where a keener one is, all others are."""
    blind, cells = sight.blind_shares, sight.detection.shape[1] - 1
    for t in range(products.size):
        products[t] = 1.0
    for k in range(clocks.size - 1, -1, -1):
        t = techniques[k]
        place = math.sqrt(_left(bends, max(1 - clocks[k] / failure, 0.0)) / sight.reaches[t]) * cells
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
def _missed_in_stretch(
    sight: Sight, bends: Floats, clocks: Floats, techniques: Integers, start: float, betas: Floats, work: Floats
) -> float:
    """Failure comes as the clock runs from `start` to 1, and β falls evenly with its logarithm."""
    span = max(-math.log(start), 1e-9) if start > 0 else 3.0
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
            while k < seen and (techniques[k] != t or clocks[k] <= clock * faded[t] * (1 + 1e-12)):
                k += 1
            oldest[t], first = k, min(first, k)
            if k < seen and clocks[k] < end * faded[t]:
                end = clocks[k] / faded[t]
        dense = end - clock < _DENSE * clock * (1 - faded[0])
        for point in range(1 if dense else 0, 2 if dense else 3):
            failure = clock + (end - clock) * _GAUSS_POINTS[point]
            beta = betas[1] - slope * math.log(failure)
            weight = (end - clock) * (1.0 if dense else _GAUSS_WEIGHTS[point]) / failure
            weight *= math.exp((likeliest**2 - beta**2) / 2)
            total += weight
            missed += weight * _missed(sight, bends, clocks[first:seen], techniques[first:seen], failure, products)
        clock = end
    return missed / total


@kernel
def missed_shares(
    periods: Structs,
    years: Floats,
    betas: Floats,
    shares: Floats,
    rates: Floats,
    bends: Floats,
    sight: Sight,
    look_years: Floats,
    techniques: Integers,
) -> Floats:
    """For the failures between each of `years` and the next. `betas` hold at `years`; looks are in order of time."""
    missed, clocks = np.ones(years.size - 1), np.empty(look_years.size)
    work = np.empty((3, sight.reaches.size))
    for stretch in range(missed.size):
        if not (shares[stretch, 0] > 0 and abs(betas[stretch + 1]) < math.inf):
            continue  # no history is known, so no look earns credit
        count, share = np.searchsorted(look_years, years[stretch + 1]), 0.0
        for group in range(shares.shape[1]):
            if shares[stretch, group] == 0:
                break
            own, p, before, start = rates[stretch, group], 0, 0.0, 0.0
            for k in range(count):
                while p + 1 < periods.size and periods[p].to_year <= look_years[k]:
                    p, before = p + 1, before + own[p] * cycles_by(periods[p], look_years[k])
                clocks[k] = before + own[p] * cycles_by(periods[p], look_years[k])
            for p in range(periods.size):
                start += own[p] * cycles_by(periods[p], years[stretch])
            share += shares[stretch, group] * _missed_in_stretch(
                sight, bends[stretch, group], clocks[:count], techniques, start, betas[stretch : stretch + 2], work
            )
        missed[stretch] = max(share, LEAST_MISSED)
    return missed


def missed_by_survivors(sight: Sight, used: Floats, techniques: Integers) -> Floats:
    """For each row of `used`, which holds δ at each look."""
    products = np.ones((used.shape[0], sight.reaches.size))
    places = np.linspace(0, 1, sight.detection.shape[1])
    for look, t in enumerate(techniques):
        place = np.sqrt((1 - used[:, look]) / sight.reaches[t])
        products[:, t] *= 1 - np.where(place < 1, np.interp(place, places, sight.detection[t]), 0)
    return np.asarray(sight.blind_shares[0] + products.cumprod(axis=1) @ np.diff(sight.blind_shares, append=1.0))
