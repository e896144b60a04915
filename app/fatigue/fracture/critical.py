"""The critical crack size by the R6 failure assessment diagram, option 1.

    K_r = K / K_Ic  ≤  (1 − 0.14 L_r²) · (0.3 + 0.7 exp(−0.65 L_r⁶)),    L_r = net stress / yield strength ≤ 1

The diagram ends at L_r = 1, with no credit for hardening. Residual stress is not added.
"""

import math

import numpy as np
import scipy

from app.fatigue.compiled import Floats
from app.fatigue.fracture.shapes import Shape

_LONGEST_MM = 1e5


def critical_length_mm(
    shape: Shape, initial_mm: float, *, toughness_mpa_sqrt_mm: float, yield_strength_mpa: float, max_stress_mpa: float
) -> float:
    """The first length outside the diagram: `initial_mm` if that is, and infinite if none is."""

    def excess(length_mm: Floats) -> Floats:
        load_ratio = max_stress_mpa / shape.net_share(length_mm) / yield_strength_mpa
        intensity = shape.factor(length_mm) * max_stress_mpa * np.sqrt(np.pi * length_mm)
        within = np.minimum(load_ratio, 1.0)
        allowed = (1 - 0.14 * within**2) * (0.3 + 0.7 * np.exp(-0.65 * within**6))
        return np.asarray(np.maximum(intensity / toughness_mpa_sqrt_mm - allowed, load_ratio - 1), dtype=float)

    lengths_mm = np.geomspace(initial_mm, min(shape.longest_mm * (1 - 1e-9), _LONGEST_MM), 1000)
    outside = np.flatnonzero(excess(lengths_mm) >= 0)
    if not outside.size or outside[0] == 0:
        return initial_mm if outside.size else math.inf
    return float(scipy.optimize.brentq(lambda a: float(excess(np.array([a]))[0]), *lengths_mm[outside[0] - 1 :][:2]))
