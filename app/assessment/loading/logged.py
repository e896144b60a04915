"""The trains of an axle-load log, and their cycles on a line.

Thousands of trains cross as one passage, whose cycles each come with the share of the trains that make them.
"""

import weakref
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from app.assessment.loading.consists import Consist
from app.definitions.packed_trains import LOGS_IN_MEMORY, STEPS_A_KMH, STEPS_A_KN, STEPS_A_M, STEPS_A_TRAIN, unpacked
from app.definitions.trains import KN_PER_TONNE, Train
from app.fatigue.compiled import Floats, Integers
from app.fatigue.influence.lines import UM_PER_M, Line
from app.fatigue.memory import remembered
from app.fatigue.passages.dynamics import fatigue_factor
from app.fatigue.passages.many_trains import TrainCycles, Trains, cycles_of_each
from app.fatigue.passages.stress_history import axles

_MIDDLE_SLOPE = 4  # between a curve's two, to weigh trains by their damage


@dataclass(frozen=True, eq=False)
class Logged:
    """Those of a log's trains that run one way."""

    trains: Trains
    shares: Floats  # of the passages, adding up to 1
    speeds_kmh: Floats  # 0 where it is not known
    rows: Integers  # of the file
    share_of_log: float
    reverse: bool

    def consist(self, train: int) -> Consist:
        own = self.trains.axles_of(train)
        loads, positions = self.trains.loads_kn[own].tolist(), (self.trains.behind_um[own] / UM_PER_M).tolist()
        given = Train.model_construct(axle_loads_kn=loads, axle_positions_m=positions)
        return Consist(given, loads, positions, axles(tuple(loads), tuple(positions)))

    @cached_property
    def with_heaviest_axle(self) -> Consist:
        return self.consist(int(self.trains.starts.searchsorted(self.trains.loads_kn.argmax(), "right")) - 1)

    @cached_property
    def mean_tonnes(self) -> float:
        return float(self.shares @ self.trains.weights_kn()) / KN_PER_TONNE

    @cached_property
    def damage_shares(self) -> Floats:
        """Roughly, on any line."""
        damages = self.shares * np.add.reduceat(self.trains.loads_kn**_MIDDLE_SLOPE, self.trains.starts[:-1])
        return np.asarray(damages / damages.sum())


@lru_cache(maxsize=LOGS_IN_MEMORY)
def logged_in(packed_trains: str) -> list[Logged]:
    kept = unpacked(packed_trains)
    starts, along = np.concatenate(([0], kept.sizes.cumsum())), kept.spacings.cumsum(dtype=np.int64)
    behind_um = (along - np.repeat(along[starts[:-1]], kept.sizes)) * round(UM_PER_M / STEPS_A_M)
    trains, counts = Trains(starts, kept.loads / STEPS_A_KN, behind_um), kept.counts / STEPS_A_TRAIN
    return [
        Logged(
            trains.taken(own),
            counts[own] / counts[own].sum(),
            kept.speeds[own] / STEPS_A_KMH,
            kept.rows[own],
            float(counts[own].sum() / counts.sum()),
            reverse,
        )
        for reverse in (False, True)
        if (own := np.flatnonzero(kept.reverse == reverse)).size
    ]


class Crossing(NamedTuple):
    """A log's trains on a line, as a key to what has been counted. It keeps no log in memory."""

    line: Line
    reference: "weakref.ref[Logged]"
    line_speed_kmh: float | None
    dynamic_length_m: float | None  # None unless each train has a dynamic factor by its speed

    @property
    def logged(self) -> Logged:
        logged = self.reference()
        assert logged is not None  # its service holds it
        return logged


class Motion(NamedTuple):
    """For each train."""

    speeds_kmh: Floats
    relative_factors: Floats  # its dynamic factor over the mean


def speeds_on(crossing: Crossing) -> Floats:
    """In km/h, on the bridge; 0 where it is not known."""
    own, limit = crossing.logged.speeds_kmh, crossing.line_speed_kmh
    return np.where(own > 0, np.minimum(own, limit), limit) if limit else own


class _Factors(NamedTuple):
    each: Floats


@remembered
def _factors(crossing: Crossing) -> _Factors:
    assert crossing.dynamic_length_m
    speeds, places = np.unique(speeds_on(crossing), return_inverse=True)
    return _Factors(np.array([fatigue_factor(speed, crossing.dynamic_length_m) for speed in speeds.tolist()])[places])


def mean_dynamic_factor(crossing: Crossing) -> float:
    return float(crossing.logged.damage_shares @ _factors(crossing).each)


def motion_of(crossing: Crossing) -> Motion:
    if crossing.dynamic_length_m is None:
        return Motion(speeds_on(crossing), np.ones(crossing.logged.trains.count))
    return Motion(speeds_on(crossing), _factors(crossing).each / mean_dynamic_factor(crossing))


def cycles_of(crossing: Crossing) -> TrainCycles:
    """In the line's units, each train's with its relative dynamic factor."""
    starts, lows, highs = cycles_of_each(crossing.line, crossing.logged.trains)
    if crossing.dynamic_length_m is None:
        return TrainCycles(starts, lows, highs)
    factors = np.repeat(motion_of(crossing).relative_factors, np.diff(starts))
    return TrainCycles(starts, lows * factors, highs * factors)


class Peaks(NamedTuple):
    """For each train, as `cycles_of` has them."""

    lowest: Floats
    highest: Floats
    equivalent: Floats  # the one range that does the damage of all its cycles


@remembered
def peaks_of(crossing: Crossing) -> Peaks:
    starts, lows, highs = cycles_of(crossing)
    damages = np.add.reduceat((highs - lows) ** _MIDDLE_SLOPE, starts[:-1])
    lowest, highest = np.minimum.reduceat(lows, starts[:-1]), np.maximum.reduceat(highs, starts[:-1])
    return Peaks(lowest, highest, damages ** (1 / _MIDDLE_SLOPE))


class StandIns(NamedTuple):
    trains: Integers
    shares: Floats  # of the passages
    scales: Floats  # on each one's stresses


@remembered
def stand_ins_of(crossing: Crossing, count: int) -> StandIns:
    """About this many trains, to meet those of another track: the worst, and one of each class of range."""
    shares, (lowest, highest, equivalent) = crossing.logged.shares, peaks_of(crossing)
    if shares.size <= count + 2:
        return StandIns(np.arange(shares.size), shares, np.ones(shares.size))
    tops = np.maximum(highest - lowest, np.finfo(np.float32).tiny)
    worst = np.unique([lowest.argmin(), highest.argmax()])
    order = np.setdiff1d(np.arange(shares.size), worst)
    order = order[tops[order].argsort(kind="stable")]
    damages = shares[order] * tops[order] ** _MIDDLE_SLOPE
    weights = (shares[order] + damages / damages.sum()) / 2  # a light train adds to a heavy one too
    classes = np.floor((weights.cumsum() - weights / 2) * count)
    chosen = [(train, shares[train], 1.0) for train in worst.tolist()]
    owed = 0.0  # the damage that the classes so far have missed, which the next makes up for
    for own in np.split(order, np.flatnonzero(np.diff(classes)) + 1)[::-1]:
        scales = np.average(tops[own] ** 3, weights=shares[own]) ** (1 / 3) / tops[own]
        owed += shares[own] @ equivalent[own] ** _MIDDLE_SLOPE
        offered = shares[own].sum() * (scales * equivalent[own]) ** _MIDDLE_SLOPE
        best = np.abs(offered - owed).argmin()
        owed -= offered[best]
        chosen.append((own[best], shares[own].sum(), scales[best]))
    return StandIns(*map(np.array, zip(*chosen, strict=True)))
