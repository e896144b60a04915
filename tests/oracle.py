"""The model in plain NumPy and SciPy, sharing no code with the engine. It takes details in the API's form."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import integrate, optimize, special, stats

Json = dict[str, Any]
Values = dict[str, Any]  # each quantity's value by its name: a number, or an array of draws


def distribution(quantity: Json) -> Any:
    family = quantity["distribution"]
    if family == "uniform":
        return stats.uniform(quantity["lower"], quantity["upper"] - quantity["lower"])
    if "median" in quantity:
        return stats.lognorm(quantity.get("sd_ln") or quantity["sd_log10"] * math.log(10), scale=quantity["median"])
    mean = quantity["mean"]
    cov = quantity.get("cov") or quantity["sd"] / mean
    if family == "normal":
        return stats.norm(mean, mean * cov)
    if family == "lognormal":
        return stats.lognorm(math.sqrt(math.log(1 + cov**2)), scale=mean / math.sqrt(1 + cov**2))
    if family == "gumbel":
        scale = mean * cov * math.sqrt(6) / math.pi
        return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
    shape = optimize.brentq(lambda k: special.gamma(1 + 2 / k) / special.gamma(1 + 1 / k) ** 2 - 1 - cov**2, 0.1, 1e4)
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


def value_at(variable: Any, z: np.ndarray) -> np.ndarray:
    """A draw at or below zero counts as zero."""
    z = np.clip(z, -37, 37)
    if variable.dist.name == "lognorm":  # the two usual families directly, for speed
        return variable.kwds["scale"] * np.exp(variable.args[0] * z)
    if variable.dist.name == "norm":
        return np.maximum(variable.args[0] + variable.args[1] * z, 0)
    tail = special.ndtr(-abs(z))
    return np.maximum(np.where(z < 0, variable.ppf(tail), variable.isf(tail)), 0)


def spectrum_points(spectrum: Json, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Ranges and their shares; a continuous spectrum in equal steps."""
    if spectrum["kind"] == "constant":
        return np.array([spectrum["range_mpa"]], float), np.ones(1)
    if spectrum["kind"] == "histogram":
        return np.array(spectrum["ranges_mpa"], float), np.array(spectrum["counts"]) / sum(spectrum["counts"])
    if spectrum["kind"] == "beta":
        ranges = stats.beta(spectrum["q"], spectrum["r"], scale=spectrum["max_range_mpa"])
    else:
        ranges = stats.weibull_min(spectrum["shape"], scale=spectrum["scale_mpa"])
    edges = np.linspace(0, ranges.isf(1e-16), points + 1)
    return (edges[1:] + edges[:-1]) / 2, -np.diff(ranges.sf(edges))


def cycles_by(period: Json, year: float) -> float:
    start, end = period["from_year"], min(year, period.get("to_year", math.inf))
    growth = 1 + period.get("growth_per_year", 0)
    years = max(end - start, 0)
    return 365.25 * period["cycles_per_day"] * (years if growth == 1 else (growth**years - 1) / math.log(growth))


class Oracle:
    def __init__(self, detail: Json, points: int = 200) -> None:
        self.curve, uncertainty = detail["curve"], detail["uncertainty"]
        self.with_limit = detail.get("damage_rule") == "damage_limit"
        self.periods = sorted(detail["loading"]["periods"], key=lambda period: period["from_year"])
        self.factors = list(uncertainty.get("stress_factors", {}))
        resistance = "intercept" if "intercept" in self.curve else "strength"
        quantities = {
            resistance: self.curve.get("intercept") or self.curve["strength_mpa"],
            "slope": self.curve["slope"],
            "critical_damage": uncertainty.get("critical_damage", 1),
            "volume": uncertainty.get("volume_factor", 1),
            **uncertainty.get("stress_factors", {}),
            **{f"volume_{p + 1}": uncertainty.get("period_volume_factor", 1) for p in range(len(self.periods))},
        }
        self.fixed = {name: value for name, value in quantities.items() if not isinstance(value, dict)}
        self.variables = {name: distribution(q) for name, q in quantities.items() if isinstance(q, dict)}
        self.names = list(self.variables)
        self.correlation = np.eye(len(self.names))
        for pair in uncertainty.get("correlations", []):
            i, j = map(self.names.index, pair["between"])
            self.correlation[i, j] = self.correlation[j, i] = pair["coefficient"]
        self.cholesky = np.linalg.cholesky(self.correlation)
        self.spectra = []
        for period in self.periods:
            ranges, shares = spectrum_points(period["spectrum"], points)
            for factor in uncertainty.get("passage_factors", {}).values():
                z = np.linspace(-7, 9, points)
                ranges = np.outer(ranges, value_at(distribution(factor), z)).ravel()
                shares = np.outer(shares, special.softmax(-(z**2) / 2)).ravel()
            self.spectra.append((ranges * period.get("load_scale", 1), shares))

    def means(self) -> Values:
        return self.fixed | {name: variable.mean() for name, variable in self.variables.items()}

    def values(self, u: np.ndarray) -> Values:
        z = np.atleast_2d(u) @ self.cholesky.T
        return self.fixed | {name: value_at(self.variables[name], z[:, i]) for i, name in enumerate(self.names)}

    def _log_lives(self, values: Values, ranges: np.ndarray) -> np.ndarray:
        """ln N on the first slope, a row for each draw and a column for each range."""
        slope = np.reshape(values["slope"], (-1, 1))
        log_stress = np.log(np.reshape(math.prod(values[name] for name in self.factors), (-1, 1)) * ranges)
        if "intercept" in values:
            log_lives = np.log(np.reshape(values["intercept"], (-1, 1))) - slope * log_stress
        else:
            log_strength = np.log(np.reshape(values["strength"], (-1, 1)))
            log_lives = math.log(self.curve.get("reference_cycles", 2e6)) + slope * (log_strength - log_stress)
        return np.where(log_stress == -np.inf, np.inf, np.where(np.isnan(log_lives), -np.inf, log_lives))

    def _cycles(self, values: Values, p: int, year: float) -> np.ndarray:
        return np.atleast_1d(cycles_by(self.periods[p], year) * values["volume"] * values[f"volume_{p + 1}"])

    @np.errstate(all="ignore")
    def life_used(self, values: Values, year: float) -> np.ndarray:
        """δ. Under the damage limit it is good to about 1 %; `life_used_exactly` is slower."""
        if self.with_limit:
            return self._life_used_with_limit(values, year)
        total = 0.0
        slope = np.maximum(np.reshape(values["slope"], (-1, 1)), 1e-9)
        for p, (ranges, shares) in enumerate(self.spectra):
            log_lives = self._log_lives(values, ranges)
            if "knee_cycles" in self.curve:
                knee = math.log(self.curve["knee_cycles"])
                steeper = knee + (log_lives - knee) * self.curve.get("slope_after_knee", slope + 2) / slope
                log_lives = np.where(log_lives > knee, steeper, log_lives)
            damage = np.where(log_lives > math.log(self.curve.get("cutoff_cycles", math.inf)), 0, np.exp(-log_lives))
            total = total + np.nan_to_num(self._cycles(values, p, year) * (np.minimum(damage, 1e100) @ shares))
        return np.where(total > 0, total / values["critical_damage"], 0.0)

    def _rate(self, values: Values, p: int) -> Callable[[np.ndarray], np.ndarray]:
        """dδ/dn · Δ at each δ, from Kunz and Hirt's eq. 4 with every stress over the fatigue limit."""
        ranges, shares = self.spectra[p]
        knee = self.curve["knee_cycles"]
        powers = np.minimum(knee * np.exp(-self._log_lives(values, ranges)), 1e100)

        def rate(used: np.ndarray) -> np.ndarray:
            limit = np.maximum(1 - used, 0) ** np.reshape(values["slope"], (-1, 1))
            return np.maximum(powers[:, None, :] - limit[:, :, None], 0) @ shares / (knee / 2e6 - limit) / 2e6

        return rate

    def _life_used_with_limit(self, values: Values, year: float) -> np.ndarray:
        count = max(np.size(value) for value in values.values())
        used, grid = np.zeros(count), np.concatenate([[0], np.geomspace(1e-6, 0.04, 24), np.linspace(0.06, 1, 48)])
        for p in range(len(self.periods)):
            cycles = np.nan_to_num(self._cycles(values, p, year) / values["critical_damage"], posinf=1e100)
            cycles, rate = np.broadcast_to(cycles, count), self._rate(values, p)
            steps = used[:, None] + np.maximum(1 - used, 0)[:, None] * grid
            rates = np.maximum(rate(steps), 1e-300)
            growth = np.log(rates[:, 1:] / rates[:, :-1]) + 1e-12
            needed = np.diff(steps) / rates[:, :-1] * growth / np.expm1(growth)
            passed = np.clip(np.nan_to_num((cycles[:, None] - needed.cumsum(axis=1) + needed) / needed), 0, 1)
            reached = used + (np.diff(steps) * np.expm1(growth * passed) / np.expm1(growth)).sum(axis=1)
            beyond = np.maximum(cycles - needed.sum(axis=1), 0) * rates[:, -1]
            used = np.where(rates[:, 0] > 1e-300, reached + beyond, used)
        return used

    @np.errstate(all="ignore")
    def life_used_exactly(self, values: Values, year: float) -> float:
        """δ for one draw."""
        if not self.with_limit:
            return float(self.life_used(values, year)[0])
        used = 0.0
        for p in range(len(self.periods)):
            cycles, rate = self._cycles(values, p, year)[0] / values["critical_damage"], self._rate(values, p)
            path = integrate.solve_ivp(lambda _, y, f=rate: f(y[None])[0], (0, cycles), [used], rtol=1e-8, atol=1e-13)
            used = float(path.y[0, -1])
        return used

    def margin(self, u: np.ndarray, year: float) -> np.ndarray:
        """g = −ln δ, kept finite."""
        return -np.log(np.clip(self.life_used(self.values(u), year), 1e-100, 1e100))

    def equivalent_range(self, year: float) -> float:
        slope, cycles = self.means()["slope"], [cycles_by(period, year) for period in self.periods]
        moments = [shares @ ranges**slope for ranges, shares in self.spectra]
        return float(np.average(moments, weights=cycles) ** (1 / slope))

    def fosm(self, year: float) -> float:
        means, deviations = self.means(), []
        for name, variable in self.variables.items():
            step = 1e-6 * variable.std()
            low, high = (self.life_used_exactly(means | {name: means[name] + s}, year) for s in (-step, step))
            deviations.append(math.log(high / low) / 2e-6)
        return -math.log(self.life_used_exactly(means, year)) / math.sqrt(deviations @ self.correlation @ deviations)

    def far_points(self, year: float, generator: np.random.Generator, count: int = 400) -> tuple[float, np.ndarray]:
        """+1 if the median survives, else −1, and points spread over the likely part of the other domain.

        Wide draws find that domain; they then cool down to the standard normal within it. No gradient is used.
        """
        size = len(self.names)
        side = 1.0 if self.margin(np.zeros(size), year)[0] > 0 else -1.0
        for width in (1.0, 2.0, 4.0, 8.0):
            points = width * generator.standard_normal((10 * count, size))
            points = points[side * self.margin(points, year) <= 0]
            if len(points) >= count / 2:
                break
        if not len(points):
            return side, points
        for wide, narrow in pairwise(np.geomspace(width, 1, 2 + 5 * int(math.log2(width)))):
            weights = special.softmax((points**2).sum(axis=1) * (wide**-2 - narrow**-2) / 2)
            points = points[generator.choice(len(points), count, p=weights)]
            for step in (0.6, 0.3, 0.15):
                trial = math.sqrt(1 - step**2) * points + step * narrow * generator.standard_normal(points.shape)
                points = np.where((side * self.margin(trial, year) <= 0)[:, None], trial, points)
        return side, points

    def sampled(self, years: list[float], samples: int = 20_000, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Importance sampling around the first year's far points: the weights, and who has failed by each year."""
        generator = np.random.default_rng(seed)
        centres = self.far_points(years[0], generator)[1][:150]
        centres = np.vstack([centres, np.zeros((10, len(self.names)))])
        u = centres[generator.integers(len(centres), size=samples)]
        u += generator.standard_normal(u.shape)
        weights = 1 / np.exp(u @ centres.T - (centres**2).sum(axis=1) / 2).mean(axis=1)
        blocks = np.array_split(u, samples // 500 if self.with_limit else samples // 5000 + 1)
        return weights, np.array([np.concatenate([self.margin(b, year) <= 0 for b in blocks]) for year in years])

    def beta(self, year: float, samples: int = 20_000, seed: int = 0) -> tuple[float, float]:
        """β and its standard error."""
        weights, (failed,) = self.sampled([year], samples, seed)
        return index_of(weights, failed)

    def nearest_distance(self, year: float, seed: int = 0) -> float:
        """The signed Hasofer-Lind index by a global search: an upper bound that shrinks towards it."""
        generator = np.random.default_rng(seed)
        side, points = self.far_points(year, generator, 200)
        for step in np.geomspace(0.5, 0.002, 60) if len(points) else ():
            trial = points + step * generator.standard_normal(points.shape)
            shrink = 1 - step * generator.random(len(points)) ** 3 / 4
            trial *= (shrink * np.linalg.norm(points, axis=1) / np.linalg.norm(trial, axis=1))[:, None]
            points = np.where((side * self.margin(trial, year) <= 0)[:, None], trial, points)
            order = np.linalg.norm(points, axis=1).argsort()
            points[order[-30:]] = points[order[:30]]
        return side * float(np.linalg.norm(points, axis=1).min(initial=math.inf))


@np.errstate(all="ignore")
def index_of(weights: np.ndarray, failed: np.ndarray) -> tuple[float, float]:
    """β and its standard error, from the rarer of failure and survival."""
    side = 1 if weights @ failed <= weights @ ~failed else -1
    scores = weights * (failed == (side > 0))
    distance = -special.ndtri(scores.mean())
    return float(side * distance), float(scores.std() / math.sqrt(scores.size) / stats.norm.pdf(distance))
