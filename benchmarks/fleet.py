"""Made-up details for the benchmarks: all different, with 4 periods of 32 ranges and 8 variables.

At `AS_OF` their β runs from about 2 to 5.5.
"""

from typing import Any

import numpy as np

AS_OF = "2027-01-01"
VARIANTS = ("smooth", "cutoff", "damage_limit", "random_slope")

_YEARS = (1900, 1920, 1940, 1970, None)
_SHAPE = np.arange(1, 33) / 32
_PERIOD_LOADS = np.array([0.6, 0.75, 0.9, 1.0])
# The largest range over the strength that gives β of about 5.5 and of about 2.
_TOP_RANGES = (0.45, 0.86)


def details(count: int, variant: str = "smooth", seed: int = 0) -> list[dict[str, Any]]:
    """Details as the API takes them. A longer list begins with a shorter one."""
    draws = np.random.default_rng(seed).random((count, 12 + 4 * _SHAPE.size))
    strengths_mpa = 70 + 30 * draws[:, 0]
    tops_mpa = strengths_mpa * np.interp(draws[:, 1], (0, 1), _TOP_RANGES)
    loads = tops_mpa[:, None] * _PERIOD_LOADS * (0.97 + 0.06 * draws[:, 2:6])
    ranges_mpa = (loads[:, :, None] * _SHAPE).round(3)
    counts = (1000 * np.exp(-4 * _SHAPE) * (0.7 + 0.6 * draws[:, 12:].reshape(count, 4, _SHAPE.size))).round()
    cycles_per_day = (700 + 400 * draws[:, 6:10]).round()
    scatters = (0.27 + 0.06 * draws[:, 10:12]).round(4)
    return [
        {
            "curve": _curve(variant, float(strengths_mpa[i]), float(scatters[i, 0])),
            "damage_rule": "damage_limit" if variant == "damage_limit" else "miner",
            "uncertainty": _uncertainty(variant, float(scatters[i, 1])),
            "loading": _loading(cycles_per_day[i].tolist(), ranges_mpa[i].tolist(), counts[i].tolist()),
        }
        for i in range(count)
    ]


def _random(distribution: str, mean: float, cov: float) -> dict[str, Any]:
    return {"distribution": distribution, "mean": mean, "cov": cov}


def _curve(variant: str, strength_mpa: float, cov: float) -> dict[str, Any]:
    if variant == "random_slope":
        strength = _random("lognormal", round(strength_mpa, 3), round(cov / 4, 4))
        return {"slope": _random("lognormal", 4.0, 0.08), "strength_mpa": strength, "knee_cycles": 1e7}
    curve = {"slope": 4.0, "intercept": _random("lognormal", float(round(2e6 * strength_mpa**4)), cov)}
    return curve | ({"knee_cycles": 5e6, "cutoff_cycles": 1e8} if variant == "cutoff" else {"knee_cycles": 1e7})


def _uncertainty(variant: str, cov: float) -> dict[str, Any]:
    factors = {"alpha": _random("normal", 0.8, 0.14), "dynamic": _random("normal", 1.1, 0.14)}
    if variant == "random_slope":  # the slope takes its place among the 8 variables
        factors = {"alpha": _random("normal", 0.88, 0.2)}
    return {
        "critical_damage": _random("lognormal", 0.9, cov),
        "stress_factors": factors,
        "period_volume_factor": _random("lognormal", 1.0, 0.137),
    }


def _loading(cycles_per_day: list[float], ranges_mpa: list[list[float]], counts: list[list[float]]) -> dict[str, Any]:
    periods = [
        {
            "from_year": _YEARS[p],
            **({"to_year": _YEARS[p + 1]} if _YEARS[p + 1] else {}),
            "cycles_per_day": cycles_per_day[p],
            "spectrum": {"kind": "histogram", "ranges_mpa": ranges_mpa[p], "counts": counts[p]},
        }
        for p in range(4)
    ]
    return {"kind": "spectra", "periods": periods}
