"""The share of failures that a series of inspections misses, and that end in rupture.

    share = ∫ missed(T) · f(T) dT / ∫ f(T) dT    over each time step

T is the time of failure, f its density, and `pod` gives missed(T). Within a step, β is taken to fall evenly with the
logarithm of the linear damage D, which is exact for lognormal variables under Miner's rule. The integral is taken
piece by piece, cut wherever an inspection begins to count or the crack was too short for it, so that even a narrow gap
between two inspections is counted in full. Times are calendar years.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, Structs, inner, kernel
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
_ROUNDING = 1e-12


class ParisPaces(NamedTuple):
    """Paris' law for the failures of each step and group, as a few values of C · B^m · V with their weights."""

    per_cycle: Floats  # for each period, the share of Ψ(critical) that a cycle adds where that product is 1
    products: Floats  # for each step, group and value; 0 where the law is not used
    weights: Floats  # for each value


@inner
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
def _missed_in_step(
    pod: PodTable, history: CrackHistory, inspections: Inspections, betas: Floats, visible_from: Floats
) -> float:
    """`betas` hold at the step's two ends. `visible_from` is working space, with a place for each technique."""
    damages = history.damages
    span = max(-math.log(history.start), _LEAST_SPAN) if history.start > 0 else _SPAN_FROM_NEW
    slope = min(betas[0] - betas[1], _GREATEST_FALL) / span if betas[0] < math.inf else 1.0
    likeliest = min(max(betas[1], 0.0), betas[1] + slope * span)
    width = _DENSITY_CHANGE / (slope * (abs(likeliest) + 1) + _LEAST_SPAN)
    stride = math.exp(max(min(_WIDEST_PIECE, width), span / _MOST_PIECES))
    for t in range(visible_from.size):
        visible_from[t] = 1 - damage_left_at(history.damage_curve, pod.visible_lives[t])
        inspections.oldest[t] = inspections.ends[t] = inspections.starts[t]
    start, made, missed, total = math.exp(-span), 0, 0.0, 0.0
    while start < 1:
        while made < damages.size and damages[made] <= start:
            inspections.ends[inspections.techniques[made]] += 1
            made += 1
        end = min(start * stride, damages[made] if made < damages.size else 1.0, 1.0)
        end = _end_of_piece(pod, history, inspections, visible_from, start, end)
        width = end - start
        is_narrow = width < _NARROW * start * (1 - visible_from[0])
        is_narrow = is_narrow and width * history.product * history.paris_slope < _NARROW * pod.visible_lives[0]
        for point in range(1 if is_narrow else 0, 2 if is_narrow else 3):
            failure = start + width * _GAUSS_POINTS[point]
            beta = betas[1] - slope * math.log(failure)
            weight = width * (1.0 if is_narrow else _GAUSS_WEIGHTS[point]) / failure
            weight *= math.exp((likeliest**2 - beta**2) / 2)
            total += weight
            missed += weight * missed_by_all(pod, history, inspections, failure)
        start = end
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
    failures: FailureHistories,
    paces: ParisPaces,
    pod: PodTable,
    inspection_years: Floats,
    techniques: Integers,
) -> Floats:
    """A share for each time step.

    `years` are the ends of the steps, and `betas` the index from new at each. `inspection_years` ascend, and
    `techniques` holds each inspection's row of `pod`.
    """
    missed, visible_from = np.ones(years.size - 1), np.empty(pod.visible_lives.size)
    inspections = sorted_inspections(techniques, pod.visible_lives.size)
    damages, start = np.empty(inspection_years.size), np.empty(1)
    paris_at_inspections, paris_at_years = np.empty(inspection_years.size), np.empty(years.size)
    total_by_each(periods, paces.per_cycle, inspection_years, paris_at_inspections)
    total_by_each(periods, paces.per_cycle, years, paris_at_years)
    for step in range(missed.size):
        if not (failures.shares[step, 0] > 0 and abs(betas[step + 1]) < math.inf):
            continue  # no history is known, so no inspection earns credit
        count, share, ends = np.searchsorted(inspection_years, years[step + 1]), 0.0, betas[step : step + 2]
        paris_sums = paris_at_years[step] - paris_at_inspections[:count]
        for group in range(failures.shares.shape[1]):
            if failures.shares[step, group] == 0:
                break
            rates, curve = failures.rates[step, group], failures.damage_curves[step, group]
            total_by_each(periods, rates, inspection_years[:count], damages)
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
                    of_history = _missed_in_step(pod, history, inspections, ends, visible_from)
                    share += failures.shares[step, group] * weight * of_history
        missed[step] = max(share, LEAST_MISSED)
    return missed
