"""The limit state of a benchmark detail as OpenTURNS functions, in each form that a skilled user would try.

Each maps the variables to ln δ. They are: resistance, critical damage, two stress factors (or one and the
slope), and the four periods' volumes.
"""

from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import NDArray

from benchmarks.fleet import AS_OF

Floats = NDArray[np.float64]
_USED = np.linspace(0, 1, 33) ** 2  # the steps of δ under the damage limit
_NO_DAMAGE = 1e-30


def distribution(detail: dict[str, Any]) -> ot.JointDistribution:
    curve, uncertainty = detail["curve"], detail["uncertainty"]
    quantities = [curve.get("intercept") or curve["strength_mpa"], uncertainty["critical_damage"]]
    quantities += uncertainty["stress_factors"].values()
    quantities += [curve["slope"]] * isinstance(curve["slope"], dict) + [uncertainty["period_volume_factor"]] * 4
    return ot.JointDistribution([_marginal(quantity) for quantity in quantities])


def _marginal(quantity: dict[str, Any]) -> ot.Distribution:
    mean, cov = quantity["mean"], quantity["cov"]
    if quantity["distribution"] == "normal":
        return ot.Normal(mean, mean * cov)
    variance = np.log1p(cov**2)
    return ot.LogNormal(np.log(mean) - variance / 2, np.sqrt(variance))


class LimitState:
    def __init__(self, detail: dict[str, Any]) -> None:
        self._detail = detail
        curve, periods = detail["curve"], detail["loading"]["periods"]
        self.random_slope = isinstance(curve["slope"], dict)
        self.damage_limit = detail["damage_rule"] == "damage_limit"
        self.slope = curve["slope"]["mean"] if self.random_slope else curve["slope"]
        self.knee = curve["knee_cycles"]
        self.cutoff = (self.knee / curve.get("cutoff_cycles", np.inf)) ** (1 / (self.slope + 2))  # over the knee
        self.ranges = np.array([period["spectrum"]["ranges_mpa"] for period in periods])
        counts = np.array([period["spectrum"]["counts"] for period in periods])
        days = [(period.get("to_year", int(AS_OF[:4])) - period["from_year"]) * 365.25 for period in periods]
        totals = np.array([period["cycles_per_day"] for period in periods]) * days
        self.cycles = counts * (totals / counts.sum(axis=1))[:, None]
        # Running sums over all periods' sorted ranges, a column for each period.
        order = self.ranges.ravel().argsort()
        self.sorted = self.ranges.ravel()[order]
        by_period = np.eye(4)[order // self.ranges.shape[1]] * self.cycles.ravel()[order, None]
        self.count_above, self.first_above, self.second_above = (
            np.vstack([(by_period * self.sorted[:, None] ** power)[::-1].cumsum(axis=0)[::-1], np.zeros(4)])
            for power in (0, self.slope, self.slope + 2)
        )

    def distribution(self) -> ot.JointDistribution:
        return distribution(self._detail)

    def forms(self) -> list[str]:
        if self.damage_limit:
            return ["numpy"]
        return ["numpy", "symbolic"] if self.random_slope else ["numpy", "numpy with gradient", "symbolic"]

    def function(self, form: str) -> ot.Function:
        if form == "symbolic":
            return ot.SymbolicFunction(["r", "d", "a", "b", "v0", "v1", "v2", "v3"], ["g"], self._formula())
        values = self._with_limit if self.damage_limit else self._with_slope if self.random_slope else self._miner
        gradient = {"gradient": self._gradient} if form == "numpy with gradient" else {}
        return ot.PythonFunction(8, 1, func_sample=lambda x: values(np.asarray(x))[:, None], **gradient)

    def _over_knee(self, x: Floats) -> Floats:
        return np.maximum(x[:, 2] * x[:, 3], 1e-9) * (self.knee / np.abs(x[:, 0])) ** (1 / self.slope)

    def _branches(self, x: Floats) -> tuple[Floats, Floats]:
        scale = self._over_knee(x)
        knee, cutoff = self.sorted.searchsorted(1 / scale), self.sorted.searchsorted(self.cutoff / scale)
        lower = (self.second_above[cutoff] - self.second_above[knee]) * (scale ** (self.slope + 2))[:, None]
        return self.first_above[knee] * (scale**self.slope)[:, None], lower

    def _miner(self, x: Floats) -> Floats:
        upper, lower = self._branches(x)
        return np.log(np.maximum(((upper + lower) * x[:, 4:]).sum(axis=1) / self.knee / x[:, 1], _NO_DAMAGE))

    def _gradient(self, point: ot.Point) -> Floats:
        x = np.array(point)
        upper, lower = (part[0] for part in self._branches(x[None]))
        total = (upper + lower) @ x[4:] + _NO_DAMAGE
        exponent = self.slope + 2 * (lower @ x[4:]) / total
        by_logs = np.array([-exponent / self.slope, -1, exponent, exponent])
        return np.append(by_logs / x[:4], (upper + lower) / total)[:, None]

    def _with_slope(self, x: Floats) -> Floats:
        slope = x[:, 3]
        scale = np.maximum(x[:, 2], 1e-9) / np.abs(x[:, 0]) * (self.knee / 2e6) ** (1 / slope)
        ratio = scale[:, None, None] * self.ranges
        sums = (self.cycles * ratio ** slope[:, None, None] * np.minimum(ratio, 1) ** 2).sum(axis=2)
        return np.log(np.maximum((sums * x[:, 4:]).sum(axis=1) / self.knee / x[:, 1], _NO_DAMAGE))

    def _with_limit(self, x: Floats) -> Floats:
        scale, rows = self._over_knee(x)[:, None], np.arange(len(x))
        used, kappa = np.zeros(len(x)), self.knee / 2e6
        for p in range(4):
            steps = used[:, None] + np.maximum(1 - used, 1e-9)[:, None] * _USED
            left = np.maximum(1 - steps, 0)
            first, limit = self.sorted.searchsorted(left / scale), left**self.slope
            rate = (scale**self.slope * self.first_above[first, p] - limit * self.count_above[first, p]) / (
                kappa - limit
            )
            rate = np.maximum(rate * (x[:, 4 + p] / x[:, 1] / 2e6)[:, None], _NO_DAMAGE)
            growth = np.log(rate[:, 1:] / rate[:, :-1]) + 1e-12
            needed = np.diff(steps) / rate[:, :-1] * growth / np.expm1(growth)  # in shares of the period
            elapsed = needed.cumsum(axis=1)
            k = np.minimum((elapsed < 1).sum(axis=1), needed.shape[1] - 1)
            rest = 1 - np.where(k > 0, elapsed[rows, k - 1], 0)
            rise = np.minimum(growth[rows, k] / needed[rows, k], 1 / rest + growth[rows, k] / rest) * rest
            used = steps[rows, k] + rate[rows, k] * rest * np.where(elapsed[:, -1] < 1, 1, np.expm1(rise) / rise)
        return np.log(used)

    def _formula(self) -> str:
        if self.random_slope:
            head, term = f"var s := a / r * {self.knee / 2e6}^(1 / b);", "{n} * (s*{s})^b * min(s*{s}, 1)^2"
        else:
            head = f"var s := a * b * ({self.knee} / r)^{1 / self.slope}; var p := s^{self.slope}; var q := s * s;"
            term = "{w} * min(q*{s2}, 1)" + (" * (s >= {off})" if self.cutoff else "")
        sums = [
            "+".join(
                term.format(n=n, s=s, w=n * s**self.slope, s2=s * s, off=self.cutoff / s)
                for n, s in zip(cycles, ranges, strict=True)
            )
            for cycles, ranges in zip(self.cycles.tolist(), self.ranges.tolist(), strict=True)
        ]
        total = "+".join(f"v{p} * ({terms})" for p, terms in enumerate(sums))
        return f"{head} g := log(max({'' if self.random_slope else 'p * '}({total}) / {self.knee} / d, {_NO_DAMAGE}));"
