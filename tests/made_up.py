"""Made-up details for the engine's tests: plain ones to adjust, and seeded random ones of every kind."""

import math
from typing import Any

import numpy as np

from app.assessment.evaluation import evaluate
from app.assessment.resolving import Case, resolve
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.options import Options
from app.definitions.results import Result

Json = dict[str, Any]
YEAR = 2027.0
FAMILIES = ("lognormal", "normal", "weibull", "gumbel", "uniform")
KINDS = ("smooth", "cutoff", "random_slope", "damage_limit", "continuous")


def case_of(detail: Json, year_built: int | None = None) -> Case:
    return resolve(Detail.model_validate(detail), catalogue(), year_built)


def results_of(details: list[Json], year_built: int | None = None, **options: Any) -> list[Json]:
    """At the start of YEAR. Every result is checked against the documented shape."""
    cases = [case_of(detail, year_built) for detail in details]
    results = evaluate(cases, Options.model_validate({"as_of": "2027-01-01"} | options))
    for result in results:
        Result.model_validate(result)
        assert result.keys() == Result.model_fields.keys()
    return results


def result_of(detail: Json, **options: Any) -> Json:
    return results_of([detail], **options)[0]


def quantity(family: str, mean: float, cov: float) -> Json:
    if family == "uniform":
        return {"distribution": family, "lower": mean * (1 - 3**0.5 * cov), "upper": mean * (1 + 3**0.5 * cov)}
    return {"distribution": family, "mean": mean, "cov": cov}


def lognormal(median: float, sd_ln: float) -> Json:
    return {"distribution": "lognormal", "median": median, "sd_ln": sd_ln}


def period(spectrum: float | Json, cycles_per_day: float = 300, from_year: float = 1900, **more: Any) -> Json:
    spectrum = spectrum if isinstance(spectrum, dict) else {"kind": "constant", "range_mpa": spectrum}
    return {"from_year": from_year, "cycles_per_day": cycles_per_day, "spectrum": spectrum} | more


def histogram(ranges_mpa: list[float], counts: list[float]) -> Json:
    return {"kind": "histogram", "ranges_mpa": ranges_mpa, "counts": counts}


def detail(*periods: Json, **parts: Any) -> Json:
    """Unless `parts` say otherwise, all lognormal on one slope, which has a closed form."""
    return {
        "curve": {"slope": 3, "intercept": lognormal(1e13, 0.5)},
        "uncertainty": {"critical_damage": lognormal(1, 0.3), "stress_factors": {"model": lognormal(1, 0.2)}},
        "loading": {"kind": "spectra", "periods": list(periods)},
    } | parts


def scaled(original: Json, factor: float) -> Json:
    periods = [p | {"load_scale": p.get("load_scale", 1) * factor} for p in original["loading"]["periods"]]
    return original | {"loading": {"kind": "spectra", "periods": periods}}


def random_detail(kind: str, seed: int, betas: tuple[float, float] = (-3, 8)) -> Json:
    """Its loads are scaled towards a β between `betas`, which bounded or vanishing variables may not allow."""
    generator = np.random.default_rng([KINDS.index(kind), seed])
    periods = _random_periods(generator, kind)
    made = detail(*periods, curve=_random_curve(generator, kind), uncertainty=_random_uncertainty(generator))
    made["damage_rule"] = "damage_limit" if kind == "damage_limit" else "miner"
    names = [variable.name for variable in case_of(made).variables]
    if len(names) > 1 and generator.random() < 0.4:
        pairs = generator.permutation(names)[: len(names) // 2 * 2].reshape(-1, 2)[:2].tolist()
        made["uncertainty"]["correlations"] = [
            {"between": p, "coefficient": generator.uniform(-0.9, 0.9)} for p in pairs
        ]
    wanted, factors = generator.uniform(*betas), np.geomspace(0.03, 30, 48).tolist()
    found = evaluate([case_of(scaled(made, factor)) for factor in factors], _SEARCH)
    gaps = [math.inf if result["beta"] is None else abs(result["beta"] - wanted) for result in found]
    # The last of those that come about as near, so that a β that levels off is taken where it begins to.
    return scaled(made, max(f for f, gap in zip(factors, gaps, strict=True) if gap <= min(gaps) + 0.1))


_SEARCH = Options.model_validate({"as_of": "2027-01-01", "method": "form", "horizon_years": 0})


def _random_quantity(generator: np.random.Generator, mean: float, least_cov: float, most_cov: float) -> Json:
    family = str(generator.choice(FAMILIES, p=(0.4, 0.15, 0.15, 0.15, 0.15)))
    return quantity(family, mean, generator.uniform(least_cov, most_cov))


def _random_curve(generator: np.random.Generator, kind: str) -> Json:
    slope = float(generator.choice([3, 4, 5]))
    curve: Json = {"slope": _random_quantity(generator, slope, 0.02, 0.2) if kind == "random_slope" else slope}
    if generator.random() < 0.5:
        curve["strength_mpa"] = _random_quantity(generator, 90, 0.04, 0.25)
    else:
        curve["intercept"] = _random_quantity(generator, 2e6 * 90**slope, 0.1, 0.6)
    if kind == "damage_limit" or generator.random() < 0.75:
        curve["knee_cycles"] = float(generator.choice([3e6, 5e6, 1e7]))
        if generator.random() < 0.3:
            curve["slope_after_knee"] = float(generator.choice([slope, 2 * slope - 1, 22, 2]))
    if kind == "cutoff" or (kind in ("random_slope", "continuous") and generator.random() < 0.6):
        curve["cutoff_cycles"] = float(generator.choice([curve.get("knee_cycles", 1e7), 3e7, 1e8]))
    return curve


def _random_uncertainty(generator: np.random.Generator) -> Json:
    factors = {name: _random_quantity(generator, 1, 0.03, 0.25) for name in ("a", "b")[: generator.integers(3)]}
    uncertainty: Json = {"stress_factors": factors}
    for name, chance, most_cov in (("critical_damage", 0.85, 0.4), ("volume_factor", 0.3, 0.5)):
        if generator.random() < chance:
            uncertainty[name] = _random_quantity(generator, 1, 0.1, most_cov)
    if generator.random() < 0.4:
        uncertainty["period_volume_factor"] = _random_quantity(generator, 1, 0.1, generator.choice([0.3, 1.5]))
    return uncertainty


def _random_periods(generator: np.random.Generator, kind: str) -> list[Json]:
    count = int(generator.integers(1, 3 if kind in ("continuous", "damage_limit") else 5))
    ages = np.sort(generator.uniform(0.01, 1, count))[::-1] * generator.choice([2, 130], p=(0.1, 0.9))
    starts, periods = (YEAR - ages).tolist(), []
    for p, start in enumerate(starts):
        made = period(_random_spectrum(generator, kind), 10 ** generator.uniform(1.5, 4.5), start)
        if p + 1 < count:
            made["to_year"] = starts[p + 1] if generator.random() < 0.8 else (start + starts[p + 1]) / 2
        if generator.random() < 0.3:
            made["growth_per_year"] = generator.uniform(-0.02, 0.03)
        periods.append(made)
    return periods


def _random_spectrum(generator: np.random.Generator, kind: str) -> Json:
    top_mpa = generator.uniform(25, 60)
    if kind == "continuous" and generator.random() < 0.5:
        return {"kind": "weibull", "scale_mpa": top_mpa / 4, "shape": generator.uniform(0.8, 3)}
    if kind == "continuous":
        return {"kind": "beta", "max_range_mpa": top_mpa, "q": generator.uniform(1, 5), "r": generator.uniform(1, 7)}
    if generator.random() < 0.3:
        return {"kind": "constant", "range_mpa": top_mpa}
    shares = np.append(generator.uniform(0.1, 1, generator.integers(1, 6)), 1)
    return histogram((top_mpa * shares).tolist(), np.exp(-generator.uniform(0, 12) * shares).tolist())
