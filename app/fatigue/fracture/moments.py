"""The mean of S^m over a spectrum, which sets the pace of Paris' law. Every plan asks for it, so it is compiled."""

from app.fatigue.compiled import Floats, kernel


@kernel
def mean_power(ranges_mpa: Floats, weights: Floats, scale: float, exponent: float) -> float:
    """Of the ranges times `scale`. The weights may be in any unit."""
    total = weighted = 0.0
    for i in range(weights.size):
        total += weights[i]
        weighted += weights[i] * (scale * ranges_mpa[i]) ** exponent
    return weighted / total
