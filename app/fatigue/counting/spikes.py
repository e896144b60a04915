"""Samples that leap out of a history and straight back, as electrical noise does and a structure cannot.

A spike is a run of up to three samples, each outside the band that the eight samples on either side span. Its height
is the least distance of those samples from the band, in the samples' unit. A real impact is no spike: it rings, so
the samples next to it swing much more than those further off.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.fatigue.compiled import Floats, allocating, inner, kernel

WIDEST = 3
NEIGHBOURS = 8
_LEAST_BANDS = 1.5  # a spike is at least this many times as high as the band is wide
_RINGS = 0.1  # of the height: a band so wide may be an impact's ringing


class Scan(NamedTuple):
    spikes: Floats  # a row for each: its first sample's index, its width, its height, and the band's width
    low: float  # of the samples that are no spike
    high: float
    end: int  # the first sample that was not judged


@inner
def _band(samples: Floats, first: int, width: int, beyond: int) -> tuple[float, float]:
    """Of the neighbours that lie more than so many samples off."""
    low, high = np.inf, -np.inf
    for index in range(max(first - NEIGHBOURS, 0), min(first + width + NEIGHBOURS, samples.size)):
        if not first - beyond <= index < first + width + beyond:
            low, high = min(low, samples[index]), max(high, samples[index])
    return low, high


@inner
def _height_and_band(samples: Floats, first: int, width: int) -> tuple[float, float]:
    low, high = _band(samples, first, width, 0)
    height = np.inf
    for index in range(first, first + width):
        height = min(height, max(samples[index] - high, low - samples[index]))
    if height <= 0:
        return 0.0, high - low
    far_low, far_high = _band(samples, first, width, NEIGHBOURS // 2)
    rings = high - low >= _RINGS * height and far_high - far_low < (high - low) / 2
    return 0.0 if rings else height, high - low


@allocating
def _leaps(samples: Floats, least_height: float) -> NDArray[np.bool_]:
    """A quick test that nearly every sample fails. It has no branches, so the processor takes several at once."""
    leaps = np.ones(samples.size, np.bool_)
    for first in range(samples.size - NEIGHBOURS):
        last, before = samples[first + NEIGHBOURS - 1], least_height / _LEAST_BANDS
        for back in range(NEIGHBOURS - 1):
            distance = abs(samples[first + back] - last)
            before = distance if distance > before else before
        leaps[first + NEIGHBOURS] = abs(samples[first + NEIGHBOURS] - last) >= _LEAST_BANDS * before
    return leaps


@kernel
def scan_for_spikes(samples: Floats, start: int, stop: int, least_height: float) -> Scan:
    """Judges the samples from `start` to `stop`. The others are their neighbours."""
    spikes, count = np.empty((samples.size // NEIGHBOURS + 2, 4)), 0
    low, high, index = np.inf, -np.inf, start
    leaps = _leaps(samples, least_height)
    while index < stop:
        found = 0
        if leaps[index]:
            for width in range(1, min(WIDEST, samples.size - index) + 1):
                if width > 1 and (index == 0 or index + width == samples.size):
                    break  # a record may begin or end under a train
                height, band = _height_and_band(samples, index, width)
                if height >= max(least_height, _LEAST_BANDS * band) and count < len(spikes):
                    spikes[count, 0], spikes[count, 1], spikes[count, 2], spikes[count, 3] = index, width, height, band
                    count, found = count + 1, width
                    break
        if found:
            index += found
        else:
            if not low <= samples[index] <= high:
                low, high = min(low, samples[index]), max(high, samples[index])
            index += 1
    return Scan(spikes[:count], low, high, index)
