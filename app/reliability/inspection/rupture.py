"""The share of failures that a series of inspections misses, and that end in rupture.

    share = ∫ missed(T) · f(T) dT / ∫ f(T) dT    over each time step

T is the time of failure, f its density, and `pod` gives missed(T). Within a step, β is taken to fall evenly with the
logarithm of the linear damage D, which is exact for lognormal variables under Miner's rule. The integral is taken
piece by piece, cut wherever an inspection begins to count or the crack was too short for it, so that even a narrow gap
between two inspections is counted in full. Where many inspections follow each other at one interval, one gap in
every few is integrated, and the share in the others is interpolated. Times are calendar years.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, Structs, allocating, inlined, inner
from app.fatigue.traffic import cycles_by, total_by_each
from app.reliability.inspection.damage_histories import FailureHistories
from app.reliability.inspection.pod import (
    LEAST_MISSED,
    CrackHistory,
    Inspections,
    PodTable,
    damage_left_at,
    missed_by_all,
    sorted_inspections,
    too_short_from,
)

_GAUSS_POINTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_LEAST_SPAN = 1e-9  # of D within a step; it keeps a division finite
_SPAN_FROM_NEW = 3.0  # of ln D, in a step that begins with no damage. Earlier failures are negligible
_GREATEST_FALL = 10.0  # of β within a step. With more, the probability lies at the step's end anyway
_WIDEST_PIECE, _MOST_PIECES = 0.05, 100  # in ln D; and the pieces that the density alone may call for
_DENSITY_CHANGE = 0.7  # of ln f across a piece, which three Gauss points follow closely
_NARROW = 0.1  # of the time for which a crack can be found: a shorter piece needs only its middle
_ALIKE_GAPS = 0.05  # the share by which the damage done in a gap may differ, as traffic grows, among those interpolated
_LEAST_IN_TIME = 4  # inspections in time to find a crack; with fewer, the share does not change smoothly
_SAME_INTERVAL_YEARS = 1e-9
_LEAST_WEIGHT = 1e-200  # of a gap to interpolate from; it keeps the next one's above zero
_ROUNDING = 1e-12


class ParisPaces(NamedTuple):
    """Paris' law for the failures of each step and group, as a few values of C · B^m · V with their weights."""

    per_cycle: Floats  # for each period, the share of Ψ(critical) that a cycle adds where that product is 1
    products: Floats  # for each step, group and value; 0 where the law is not used
    weights: Floats  # for each value


class _Places(NamedTuple):
    """Where each inspection lies in the traffic."""

    periods: Integers
    cycles: Floats  # of its own period, by then


class _Density(NamedTuple):
    """Of failure within a time step, against D."""

    start: float  # the D from which it counts
    last_beta: float
    slope: float  # the fall of β for each unit of ln D
    likeliest: float  # the β at which it is greatest
    stride: float  # the ratio of D across the widest piece


class _Gap(NamedTuple):
    """The failures from one inspection to the next."""

    middle: float  # in D
    missed: float  # ∫ missed · f
    total: float  # ∫ f
    earliest: int  # as in `Missed`


@inlined
def _end_of_piece(
    pod: PodTable, history: CrackHistory, inspections: Inspections, visible_from: Floats, start: float, end: float
) -> float:
    """No later than where the oldest inspection that still counts ceases to. Moves `inspections.oldest` on."""
    for t in range(visible_from.size):
        while inspections.oldest[t] < inspections.ends[t]:
            number = inspections.numbers[inspections.oldest[t]]
            too_short = too_short_from(history, number, pod.visible_lives[t], visible_from[t])
            if too_short > start * (1 + _ROUNDING):
                end = min(end, too_short)
                break
            inspections.oldest[t] += 1
    return end


@inner
def _density_in_step(start: float, betas: Floats) -> _Density:
    """`start` is D at the step's start, and `betas` hold at its two ends."""
    span = max(-math.log(start), _LEAST_SPAN) if start > 0 else _SPAN_FROM_NEW
    slope = min(betas[0] - betas[1], _GREATEST_FALL) / span if betas[0] < math.inf else 1.0
    likeliest = min(max(betas[1], 0.0), betas[1] + slope * span)
    width = _DENSITY_CHANGE / (slope * (abs(likeliest) + 1) + _LEAST_SPAN)
    stride = math.exp(max(min(_WIDEST_PIECE, width), span / _MOST_PIECES))
    return _Density(math.exp(-span), betas[1], slope, likeliest, stride)


@inlined
def _density_at(density: _Density, failure: float) -> float:
    """In any unit."""
    beta = density.last_beta - density.slope * math.log(failure)
    return math.exp((density.likeliest**2 - beta**2) / 2) / failure


@inlined
def _integrated(
    pod: PodTable,
    history: CrackHistory,
    inspections: Inspections,
    density: _Density,
    visible_from: Floats,
    start: float,
    stop: float,
) -> _Gap:
    """No inspection lies between these two values of D."""
    middle, missed, total, earliest = (start + stop) / 2, 0.0, 0.0, inspections.numbers.size
    while start < stop:
        end = _end_of_piece(pod, history, inspections, visible_from, start, min(start * density.stride, stop))
        width = end - start
        is_narrow = width < _NARROW * start * (1 - visible_from[0])
        is_narrow = is_narrow and width * history.product * history.paris_slope < _NARROW * pod.visible_lives[0]
        for point in range(1 if is_narrow else 0, 2 if is_narrow else 3):
            failure = start + width * _GAUSS_POINTS[point]
            weight = width * (1.0 if is_narrow else _GAUSS_WEIGHTS[point]) * _density_at(density, failure)
            by_all = missed_by_all(pod, history, inspections, failure)
            missed, total, earliest = missed + weight * by_all.chance, total + weight, min(earliest, by_all.earliest)
        start = end
    return _Gap(middle, missed, total, earliest)


@inner
def _interpolated(density: _Density, before: _Gap, after: _Gap, start: float, stop: float) -> _Gap:
    """All the gaps between two that were integrated. The share that is missed changes by a steady ratio."""
    first, last = (
        max(before.missed / before.total, LEAST_MISSED),
        max(after.missed / after.total, LEAST_MISSED),
    )
    rise, missed, total = math.log(last / first) / (after.middle - before.middle), 0.0, 0.0
    for point in range(3):
        failure = start + (stop - start) * _GAUSS_POINTS[point]
        weight = (stop - start) * _GAUSS_WEIGHTS[point] * _density_at(density, failure)
        missed, total = missed + weight * first * math.exp(rise * (failure - before.middle)), total + weight
    return _Gap((start + stop) / 2, missed, total, before.earliest)


@inner
def _last_alike(damages: Floats, runs: Integers, stride: float, number: int) -> int:
    """The last inspection whose gap is much like the one that ends at this inspection, and lies within a stride."""
    width, last = damages[number] - damages[number - 1], number
    while last + 1 < damages.size and runs[last + 1] == runs[number]:
        if damages[last + 1] > min(damages[number] * stride, 1.0):
            break
        if abs(damages[last + 1] - damages[last] - width) > _ALIKE_GAPS * width:
            break
        last += 1
    return last


@inner
def _missed_in_step(
    pod: PodTable, history: CrackHistory, inspections: Inspections, runs: Integers, betas: Floats, visible_from: Floats
) -> float:
    """`betas` hold at the step's two ends. `visible_from` is working space, with a place for each technique."""
    damages, density = history.damages, _density_in_step(history.start, betas)
    for t in range(visible_from.size):
        visible_from[t] = 1 - damage_left_at(history.damage_curve, pod.visible_lives[t])
        inspections.oldest[t] = inspections.ends[t] = inspections.starts[t]
    start, reached, made, missed, total = density.start, density.start, 0, 0.0, 0.0
    before = _Gap(0.0, 0.0, 0.0, 0)
    while start < 1:
        while made < damages.size and damages[made] <= start:
            inspections.ends[inspections.techniques[made]] += 1
            made += 1
        stop = min(damages[made], 1.0) if made < damages.size else 1.0
        gap = _integrated(pod, history, inspections, density, visible_from, start, stop)
        missed, total = missed + gap.missed, total + gap.total
        if reached < start:
            skipped = _interpolated(density, before, gap, reached, start)
            missed, total = missed + skipped.missed, total + skipped.total
        is_whole = 0 < made < damages.size and start == damages[made - 1]
        start, reached, before = stop, stop, gap
        # Once all the inspections that count belong to one run, each gap is much like the last.
        if is_whole and runs[made] < min(gap.earliest, made - 1) and gap.total > _LEAST_WEIGHT:
            t = inspections.techniques[made]
            if inspections.ends[t] - inspections.oldest[t] >= _LEAST_IN_TIME:
                start = max(damages[_last_alike(damages, runs, density.stride, made) - 1], stop)
    return missed / total


@allocating
def _runs_of(years: Floats, techniques: Integers, places: _Places) -> Integers:
    """For each inspection, the first of its run: those in a row with one technique and interval, in one period."""
    runs = np.zeros(years.size, np.int64)
    for k in range(1, years.size):
        if techniques[k] != techniques[k - 1] or places.periods[k] != places.periods[k - 1]:
            runs[k] = k
        elif k > 1 and abs(years[k] - 2 * years[k - 1] + years[k - 2]) > _SAME_INTERVAL_YEARS:
            runs[k] = k - 1
        else:
            runs[k] = runs[k - 1]
    return runs


@allocating
def _places_of(periods: Structs, years: Floats) -> _Places:
    places, p = _Places(np.empty(years.size, np.int64), np.empty(years.size)), 0
    for k in range(years.size):
        while p + 1 < periods.size and periods[p].to_year <= years[k]:
            p += 1
        places.periods[k], places.cycles[k] = p, cycles_by(periods[p], years[k])
    return places


@inner
def _total_at(periods: Structs, per_cycle: Floats, places: _Places, totals: Floats) -> None:
    """As `total_by_each`, at the first of the places."""
    p, before = 0, 0.0
    for k in range(totals.size):
        while p < places.periods[k]:
            p, before = p + 1, before + per_cycle[p] * cycles_by(periods[p], periods[p].to_year)
        totals[k] = before + per_cycle[p] * places.cycles[k]


@inner
def _least_faster_product(periods: Structs, rates: Floats, per_cycle: Floats, year: float) -> float:
    """The C · B^m · V up to which Paris' law is the slower pace in every period so far."""
    least = math.inf
    for p in range(periods.size):
        if per_cycle[p] > 0 and cycles_by(periods[p], year) > 0:
            least = min(least, rates[p] / per_cycle[p])
    return least


@allocating
def fill_missed_shares(
    periods: Structs,
    years: Floats,
    betas: Floats,
    failures: FailureHistories,
    paces: ParisPaces,
    pod: PodTable,
    inspection_years: Floats,
    techniques: Integers,
    missed: Floats,
) -> None:
    """Fill in `missed`, a share for each time step.

    `years` are the ends of the steps, and `betas` the index from new at each. `inspection_years` ascend, and
    `techniques` holds each inspection's row of `pod`.
    """
    visible_from = np.empty(pod.visible_lives.size)
    inspections = sorted_inspections(techniques, pod.visible_lives.size)
    places = _places_of(periods, inspection_years)
    runs = _runs_of(inspection_years, techniques, places)
    damages, paris_sums, start = np.empty(inspection_years.size), np.empty(inspection_years.size), np.empty(1)
    paris_at_inspections, paris_at_years = np.empty(inspection_years.size), np.empty(years.size)
    _total_at(periods, paces.per_cycle, places, paris_at_inspections)
    total_by_each(periods, paces.per_cycle, years, paris_at_years)
    count = 0
    for step in range(missed.size):
        if not (failures.shares[step, 0] > 0 and abs(betas[step + 1]) < math.inf):
            missed[step] = 1.0  # no history is known, so no inspection earns credit
            continue
        while count < inspection_years.size and inspection_years[count] < years[step + 1]:
            count += 1
        for k in range(count):
            paris_sums[k] = paris_at_years[step] - paris_at_inspections[k]
        share, ends = 0.0, betas[step : step + 2]
        for group in range(failures.shares.shape[1]):
            if failures.shares[step, group] == 0:
                break
            rates, curve = failures.rates[step, group], failures.damage_curves[step, group]
            _total_at(periods, rates, places, damages[:count])
            total_by_each(periods, rates, years[step : step + 1], start)
            slope = (paris_at_years[step + 1] - paris_at_years[step]) / max(1 - start[0], _LEAST_SPAN)
            least, slower = _least_faster_product(periods, rates, paces.per_cycle, years[step + 1]), 0.0
            for value in range(paces.weights.size + 1):
                # The values at which Paris' law is the slower are all one history, which comes last.
                product, weight = 0.0, slower
                if value < paces.weights.size:
                    product, weight = paces.products[step, group, value], paces.weights[value]
                    if product <= least:
                        slower, weight = slower + weight, 0.0
                if weight > 0:
                    history = CrackHistory(curve, damages[:count], start[0], paris_sums, slope, product)
                    of_history = _missed_in_step(pod, history, inspections, runs, ends, visible_from)
                    share += failures.shares[step, group] * weight * of_history
        missed[step] = max(share, LEAST_MISSED)
