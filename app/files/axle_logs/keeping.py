"""The trains that a log keeps: all of them, or of a long log those that stand for the rest.

The axles wait in a temporary file. Memory holds a few numbers for each train.
"""

import hashlib
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from typing import IO, NamedTuple

import numpy as np

from app.definitions.packed_trains import STEPS_A_KMH, STEPS_A_KN, STEPS_A_M, STEPS_A_TRAIN, PackedTrains
from app.fatigue.compiled import Floats, Integers
from app.fatigue.influence.lines import UM_PER_M
from app.fatigue.passages import condensing
from app.fatigue.passages.condensing import Survey
from app.fatigue.passages.many_trains import Trains

KEPT_AXLES = 500_000  # fewer would miss 1 % under a cut-off, and more would slow a job down
_AXLES_AT_ONCE = 100_000
_AXLE = np.dtype([("load", np.int32), ("behind", np.int32)])


class Batch(NamedTuple):
    """Whole trains, in the steps of PackedTrains."""

    starts: Integers  # of each train's axles, and the end of the last
    speeds: Integers
    reverse: Integers
    rows: Integers
    loads: Integers
    behind: Integers  # its train's first axle


class _Different(NamedTuple):
    """A train that is like none before it."""

    offset: int  # in the file of axles
    size: int
    speed: int
    reverse: int
    row: int
    weight: int


class Keeper:
    def __init__(self, spool: IO[bytes], helper: Executor, kept_axles: int = KEPT_AXLES) -> None:
        """`helper` has one thread, which surveys the trains while more are read."""
        self._spool, self._helper, self._kept_axles = spool, helper, kept_axles
        self._numbers: dict[bytes, int] = {}
        self._trains: list[_Different] = []
        self._counts: list[int] = []
        self._axles = self._surveyed_axles = self._surveyed_trains = 0
        self._surveys: list[Future[Survey]] = []
        self._spectra = condensing.no_spectra()

    def feed(self, batch: Batch) -> None:
        axles = np.empty(batch.loads.size, _AXLE)
        axles["load"], axles["behind"] = batch.loads, batch.behind
        data, starts = axles.tobytes(), (batch.starts * _AXLE.itemsize).tolist()
        weights = np.add.reduceat(batch.loads, batch.starts[:-1])
        facts = zip(*(part.tolist() for part in (batch.speeds, batch.reverse, batch.rows, weights)), strict=True)
        new = []
        for start, end, (speed, reverse, row, weight) in zip(starts, starts[1:], facts, strict=False):
            digest = hashlib.sha256(b"%d %d %b" % (speed, reverse, data[start:end])).digest()
            if (number := self._numbers.setdefault(digest, len(self._trains))) < len(self._trains):
                self._counts[number] += 1
                continue
            size = (end - start) // _AXLE.itemsize
            self._trains.append(_Different(self._axles, size, speed, reverse, row, weight))
            self._counts.append(1)
            new.append(data[start:end])
            self._axles += size
        self._spool.seek(0, 2)
        self._spool.write(b"".join(new))
        if self._axles > self._kept_axles and self._axles - self._surveyed_axles >= _AXLES_AT_ONCE:
            self._survey_the_latest()

    def _read(self, numbers: Integers) -> tuple[Trains, Floats]:
        """With their speeds in km/h."""
        chosen, parts = [self._trains[number] for number in numbers.tolist()], []
        for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
            first, last = self._trains[run[0]], self._trains[run[-1]]
            self._spool.seek(first.offset * _AXLE.itemsize)
            parts.append(self._spool.read((last.offset + last.size - first.offset) * _AXLE.itemsize))
        axles = np.frombuffer(b"".join(parts), _AXLE)
        starts = np.cumsum([0, *(train.size for train in chosen)])
        behind_um = axles["behind"].astype(np.int64) * round(UM_PER_M / STEPS_A_M)
        speeds_kmh = np.array([train.speed for train in chosen]) / STEPS_A_KMH
        return Trains(starts, axles["load"] / STEPS_A_KN, behind_um), speeds_kmh

    def _survey_the_latest(self) -> None:
        if len(self._surveys) > 1:
            self._surveys[-2].result()  # or the axles would pile up in memory
        numbers = np.arange(self._surveyed_trains, len(self._trains))
        if numbers.size:
            once = np.ones(numbers.size)
            self._surveys.append(self._helper.submit(condensing.survey, *self._read(numbers), once, self._spectra))
        self._surveyed_trains, self._surveyed_axles = len(self._trains), self._axles

    @property
    def condenses(self) -> bool:
        return self._axles > self._kept_axles

    def finish(self) -> PackedTrains:
        _, sizes, speeds, reverse, rows, weights = np.array(self._trains).T
        kept, counts = np.arange(sizes.size), np.array(self._counts, float)
        if self.condenses:
            kept, counts = self._condensed(counts, sizes, reverse, weights)
        trains, _ = self._read(kept)
        spacings = np.maximum(np.diff(trains.behind_um, prepend=0), 0) // round(UM_PER_M / STEPS_A_M)
        loads = np.rint(trains.loads_kn * STEPS_A_KN).astype(np.int64)
        steps = np.maximum(np.rint(counts * STEPS_A_TRAIN), 1).astype(np.int64)
        return PackedTrains(sizes[kept], speeds[kept], reverse[kept], rows[kept], steps, loads, spacings)

    def _condensed(
        self, counts: Floats, sizes: Integers, reverse: Integers, weights: Integers
    ) -> tuple[Integers, Floats]:
        self._survey_the_latest()
        found = Survey(*map(np.concatenate, zip(*(each.result() for each in self._surveys), strict=True)))
        self._surveys.clear()
        for repeated in _in_parts(np.flatnonzero(counts > 1), sizes):  # each was surveyed as if it ran once
            condensing.survey(*self._read(repeated), counts[repeated] - 1, self._spectra)
        kept, chances = condensing.draw(found, counts, sizes, reverse == 1, self._kept_axles)
        totals = [each for each in (np.ones(counts.size), weights, reverse * weights) if each.any()]
        firm_shares = np.array([each[kept] / (counts @ each) for each in totals])
        shares = condensing.damage_shares(*self._read(kept), counts @ found.cubes, self._spectra)
        kept_counts = condensing.raked(counts[kept] / chances, chances < 1, firm_shares, shares)
        return kept, kept_counts * counts.sum() / kept_counts.sum()


def _in_parts(numbers: Integers, sizes: Integers) -> Iterator[Integers]:
    parts = np.array_split(numbers, 1 + int(sizes[numbers].sum()) // _AXLES_AT_ONCE)
    return (part for part in parts if part.size)
