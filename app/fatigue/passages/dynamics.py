"""The dynamic factors of EN 1991-2, which multiply static stresses, for a determinant length L in m.

That of Annex D holds up to 200 km/h, and none covers resonance. The coefficients were not checked against the standard
itself.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

ANNEX_D_UP_TO_KMH = 200.0


@lru_cache(maxsize=256)  # most trains on a bridge share a few speeds
def fatigue_factor(speed_kmh: float, length_m: float) -> float:
    """For real trains (Annex D): 1 + (φ′ + φ″ / 2) / 2."""
    k = speed_kmh / 3.6 / (160 if length_m <= 20 else 47.16 * length_m**0.408)
    k = min(k, 0.76)  # where φ′ peaks; the formula would fall again beyond
    return 1 + (k / (1 - k + k**4) + 0.56 * math.exp(-(length_m**2) / 100) / 2) / 2


def phi_2(length_m: float) -> float:
    """For load model 71 on carefully maintained track."""
    return min(max(1.44 / max(math.sqrt(length_m) - 0.2, 0.1) + 0.82, 1.0), 1.67)


def phi_3(length_m: float) -> float:
    """For load model 71 on track with standard maintenance."""
    return min(max(2.16 / max(math.sqrt(length_m) - 0.2, 0.1) + 0.73, 1.0), 2.0)


def determinant_length_m(spans_m: Sequence[float]) -> float:
    """Of a main girder (Table 6.2): 1.2 to 1.5 times the mean of continuous spans, and at least the longest."""
    return max(min(1 + len(spans_m) / 10, 1.5) * sum(spans_m) / len(spans_m), *spans_m) if spans_m[1:] else spans_m[0]
