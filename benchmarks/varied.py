"""Made-up details of every kind that is hard to solve, for finding the slowest.

Half of them have stresses that fell, as after strengthening. Under a cut-off or the damage limit most draws of such a
detail take no further damage, so its β stays level and the failures of a year lie far from the design point.
"""

from typing import Any

import numpy as np

Json = dict[str, Any]

_SHAPES = ("one_slope", "knee", "steep", "cutoff", "damage_limit", "random_slope")
_SHAPE_SHARES = (0.1, 0.2, 0.05, 0.45, 0.15, 0.05)
_OTHER_FAMILIES = ("normal", "weibull", "gumbel", "uniform")


def details(count: int, seed: int = 0) -> list[Json]:
    """Details as the API takes them. A longer list begins with a shorter one."""
    generator = np.random.default_rng(seed)
    return [_detail(generator) for _ in range(count)]


def _detail(generator: np.random.Generator) -> Json:
    shape = str(generator.choice(_SHAPES, p=_SHAPE_SHARES))
    uncertainty = {
        "critical_damage": _random(generator, 1, 0.2, 0.4),
        "stress_factors": {name: _random(generator, 1, 0.05, 0.2) for name in ("a", "b")[: generator.integers(1, 3)]},
    }
    if generator.random() < 0.25:
        uncertainty["period_volume_factor"] = _random(generator, 1, 0.1, 0.25)
    return {
        "curve": _curve(generator, shape),
        "damage_rule": "damage_limit" if shape == "damage_limit" else "miner",
        "uncertainty": uncertainty,
        "loading": {"kind": "spectra", "periods": _periods(generator)},
    }


def _random(generator: np.random.Generator, mean: float, least_cov: float, most_cov: float) -> Json:
    family = "lognormal" if generator.random() < 0.75 else str(generator.choice(_OTHER_FAMILIES))
    cov = generator.uniform(least_cov, most_cov)
    if family == "uniform":
        return {"distribution": family, "lower": mean * (1 - 3**0.5 * cov), "upper": mean * (1 + 3**0.5 * cov)}
    return {"distribution": family, "mean": mean, "cov": cov}


def _curve(generator: np.random.Generator, shape: str) -> Json:
    curve: Json = {"slope": 3, "strength_mpa": _random(generator, 97, 0.1, 0.2)}
    if shape != "one_slope":
        curve["knee_cycles"] = 5e6
    if shape == "random_slope":
        curve["slope"] = _random(generator, 3, 0.03, 0.1)
    if shape == "steep":
        curve["slope_after_knee"] = 22
    if shape == "cutoff":
        curve["cutoff_cycles"] = float(generator.choice([5e6, 3e7, 1e8]))
    return curve


def _periods(generator: np.random.Generator) -> list[Json]:
    count = int(generator.integers(2, 5))
    years = [generator.uniform(1890, 1950), *sorted(generator.uniform(1960, 2026, count - 1).tolist())]
    tops_mpa = generator.uniform(25, 75) * np.sort(generator.uniform(0.7, 1, count))
    if generator.random() < 0.5:
        tops_mpa[-1] *= generator.uniform(0.25, 0.95)
    shares = np.sort(np.append(generator.uniform(0.1, 1, generator.choice([0, 2, 7, 31])), 1))
    counts, cycles_per_day = np.exp(-generator.uniform(0, 5) * shares).tolist(), 10 ** generator.uniform(1.5, 3.2)
    periods = [
        {
            "from_year": year,
            "cycles_per_day": cycles_per_day * generator.uniform(0.7, 1.3),
            "spectrum": {"kind": "histogram", "ranges_mpa": (top_mpa * shares).tolist(), "counts": counts},
        }
        for year, top_mpa in zip(years, tops_mpa, strict=True)
    ]
    for period, to_year in zip(periods, years[1:], strict=False):
        period["to_year"] = to_year
    return periods
