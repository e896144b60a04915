"""Failure probabilities by quadrature on the oracle's damage, and made-up details that can fail in several ways.

A detail has three variables. One is integrated exactly and two run over a lattice, so no way to fail can be missed.
Those that fail within a year can be a thin layer, which only the variable that runs across it resolves.
"""

from functools import cache

import numpy as np
from scipy import special, stats

from tests.made_up import FAMILIES, YEAR, detail, histogram, period, quantity
from tests.oracle import Oracle, value_at

# Fibonacci lattices. Unlike a square grid, they resolve a jump along an axis as finely as they have points.
COARSE, FINE = (46_368, 28_657), (317_811, 196_418)
_REACH = 11.0


class Quadrature:
    def __init__(self, made, lattice=COARSE, along_resistance=False):
        self.oracle = oracle = Oracle(made)
        own = 0 if along_resistance or oracle.with_limit else oracle.names.index("critical_damage")
        self.name, self._margins = oracle.names[own], cache(self._margins_at)
        others = [i for i in range(3) if i != own]
        count, generator = lattice
        rows = np.arange(count)
        z = _REACH * (2 * (np.stack([rows, rows * generator % count], axis=1) + 0.5) / count - 1)
        z = z[np.linalg.norm(z, axis=1) < _REACH]
        among, across = oracle.correlation[np.ix_(others, others)], oracle.correlation[own, others]
        self.weights = stats.multivariate_normal(cov=among).pdf(z) * (2 * _REACH) ** 2 / count
        regression = np.linalg.solve(among, across)
        self.centres, self.deviation = z @ regression, np.sqrt(1 - across @ regression)
        names = [oracle.names[i] for i in others]
        self.values = oracle.fixed | {n: value_at(oracle.variables[n], z[:, k]) for k, n in enumerate(names)}

    def _limit(self, values, year, count):
        """By bisection, the value of the exact variable below which each point has failed."""
        middle = np.log(self.oracle.variables[self.name].mean())
        low, high = np.full(count, middle - 25), np.full(count, middle + 25)
        for _ in range(40):
            middle = (low + high) / 2
            failed = self.oracle.life_used(values | {self.name: np.exp(middle)}, year) >= 1
            low, high = np.where(failed, middle, low), np.where(failed, high, middle)
        return np.exp(low) * (self.oracle.life_used(values | {self.name: np.exp(low)}, year) >= 1)

    @np.errstate(all="ignore")
    def _limits(self, year):
        oracle, values = self.oracle, self.values
        if self.name == "critical_damage" and not oracle.with_limit:
            return oracle.life_used(values | {"critical_damage": 1.0}, year)
        if not oracle.with_limit:
            return self._limit(values, year, self.weights.size)
        # The damage limit is slow, but only stress over strength counts, so a table over the critical damage serves.
        criticals = np.geomspace(1e-3, 1e2, 150)
        strengths = self._limit(values | {"load": 1.0, "critical_damage": criticals}, year, criticals.size)
        return values["load"] * np.interp(np.log(values["critical_damage"]), np.log(criticals), strengths)

    def _margins_at(self, year):
        """For each point, the standard normal below which the exact variable has failed."""
        limits, variable = self._limits(year), self.oracle.variables[self.name]
        with np.errstate(all="ignore"):
            below, above = variable.cdf(limits), variable.sf(limits)
        z = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
        return (np.where(limits > 0, z, -np.inf) - self.centres) / self.deviation

    def beta(self, year=YEAR):
        margins = self._margins(year)
        failed, survived = self.weights @ special.ndtr(margins), self.weights @ special.ndtr(-margins)
        return -special.ndtri(failed) if failed < survived else special.ndtri(survived)

    def hazard_index(self, start=YEAR, end=YEAR + 1):
        """Of failing from `start` to `end`, given survival so far."""
        first, last = self._margins(start), self._margins(end)
        within = np.where(
            first < 0, special.ndtr(last) - special.ndtr(first), special.ndtr(-first) - special.ndtr(-last)
        )
        return -special.ndtri(self.weights @ within / (self.weights @ special.ndtr(-first)))


def with_several_ways(seed):
    """Variables of every family, often correlated, with or without a knee, a cut-off or a random slope."""
    generator = np.random.default_rng([1, seed])

    def drawn(mean, least_cov, most_cov):
        return quantity(str(generator.choice(FAMILIES)), mean, generator.uniform(least_cov, most_cov))

    slope = float(generator.choice([3, 4, 5]))
    curve, factors = {"slope": slope}, {"load": drawn(1, 0.05, 0.35)}
    if generator.random() < 0.5:
        name, curve["strength_mpa"] = "strength", drawn(90, 0.05, 0.25)
    else:
        name, curve["intercept"] = "intercept", drawn(2e6 * 90**slope, 0.1, 0.5)
    names = [name, "critical_damage", "load"]
    if generator.random() < 0.2:
        curve["slope"], factors, names[2] = drawn(slope, 0.03, 0.2), {}, "slope"
    if generator.random() < 0.7:
        curve["knee_cycles"] = float(generator.choice([5e6, 1e7]))
    if generator.random() < 0.35:
        curve["cutoff_cycles"] = float(generator.choice([3e7, 1e8]))
    uncertainty = {"critical_damage": drawn(1, 0.1, 0.4), "stress_factors": factors}
    if generator.random() < 0.7:
        pair = generator.permutation(names)[:2].tolist()
        uncertainty["correlations"] = [{"between": pair, "coefficient": generator.uniform(-0.9, 0.9)}]
    top_mpa, share = generator.uniform(20, 90), generator.uniform(0.3, 0.9)
    spectrum = top_mpa if generator.random() < 0.6 else histogram([share * top_mpa, top_mpa], [1, 0.05])
    cycles_per_day = 10 ** generator.uniform(-2.5, 0.3) * 55 * (90 / top_mpa) ** slope
    return detail(period(spectrum, cycles_per_day, generator.uniform(1900, 2020)), curve=curve, uncertainty=uncertainty)


def after_stresses_fell(seed):
    """Under a cut-off, a steep second slope or the damage limit, so that most details now take little or no damage."""
    generator = np.random.default_rng([2, seed])

    def drawn(mean, least_cov, most_cov):
        family = "lognormal" if generator.random() < 0.7 else str(generator.choice(FAMILIES))
        return quantity(family, mean, generator.uniform(least_cov, most_cov))

    curve = {"slope": 3, "strength_mpa": drawn(97, 0.1, 0.2), "knee_cycles": 5e6}
    shape = generator.choice(["cutoff", "steep", "damage_limit"], p=(0.6, 0.15, 0.25))
    if shape == "cutoff":
        curve["cutoff_cycles"] = float(generator.choice([5e6, 3e7, 1e8]))
    if shape == "steep":
        curve["slope_after_knee"] = 22
    before_mpa, changed = generator.uniform(25, 75), generator.uniform(1980, YEAR)
    after_mpa, cycles_per_day = before_mpa * generator.uniform(0.25, 0.95), 10 ** generator.uniform(1.5, 3)
    spectra = [before_mpa, after_mpa]
    if generator.random() < 0.3:
        spectra = [histogram([0.5 * top, 0.8 * top, top], [10, 3, 1]) for top in spectra]
    return detail(
        period(spectra[0], cycles_per_day, 1920, to_year=changed),
        period(spectra[1], cycles_per_day, changed),
        curve=curve,
        damage_rule="damage_limit" if shape == "damage_limit" else "miner",
        uncertainty={"critical_damage": drawn(1, 0.2, 0.4), "stress_factors": {"load": drawn(1, 0.1, 0.25)}},
    )
