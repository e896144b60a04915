"""The chance that a series of inspections misses one crack, whose time of failure is given.

    missed = blind share + (1 − blind share) · Π over the inspections of (1 − POD(a))

POD is the probability of detection at the crack's length a. The length follows from the life left,
1 − Ψ(a) / Ψ(critical), and the crack is traced back from its failure at the faster of two paces:

    life left = max(1 − δ, C · B^m · V · Σ n · S^m / Ψ(critical))

The second is Paris' law, with n the cycles from the inspection to the failure. Time is measured in linear
damage D, as `damage_histories` defines it. The model is Brühwiler and Kunz's (1993, eq. 2), with inspections that
are independent but for the blind share. That is drawn once for all techniques: where a keener one is blind, all are.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, allocating, inlined, inner

LEAST_MISSED = 1e-14  # keeps a logarithm finite
_NEGLIGIBLE = 1e-3  # of the blind share: further inspections would change nothing
_SINGLE_INSPECTIONS = 16  # of each technique, the latest count one by one. Earlier ones count in blocks
_BLOCK_SPREAD = 0.01  # the most by which a block's chance to miss may depend on where in it the inspections lie


class PodTable(NamedTuple):
    """What each technique finds of one kind of crack. The techniques are in order of their blind shares."""

    blind_shares: Floats  # for each technique
    visible_lives: Floats  # for each, the life left at the shortest crack that it can find
    probabilities: Floats  # for each, POD at evenly spaced values of √(life left / visible life), from 0 to 1


class CrackHistory(NamedTuple):
    """One way to fail within one time step, as the inspections before its end see it."""

    damage_curve: Floats  # as in `FailureHistories`
    damages: Floats  # D at each inspection
    start: float  # D at the step's start; it is 1 at its end
    paris_sums: Floats  # Σ n · S^m / Ψ(critical) from each inspection to the step's start; negative within it
    paris_slope: float  # that sum's rise within the step, for each unit of D
    product: float  # C · B^m · V; 0 leaves Paris' law out


class Inspections(NamedTuple):
    """Inspections by their numbers in order of time. The last two are working space: places in `numbers`."""

    techniques: Integers  # of each inspection
    numbers: Integers  # sorted by technique, then by time
    starts: Integers  # for each technique, its first place in `numbers`
    oldest: Integers  # for each technique, its first inspection at which the crack was long enough
    ends: Integers  # for each technique, past its last inspection before the failure


class Missed(NamedTuple):
    chance: float
    earliest: int  # the number of the first inspection that had a part in it; past the last if none had


@allocating
def sorted_inspections(techniques: Integers, technique_count: int) -> Inspections:
    starts, numbers = np.zeros(technique_count + 1, np.int64), np.empty(techniques.size, np.int64)
    ends = np.empty(technique_count, np.int64)
    for t in techniques:
        starts[t + 1] += 1
    for t in range(technique_count):
        starts[t + 1] += starts[t]
        ends[t] = starts[t]
    for number in range(techniques.size):
        numbers[ends[techniques[number]]] = number
        ends[techniques[number]] += 1
    return Inspections(techniques, numbers, starts, np.empty(technique_count, np.int64), ends)


@inlined
def _life_left(damage_curve: Floats, damage_left: float) -> float:
    """1 − δ, where D is this share short of its value at failure."""
    if damage_curve.size == 0:
        return damage_left
    cells = damage_curve.size - 1
    j = min(int(math.sqrt(damage_left) * cells), cells - 1)
    rise = damage_curve[j + 1] - damage_curve[j]
    return float(damage_curve[j] + rise * (damage_left * cells**2 - j**2) / (2 * j + 1))


@inner
def damage_left_at(damage_curve: Floats, life_left: float) -> float:
    """The inverse of `_life_left`."""
    if damage_curve.size == 0:
        return life_left
    cells = damage_curve.size - 1
    for j in range(cells):
        if damage_curve[j + 1] > life_left:
            rise = damage_curve[j + 1] - damage_curve[j]
            return float((j**2 + (2 * j + 1) * (life_left - damage_curve[j]) / rise) / cells**2)
    return 1.0


@inlined
def too_short_from(history: CrackHistory, number: int, visible_life: float, visible_from: float) -> float:
    """The D at failure from which the crack was too short for this inspection.

    `visible_from` is the share of D at failure from which the share of life alone makes it long enough.
    """
    failure = history.damages[number] / visible_from if visible_from > 0 else math.inf
    if history.product > 0:
        to_go = visible_life / history.product - history.paris_sums[number]
        if history.paris_slope > 0:
            failure = min(failure, history.start + to_go / history.paris_slope)
        elif to_go <= 0:
            failure = 0.0
    return float(failure)


@inlined
def _missed_by_one(pod: PodTable, history: CrackHistory, t: int, number: int, failure: float) -> float:
    cells = pod.probabilities.shape[1] - 1
    left = _life_left(history.damage_curve, max(1 - history.damages[number] * (1 / failure), 0.0))
    if history.product > 0:
        to_failure = history.paris_sums[number] + history.paris_slope * (failure - history.start)
        left = max(left, history.product * to_failure)
    place = math.sqrt(left * (cells**2 / pod.visible_lives[t]))
    if not place < cells:
        return 1.0
    j = int(place)
    return float(1 - pod.probabilities[t, j] - (pod.probabilities[t, j + 1] - pod.probabilities[t, j]) * (place - j))


@inlined
def missed_by_all(pod: PodTable, history: CrackHistory, inspections: Inspections, failure: float) -> Missed:
    """By the inspections from `oldest` up to `ends`, of a crack that fails where D is `failure`.

    Detection falls steadily with an inspection's age, so the two ends of a block bound all of it, and the cost hardly
    grows with the number of inspections.
    """
    blind = pod.blind_shares
    missed, product, negligible = blind[0], 1.0, _NEGLIGIBLE * blind[0] + LEAST_MISSED
    earliest = inspections.numbers.size
    for t in range(blind.size):
        place, size, later = inspections.ends[t], 1, 1.0
        while place > inspections.oldest[t] and product >= negligible:
            size = min(size, place - inspections.oldest[t])
            earlier = _missed_by_one(pod, history, t, inspections.numbers[place - size], failure)
            spread = size * abs(earlier - later)
            if size == 1:
                product *= earlier
            elif spread <= _BLOCK_SPREAD * later:
                product *= (earlier + (later - earlier) * (size - 1) / (2 * size)) ** float(size)
            else:
                size //= 2
                continue
            place -= size
            if inspections.ends[t] - place >= _SINGLE_INSPECTIONS and 4 * spread <= _BLOCK_SPREAD * later:
                size *= 2
            later = earlier
        if place < inspections.ends[t]:
            earliest = min(earliest, inspections.numbers[place])
        missed += ((blind[t + 1] if t + 1 < blind.size else 1.0) - blind[t]) * product
    return Missed(missed, earliest)


def missed_in_survivors(pod: PodTable, lives_left: Floats, techniques: Integers) -> Floats:
    """For each row of `lives_left`, which holds one survivor's life left at each inspection."""
    products = np.ones((lives_left.shape[0], pod.visible_lives.size))
    places = np.linspace(0, 1, pod.probabilities.shape[1])
    for number, t in enumerate(techniques):
        place = np.sqrt(lives_left[:, number] / pod.visible_lives[t])
        products[:, t] *= 1 - np.where(place < 1, np.interp(place, places, pod.probabilities[t]), 0)
    return np.asarray(pod.blind_shares[0] + products.cumprod(axis=1) @ np.diff(pod.blind_shares, append=1.0))
