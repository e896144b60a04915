"""A member of the made-up railway as OpenTURNS takes it. Spanlife has counted its cycles, outside the peer's time.

Its variables are the stress range at the curve's knee, the critical damage and the stress model's factor.
"""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import openturns as ot
from numpy.typing import NDArray

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.entries import entries_of
from app.assessment.resolving import Case
from app.catalogue import with_catalogue
from app.definitions.network import Network
from app.definitions.options import year_of
from benchmarks.fleet import AS_OF

Floats = NDArray[np.float64]
_NO_DAMAGE = 1e-30


class Member(NamedTuple):
    ids: tuple[str, str]
    ranges_mpa: Floats  # ascending
    cycles: Floats  # from new
    slopes: tuple[float, float]
    knee_cycles: float
    cutoff: float  # its range over the knee's
    lognormals: list[tuple[float, float]]  # the mean and the deviation of each variable's logarithm


def members_of(document: dict[str, Any]) -> Iterator[Member]:
    network = Network.model_validate(document)
    library = with_catalogue(entries_of(network))
    for bridge in network.bridges:
        for detail in bridge.details:
            case = CaseInputs(detail, bridge.year_built, [], library).without_findings()
            yield _member((bridge.id, detail.id), case)


def _lognormal(quantity: Any) -> tuple[float, float]:
    if quantity.median:
        return math.log(quantity.median), quantity.sd_log10 * math.log(10)
    variance = math.log1p(quantity.cov**2)
    return math.log(quantity.mean) - variance / 2, math.sqrt(variance)


def _member(ids: tuple[str, str], case: Case) -> Member:
    curve: Any = case.curve
    ranges_mpa, cycles = [], []
    for period in case.periods:
        years = min(period.end_year, year_of(date.fromisoformat(AS_OF))) - period.from_year
        if rate := math.log1p(period.growth_per_year):
            years = math.expm1(rate * years) / rate
        counts = np.array(period.spectrum.counts)
        ranges_mpa.append(period.load_scale * np.array(period.spectrum.ranges_mpa))
        cycles.append(counts / counts.sum() * period.cycles_per_day * 365.25 * years)
    distinct_mpa, which = np.unique(np.concatenate(ranges_mpa), return_inverse=True)
    first, second = curve.slope, curve.slope_after_knee or curve.slope + 2
    mean, deviation = _lognormal(curve.resistance)
    if curve.strength_mpa:
        at_knee = mean + math.log(curve.reference_cycles / curve.knee_cycles) / first, deviation
    else:
        at_knee = (mean - math.log(curve.knee_cycles)) / first, deviation / first
    others = map(_lognormal, (case.uncertainty.critical_damage, case.uncertainty.stress_factors["model"]))
    cutoff = (curve.knee_cycles / (curve.cutoff_cycles or math.inf)) ** (1 / second)
    summed = np.bincount(which, np.concatenate(cycles))
    return Member(ids, distinct_mpa, summed, (first, second), curve.knee_cycles, cutoff, [at_knee, *others])


class MemberLimitState:
    """It maps the variables to ln δ, by running sums over the sorted ranges."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self._first_above, self._second_above = (
            np.append((member.cycles * member.ranges_mpa**slope)[::-1].cumsum()[::-1], 0) for slope in member.slopes
        )

    def distribution(self) -> ot.JointDistribution:
        return ot.JointDistribution([ot.LogNormal(*each) for each in self._member.lognormals])

    def forms(self) -> list[str]:
        return ["numpy", "numpy with gradient"]

    def function(self, form: str) -> ot.Function:
        gradient = {"gradient": self._gradient} if form == "numpy with gradient" else {}
        return ot.PythonFunction(3, 1, func_sample=lambda x: self._values(np.asarray(x))[:, None], **gradient)

    def _branches(self, x: Floats) -> tuple[Floats, Floats]:
        member, scale = self._member, np.abs(x[:, 2] / x[:, 0])
        knee, cutoff = member.ranges_mpa.searchsorted(1 / scale), member.ranges_mpa.searchsorted(member.cutoff / scale)
        lower = (self._second_above[cutoff] - self._second_above[knee]) * scale ** member.slopes[1]
        return self._first_above[knee] * scale ** member.slopes[0], lower

    def _values(self, x: Floats) -> Floats:
        upper, lower = self._branches(x)
        return np.log(np.maximum((upper + lower) / self._member.knee_cycles / x[:, 1], _NO_DAMAGE))

    def _gradient(self, point: ot.Point) -> Floats:
        x = np.array(point)
        (upper,), (lower,) = self._branches(x[None])
        first, second = self._member.slopes
        exponent = first + (second - first) * lower / (upper + lower + _NO_DAMAGE)
        return (np.array([-exponent, -1, exponent]) / x)[:, None]
