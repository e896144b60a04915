"""How much faster a crack has grown than Paris' law says.

Between two measurements, the factor on C that makes the law fit them is

    ∫ from a₁ to a₂ of da / (C · Σ n · (ΔK^m − ΔK_th^m))

with n the cycles that ran between the two. Lengths are in mm, and ΔK in MPa√mm.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.fatigue.compiled import Floats, Integers
from app.fatigue.fracture.growth import CrackPath, Draws, Loading, cycles_across, growth_rates

# A smaller difference between two measurements may be their own error.
LEAST_GROWTH_MM, LEAST_GROWTH_RATIO = 2.0, 1.2
_ROUNDING = 1e-9
GREATEST_FACTOR = 1e9  # stands for growth with no traffic at all
_MOST_PAIRS = 2000  # that are integrated with a threshold


class Pace(NamedTuple):
    factor: float = 1.0  # on C
    is_threshold_dropped: bool = False
    earlier: int = 0  # the two points that set the factor
    later: int = 0


def has_grown(from_mm: float | Floats, to_mm: float | Floats) -> NDArray[np.bool_]:
    return np.asarray(to_mm > np.maximum(from_mm + LEAST_GROWTH_MM, from_mm * LEAST_GROWTH_RATIO) + _ROUNDING)


@np.errstate(all="ignore")
def fastest_pace(path: CrackPath, years: Floats, median: Draws, loadings: Sequence[Loading]) -> Pace:
    """`median.length_mm` holds the lengths at `years`, the initial flaw first. Its other fields hold one value."""
    lengths_mm = np.minimum(median.length_mm, path.critical_mm)
    earlier, later = np.nonzero(has_grown(lengths_mm[:, None], lengths_mm) & (years[:, None] < years))
    if not earlier.size:
        return Pace()
    cycles = np.array([loading.cycles_by(years) for loading in loadings])  # a row for each period
    moments = np.array([loading.volume[0] * loading.moment(path.exponent) for loading in loadings])
    by_law = median.coefficient * median.stress_factor**path.exponent * (moments @ cycles)
    integrals = path.integral_to(lengths_mm)
    factors = (integrals[later] - integrals[earlier]) / (by_law[later] - by_law[earlier])
    is_dropped = False
    if median.threshold[0] > 0:
        chosen = np.union1d(factors.argsort()[-_MOST_PAIRS:], np.flatnonzero(earlier == 0))
        slowed = _with_threshold(path, lengths_mm, median, loadings, cycles, earlier[chosen], later[chosen])
        is_dropped = not np.isfinite(slowed).all()
        if not is_dropped:
            factors[chosen] = slowed
    fastest = factors.argmax()
    factor = float(np.clip(factors[fastest], 1, GREATEST_FACTOR))
    return Pace(factor, is_dropped, int(earlier[fastest]), int(later[fastest]))


def _with_threshold(
    path: CrackPath,
    lengths_mm: Floats,
    median: Draws,
    loadings: Sequence[Loading],
    cycles: Floats,
    earlier: Integers,
    later: Integers,
) -> Floats:
    """The factor for each pair, with its periods' cycles mixed. Infinite where the crack could not have grown."""
    nodes_mm, intensities = path.nodes(lengths_mm[earlier], lengths_mm[later], median.stress_factor)
    growth_mm = np.zeros_like(nodes_mm)
    for loading, reached in zip(loadings, cycles, strict=True):
        growth_mm += (reached[later] - reached[earlier])[:, None] * growth_rates(
            intensities, path.exponent, median, loading
        )
    return np.asarray(cycles_across(nodes_mm, growth_mm).sum(axis=1))
