"""The effect of mean stress on riveted members (Taras and Greiner, 2010). A range counts as range / f(R), with

    f(R) = (1 − R) / (1 − k · R)        R = the cycle's least stress over its greatest

Stresses are in MPa, with the permanent stress in them, and tension is positive. The curve is that for R = 0.
The formula and its k are recalled, and were not checked against the paper.
"""

from typing import Literal, NamedTuple

import numpy as np

from app.fatigue.compiled import Floats

Material = Literal["mild_steel", "wrought_iron"]

_LEAST_RATIO = -1.0  # the formula is stated from here up; a cycle wholly in compression takes it too
_GREATEST_RATIO = 0.7  # assumed: without a bound, a vanishing range would still do damage


class _Coefficients(NamedTuple):
    reversing: float  # k for R < 0
    in_tension: float  # k for R ≥ 0


_K: dict[Material, _Coefficients] = {"mild_steel": _Coefficients(0.4, 0.6), "wrought_iron": _Coefficients(0.7, 0.75)}


def ranges_at_zero_ratio(least_mpa: Floats, greatest_mpa: Floats, material: Material) -> Floats:
    ratios = np.full(least_mpa.size, _LEAST_RATIO)
    np.divide(least_mpa, greatest_mpa, out=ratios, where=greatest_mpa > np.maximum(-least_mpa, 0))
    ratios = np.minimum(ratios, _GREATEST_RATIO)
    k = np.where(ratios < 0, _K[material].reversing, _K[material].in_tension)
    return np.asarray((greatest_mpa - least_mpa) * (1 - k * ratios) / (1 - ratios))
