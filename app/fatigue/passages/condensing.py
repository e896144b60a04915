"""A few thousand of a log's trains, each with the number of trains that it stands for.

1. Every train is counted on a set of probe lines, from 2 to 100 m long.
2. Its chance of being kept follows its greatest share of any probe's damage, and its rank by largest range. So the
   worst trains on each probe are all kept, and stand for themselves alone.
3. The rest are drawn systematically, in an order in which neighbours are alike. No random number is used.
4. Their weights are raked (Deville and Särndal, 1992) until they give the whole log's trains and tonnage, and on each
   probe its Σ S³, its Σ S⁵, and its Σ S⁵ above each of several cut-offs.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.fatigue.compiled import Floats, Integers, kernel
from app.fatigue.influence.lines import Line, by_points
from app.fatigue.passages.dynamics import fatigue_factor
from app.fatigue.passages.many_trains import Trains, cycles_of_each

# Positions as shares of the length, values, and the lengths in m.
_SHAPES = (
    ((0, 0.5, 1), (0, 1, 0), (2, 3.4, 5, 7.5, 10.5, 14, 19, 26, 36, 50, 72, 100)),  # the moment at midspan
    ((0, 1), (1, 0), (4, 22)),  # a reaction
    ((0, 1), (0, 1), (9, 60)),
    ((0, 0.5, 0.5, 1), (0, -1, 1, 0), (7, 30)),  # the shear at midspan
    ((0, 0.22, 0.65, 1), (0, 1, -0.3, 0), (15, 80)),  # the moment in one of two continuous spans
)
_USUAL_SPEED_KMH = 100.0
_BINS_AN_OCTAVE_BITS = 7  # a range's bin is the leading bits of its float: 128 to a doubling
_BIN_SHIFT = 52 - _BINS_AN_OCTAVE_BITS
_FIRST_BIN, _BINS = 1023 << _BINS_AN_OCTAVE_BITS, 18 << _BINS_AN_OCTAVE_BITS  # from 1 kN to 2¹⁸ kN
_TAIL_SHARES = np.linspace(0.02, 0.98, 33)  # of Σ S⁵, that the cut-offs leave
_RANK_SHARE = 0.04  # the train with the n-th largest range counts as doing this share of the damage, over n
_TRAINS_IN_A_CELL = 2.0  # to be drawn from a cell of the order, which is then split no further
_SLACK = 3e-5  # lets raking miss a total slightly, rather than give a train a wild weight
_FIRM = 100.0  # how much more the trains and the tonnage count than a sum of damage
_RAKINGS, _NEAR_ENOUGH = 12, 1e-4


class _Probe(NamedTuple):
    line: Line
    dynamic_length_m: float | None  # every other probe has a dynamic factor, as a detail may have one or not


class Survey(NamedTuple):
    """Of some trains: a row for each, and a column for each probe."""

    tops: NDArray[np.float32]  # the largest range
    cubes: NDArray[np.float32]  # Σ S³
    fifths: NDArray[np.float32]  # Σ S⁵


@cache
def _probes() -> list[_Probe]:
    lines = [
        (by_points(tuple(float(share * length_m) for share in shares), values), length_m)
        for shares, values, lengths_m in _SHAPES
        for length_m in lengths_m
    ]
    return [_Probe(line, length_m if number % 2 else None) for number, (line, length_m) in enumerate(lines)]


@kernel
def _sums(starts: Integers, ranges: Floats, bits: Integers, counts: Floats, spectrum: Floats) -> Floats:
    """Each train's largest range, Σ S³ and Σ S⁵. Adds S⁵ to the spectrum's bins, `counts` times."""
    sums = np.zeros((3, counts.size))
    for train in range(counts.size):
        top = cubes = fifths = 0.0
        for i in range(starts[train], starts[train + 1]):
            cube = ranges[i] * ranges[i] * ranges[i]
            fifth = cube * ranges[i] * ranges[i]
            top, cubes, fifths = max(top, ranges[i]), cubes + cube, fifths + fifth
            spectrum[min(max((bits[i] >> _BIN_SHIFT) - _FIRST_BIN, 0), _BINS - 1)] += counts[train] * fifth
        sums[0, train], sums[1, train], sums[2, train] = top, cubes, fifths
    return sums


def _on_probes(trains: Trains, speeds_kmh: Floats) -> Iterator[tuple[Integers, Floats]]:
    """Where each train's cycles start, and their ranges."""
    speeds, places = np.unique(np.where(speeds_kmh > 0, speeds_kmh, _USUAL_SPEED_KMH).round(), return_inverse=True)
    for line, length_m in _probes():
        starts, lows, highs = cycles_of_each(line, trains)
        ranges = highs - lows
        if length_m:
            factors = np.array([fatigue_factor(speed, length_m) for speed in speeds.tolist()])
            ranges *= np.repeat(factors[places], np.diff(starts))
        yield starts, ranges


def no_spectra() -> Floats:
    return np.zeros((len(_probes()), _BINS))


def survey(trains: Trains, speeds_kmh: Floats, counts: Floats, spectra: Floats) -> Survey:
    """Adds the trains to the probes' `spectra`, each `counts` times. A speed of 0 is not known."""
    sums = [
        _sums(starts, ranges, ranges.view(np.int64), counts, spectrum)
        for (starts, ranges), spectrum in zip(_on_probes(trains, speeds_kmh), spectra, strict=True)
    ]
    return Survey(*np.stack(sums, axis=2, dtype=np.float32))


def _chances(found: Survey, counts: Floats, sizes: Integers, axles: int) -> Floats:
    scores = counts / counts.sum() / 4  # a light train that runs often still counts as a train
    for tops, cubes, fifths in zip(*(part.T for part in found), strict=True):
        order = np.argsort(-tops, kind="stable")
        by_rank = np.empty(counts.size)
        by_rank[order] = _RANK_SHARE * counts[order] / counts[order].cumsum()
        scores = np.maximum.reduce([scores, by_rank, *(counts * sums / (counts @ sums) for sums in (cubes, fifths))])
    low, high = 0.0, np.log(1 / scores.min())
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if np.minimum(scores * np.exp(middle), 1) @ sizes > axles else (middle, high)
    return np.asarray(np.minimum(scores * np.exp(low), 1))


def _alike_in_turn(traits: NDArray[np.float32], chances: Floats, trains: Integers) -> Iterator[Integers]:
    """Halves the trains again and again, across the trait in which they differ most."""
    own = traits[trains]
    trains = trains[own[:, own.var(axis=0).argmax()].argsort(kind="stable")]
    del own
    drawn = chances[trains].cumsum()
    if drawn[-1] <= _TRAINS_IN_A_CELL:
        yield trains
        return
    half = int(drawn.searchsorted(drawn[-1] / 2, "right"))
    yield from _alike_in_turn(traits, chances, trains[:half])
    yield from _alike_in_turn(traits, chances, trains[half:])


def draw(
    found: Survey, counts: Floats, sizes: Integers, reverse: NDArray[np.bool_], axles: int
) -> tuple[Integers, Floats]:
    """The trains to keep, with about this many axles in all, and the chance that each had. `sizes` are their axles."""
    chances = _chances(found, counts, sizes, axles)
    kept = chances >= 1
    traits = np.log(np.hstack((found.tops, found.fifths**0.2)) + 1)
    ways = (np.flatnonzero(~kept & (reverse == way)) for way in (False, True))
    if cells := [cell for way in ways if way.size for cell in _alike_in_turn(traits, chances, way)]:
        order = np.concatenate(cells)
        kept[order[np.diff(np.floor(chances[order].cumsum() + 0.5), prepend=0) > 0]] = True
    return np.flatnonzero(kept), chances[kept]


def damage_shares(trains: Trains, speeds_kmh: Floats, cubes: Floats, spectra: Floats) -> Floats:
    """A row for each of the whole log's sums: a train's share of it."""
    rows = []
    for (starts, ranges), whole, spectrum in zip(_on_probes(trains, speeds_kmh), cubes, spectra, strict=True):
        above = spectrum[::-1].cumsum()[::-1]
        rows.append(np.add.reduceat(ranges**3, starts[:-1]) / whole)
        bins, fifths = np.clip((ranges.view(np.int64) >> _BIN_SHIFT) - _FIRST_BIN, 0, _BINS - 1), ranges**5
        for cut in sorted({0, *(int(np.count_nonzero(above >= share * above[0])) - 1 for share in _TAIL_SHARES)}):
            rows.append(np.add.reduceat(np.where(bins >= cut, fifths, 0), starts[:-1]) / above[cut])
    return np.array(rows)


def raked(weights: Floats, is_drawn: NDArray[np.bool_], firm_shares: Floats, shares: Floats) -> Floats:
    """Weights near these, with which each row of shares adds up to 1. Only those of drawn trains change."""
    rows = np.vstack((_FIRM * firm_shares, shares))
    wanted = np.concatenate((np.full(len(firm_shares), _FIRM), np.ones(len(shares))))
    wanted -= rows[:, ~is_drawn] @ weights[~is_drawn]
    rows, start = rows[:, is_drawn] * weights[is_drawn], weights[is_drawn]
    multipliers, factors = np.zeros(len(rows)), np.ones(start.size)
    for _ in range(_RAKINGS):
        missed = wanted - rows @ factors - _SLACK * multipliers
        if np.abs(missed).max() < _NEAR_ENOUGH:
            break
        scaled = rows * np.sqrt(factors)
        step = np.linalg.solve(scaled @ scaled.T + _SLACK * np.eye(len(rows)), missed)
        multipliers += step / max(np.abs(step @ rows).max(initial=0), 1.0)  # no weight moves by more than e at once
        factors = np.exp(multipliers @ rows)
    weights = weights.copy()
    weights[is_drawn] = start * factors
    return weights
