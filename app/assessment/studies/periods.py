"""A case's periods, cut, scaled and joined."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from app.assessment.loading.counted import mean_stress_of, periods_of
from app.assessment.loading.passages import Passage, bridge_traffic
from app.assessment.resolving import Case
from app.definitions.loading import SpectrumPeriod
from app.fatigue.compiled import Floats
from app.fatigue.traffic import growth_factor
from app.reliability.fleet import Variable
from app.reliability.probability.variables import PERIOD_VOLUME

Periods = list[SpectrumPeriod]

_APART = 1e-9  # keeps the correlations of two copies of a variable positive definite


def busier(period: SpectrumPeriod, factor: float) -> SpectrumPeriod:
    if factor == 1:
        return period
    trains = period.trains_per_day and period.trains_per_day * factor
    return period.model_copy(update={"cycles_per_day": period.cycles_per_day * factor, "trains_per_day": trains})


def moved(period: SpectrumPeriod, from_year: float, to_year: float) -> SpectrumPeriod:
    """Over other years, with the rates that its growth gives at their start."""
    if (from_year, to_year) == (period.from_year, period.end_year):
        return period
    growth = growth_factor(math.log1p(period.growth_per_year), from_year - period.from_year)
    years = {"from_year": from_year, "to_year": to_year if to_year < math.inf else None}
    return busier(period, growth).model_copy(update=years)


def between(periods: Periods, from_year: float, to_year: float) -> Periods:
    parts = ((period, max(period.from_year, from_year), min(period.end_year, to_year)) for period in periods)
    return [moved(period, start, end) for period, start, end in parts if start < end]


def joined(past: Periods, year: float, future: Periods) -> Periods:
    return between(past, -math.inf, year) + between(future, year, math.inf)


def cut_at(periods: Periods, years: Iterable[float]) -> Periods:
    cuts = sorted(set(years))
    return [
        moved(period, *part)
        for period in periods
        for part in pairwise(
            [period.from_year, *(year for year in cuts if period.from_year < year < period.end_year), period.end_year]
        )
    ]


def stressed(periods: Periods, factor: float) -> Periods:
    return [period.model_copy(update={"load_scale": period.load_scale * factor}) for period in periods]


def recounted(case: Case, factor_of: Callable[[Passage], float]) -> Periods:
    """A traffic loading's periods, with a factor on each passage's stresses."""
    loading = case.detail.loading
    assert loading.kind == "traffic"

    def scaled(track: Sequence[Passage] | None) -> list[Passage] | None:
        return None if track is None else [p._replace(mpa_per_unit=p.mpa_per_unit * factor_of(p)) for p in track]

    traffic_periods = [
        traffic_period._replace(tracks=list(map(scaled, traffic_period.tracks)))
        for traffic_period in bridge_traffic(loading, case.library, case.year_built).traffic_periods
    ]
    return periods_of(traffic_periods, mean_stress_of(case.curve, loading))


def loaded(case: Case, factor: float) -> Periods:
    """Under heavier or lighter axles. A permanent stress stays, so with one the ranges are not in proportion."""
    loading = case.detail.loading
    mean_stress = mean_stress_of(case.curve, loading) if loading.kind == "traffic" else None
    if factor != 1 and mean_stress and mean_stress.permanent_stress_mpa:
        return recounted(case, lambda _: factor)
    return stressed(case.periods, factor)


def has_period_volumes(case: Case) -> bool:
    return any(variable.role == PERIOD_VOLUME for variable in case.variables)


def under(case: Case, periods: Periods) -> Case:
    """The case under other periods. Each takes the volume's draw of the case's own period in force at its start.

    The parts of a period that was cut thus stay one variable. Drawn apart, they would average out and raise β.
    """
    if not has_period_volumes(case):
        return case._replace(periods=periods)
    common = len(case.variables) - len(case.periods)
    starts = [period.from_year for period in case.periods]
    owners = [max(bisect_right(starts, period.from_year) - 1, 0) for period in periods]
    _, marginal, role, *_ = case.variables[common]
    volumes = [Variable(f"volume_{p + 1}", marginal, role, p) for p in range(len(periods))]
    sources = (*range(common), *(common + owner for owner in owners))
    if case.cholesky is None:
        cholesky = _of_independent(len(case.variables), sources)
    else:
        cholesky = _of_copies(case.cholesky, sources)
    return case._replace(periods=periods, variables=case.variables[:common] + volumes, cholesky=cholesky)


def _of_copies(cholesky: Floats, sources: tuple[int, ...]) -> Floats:
    """The Cholesky factor of variables that are copies of these."""
    rows = cholesky[list(sources)]
    return np.asarray(np.linalg.cholesky(rows @ rows.T * (1 - _APART) + np.eye(len(rows)) * _APART), float)


@lru_cache(maxsize=16)
def _of_independent(count: int, sources: tuple[int, ...]) -> Floats | None:
    return _of_copies(np.eye(count), sources) if len(set(sources)) < len(sources) else None
