"""Made-up details whose β is an integral in one dimension."""

import math
from functools import cache

import numpy as np
from scipy import integrate, optimize, stats

from tests.made_up import detail, histogram, lognormal, period

CYCLES = 1000 * 127 * 365.25
RATIOS, SHARES = np.array([0.4, 0.7, 1.0]), np.array([0.7, 0.25, 0.05])
SHAPES = ("smooth", "cutoff", "damage_limit")


def reducible(shape, top_mpa):
    """Four variables that act through two lognormal ratios, stress / strength and volume / critical damage."""
    return detail(
        period(histogram((top_mpa * RATIOS).tolist(), SHARES.tolist()), 1000),
        curve={"slope": 3, "strength_mpa": lognormal(100, 0.15), "knee_cycles": 5e6}
        | ({"cutoff_cycles": 1e8} if shape == "cutoff" else {}),
        damage_rule="damage_limit" if shape == "damage_limit" else "miner",
        uncertainty={
            "critical_damage": lognormal(1, 0.3),
            "volume_factor": lognormal(1, 0.4),
            "stress_factors": {"model": lognormal(1, 0.1)},
        },
    )


def log_life(shape, log_ratio):
    """ln of the cycles to failure, for ln(largest range / the knee's stress)."""
    ratios = np.exp(log_ratio)[:, None] * RATIOS
    if shape != "damage_limit":
        counted = ratios**5 >= (0.05 if shape == "cutoff" else 0)
        return math.log(5e6) - np.log((np.minimum(ratios**3, ratios**5) * counted) @ SHARES + 1e-300)
    used = np.append(0, np.geomspace(1e-9, 1, 1500))
    limit = (1 - used) ** 3
    rates = np.maximum(ratios[:, None, :] ** 3 - limit[:, None], 0) @ SHARES / (2.5 - limit) / 2e6
    return np.log(integrate.trapezoid(1 / np.maximum(rates, 1e-200), used))


@cache
def _table(shape):
    """Cells of ln(largest range / the knee's stress), with an edge at every jump."""
    jumps = np.append(math.log(0.05) / 5 - np.log(RATIOS), 0)
    edges = np.unique(np.concatenate([np.linspace(-3, 3, 4001), jumps, np.geomspace(1e-8, 0.02, 200)]))
    return edges, log_life(shape, (edges[1:] + edges[:-1]) / 2)


def beta_by_quadrature(shape, top_mpa, cycles=CYCLES):
    edges, log_lives = _table(shape)
    z = (edges - math.log(top_mpa / 100 / 0.4 ** (1 / 3))) / math.hypot(0.15, 0.1)
    weights = np.where(z[1:] < 0, np.diff(stats.norm.cdf(z)), -np.diff(stats.norm.sf(z)))
    return stats.norm.isf(weights @ stats.norm.sf((log_lives - math.log(cycles)) / 0.5))


def top_for(shape, beta):
    return optimize.brentq(lambda top_mpa: beta_by_quadrature(shape, top_mpa) - beta, 10, 180, xtol=1e-6)
