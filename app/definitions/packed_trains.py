"""A log's trains as one short text, since they travel with it into exports and the inputs of results.

The text is Base64 of zlib of little-endian 32-bit integers: the number of trains; for each train its axles, then each
train's speed, direction, row and count; then each axle's load, and each axle's distance from the one before it. The
integers' first bytes come first, then their second bytes and so on, which packs better.
"""

import base64
import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from app.definitions.trains import MAX_AXLES, MAX_TRAIN_M

MAX_KEPT_AXLES = 1_000_000
STEPS_A_KN, STEPS_A_M, STEPS_A_KMH, STEPS_A_TRAIN = 100, 10_000, 100, 1000
LOGS_IN_MEMORY = 8
_TRAIN_FIELDS = 5
_MAX_BYTES = 4 * (1 + (_TRAIN_FIELDS + 2) * MAX_KEPT_AXLES)
_Whole = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class PackedTrains:
    """In the steps above."""

    sizes: _Whole  # each train's axles
    speeds: _Whole  # 0 where it is not known
    reverse: _Whole
    rows: _Whole  # of the file, where each begins
    counts: _Whole  # the logged trains that each stands for
    loads: _Whole
    spacings: _Whole  # 0 for a train's first axle

    def text(self) -> str:
        numbers = np.concatenate([[self.sizes.size], *vars(self).values()]).astype("<i4")
        return base64.b64encode(zlib.compress(numbers.view(np.uint8).reshape(-1, 4).T.tobytes(), 4)).decode()


@lru_cache(maxsize=LOGS_IN_MEMORY)
def unpacked(text: str) -> PackedTrains:
    """Raises ValueError unless it holds trains that can run."""
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(text, validate=True), _MAX_BYTES)
    except zlib.error as error:
        raise ValueError from error
    if not (inflater.eof and data):
        raise ValueError
    numbers = np.frombuffer(np.frombuffer(data, np.uint8).reshape(4, -1).T.tobytes(), "<i4").astype(np.int64)
    if numbers.min() < 0 or not 0 < _TRAIN_FIELDS * numbers[0] < numbers.size:
        raise ValueError
    end = 1 + _TRAIN_FIELDS * numbers[0]
    trains = PackedTrains(*numbers[1:end].reshape(_TRAIN_FIELDS, -1), *numbers[end:].reshape(2, -1))
    if not _can_run(trains):
        raise ValueError
    return trains


def _can_run(trains: PackedTrains) -> bool:
    sizes = trains.sizes
    if sizes.min() < 1 or sizes.max() > MAX_AXLES or sizes.sum() != trains.loads.size:
        return False
    firsts = sizes.cumsum() - sizes
    return bool(
        trains.loads.min() > 0
        and trains.counts.min() > 0
        and trains.reverse.max() <= 1
        and np.array_equal(np.flatnonzero(trains.spacings == 0), firsts)
        and np.add.reduceat(trains.spacings, firsts).max() <= MAX_TRAIN_M * STEPS_A_M
    )
