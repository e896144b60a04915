"""Today's traffic, which turns an interval in cycles into days, and one in days into trains."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.assessment.inputs.cracks import inspection_of
from app.assessment.resolving import Case
from app.definitions.options import Options
from app.fatigue.traffic import DAYS_PER_YEAR, growth_factor
from app.reliability.analysis.solve import solve
from app.reliability.fleet import LimitState, pack
from app.reliability.probability import estimate as code


class Rates(NamedTuple):
    period: int | None = None
    cycles_per_day: float = 0.0
    trains_per_day: float | None = None


def rates_of(case: Case, year: float) -> Rates:
    """While the line is closed, those with which it opens again."""
    for number, period in enumerate(case.periods):
        if period.end_year > year and period.cycles_per_day > 0:
            growth = growth_factor(math.log1p(period.growth_per_year), max(year - period.from_year, 0))
            return Rates(
                number, period.cycles_per_day * growth, period.trains_per_day and period.trains_per_day * growth
            )
    return Rates()


def _as_new(state: LimitState, rates: Rates, year: float) -> LimitState:
    """From the year 0, under today's traffic and section alone. The idle periods keep their variables' places."""
    periods = [period._replace(from_year=0.0, to_year=0.0, cycles_per_year=0.0) for period in state.periods]
    running = [p for p, period in enumerate(state.periods) if period.to_year > year and period.cycles_per_year > 0]
    if running:
        steady = {"to_year": math.inf, "cycles_per_year": rates.cycles_per_day * DAYS_PER_YEAR, "log_growth": 0.0}
        periods[running[0]] = periods[running[0]]._replace(**steady)  # type: ignore[arg-type]
    return state._replace(periods=periods)


def days_to_threshold(
    cases: Sequence[Case], states: Sequence[LimitState], year: float, method: int, options: Options
) -> list[float]:
    """Ravi and Ranganathan's rule: the days in which a new detail falls to its threshold. NaN if unknown."""
    if not cases:
        return []
    fleet = pack([_as_new(state, rates_of(case, year), year) for case, state in zip(cases, states, strict=True)])
    thresholds = np.array([inspection_of(case.detail).threshold_beta for case in cases])
    years = np.tile([0.0, 0.0, 10.0], (len(cases), 1))
    lives = solve(fleet, method, years, thresholds, tolerance=options.beta_tolerance, seed=options.seed).summaries
    return list(
        np.where(lives["life_status"] == code.OK, lives["remaining_life_years"] * DAYS_PER_YEAR, np.nan).tolist()
    )
