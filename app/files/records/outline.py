"""A record in outline: the extremes of equal blocks, which double in length as the record grows."""

import numpy as np

from app.definitions.records import Envelope
from app.fatigue.compiled import Floats

_MAX_BLOCKS = 2048


class Outline:
    def __init__(self) -> None:
        self._lows, self._highs = np.full(_MAX_BLOCKS, np.inf), np.full(_MAX_BLOCKS, -np.inf)
        self._length, self._count = 1, 0

    def feed(self, stresses_mpa: Floats) -> None:
        while self._count + stresses_mpa.size > self._length * _MAX_BLOCKS:
            self._length *= 2
            for extremes, pick, nothing in ((self._lows, np.minimum, np.inf), (self._highs, np.maximum, -np.inf)):
                extremes[: _MAX_BLOCKS // 2] = pick(extremes[::2], extremes[1::2])
                extremes[_MAX_BLOCKS // 2 :] = nothing
        first, into = divmod(self._count, self._length)
        starts = np.maximum(np.arange(-into, stresses_mpa.size, self._length), 0)
        for extremes, pick in ((self._lows, np.minimum), (self._highs, np.maximum)):
            own = extremes[first : first + starts.size]
            pick(own, pick.reduceat(stresses_mpa, starts), out=own)
        self._count += stresses_mpa.size

    def envelope(self) -> Envelope:
        blocks = -(-self._count // self._length)
        lows, highs = (extremes[:blocks].round(4).tolist() for extremes in (self._lows, self._highs))
        return Envelope(samples_per_block=self._length, lows_mpa=lows, highs_mpa=highs)
