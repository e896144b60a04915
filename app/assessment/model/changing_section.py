"""A case's periods, cut where its section changes, so that each part has one factor on its stresses.

Corrosion raises the stresses steadily, and is followed in steps: short ones near the date of the evaluation, and longer
ones away from it. A part's factor is (mean of factor^m over its cycles)^(1/m), which keeps its damage on the slope m.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from app.assessment.inputs.section import GREATEST_LOSS, Exposure, Section, Step
from app.assessment.resolving import Case
from app.definitions.quantities import mean_of
from app.fatigue import spectra
from app.fatigue.spectra import Spectrum
from app.fatigue.traffic import growth_factor
from app.reliability.fleet import Period, Variable
from app.reliability.probability.variables import PERIOD_VOLUME

# The steps of corrosion, in ln S. Damage is kept at their ends. Between them a life may be short by about 2 %.
_FIRST_STEP = 0.015
_STEP_GROWTH = 0.35  # as a share of the way so far
_GREATEST_PAST_STEP = 0.06
_MOST_EXACT_RANGES = 300  # with more, the search among their jumps takes most of an evaluation
_GAUSS = 0.5 / math.sqrt(3)  # two points, to either side of a part's middle


def scaled_from(case: Case, year: float, stress_scale: float) -> Case:
    """With every stress from that year on multiplied by the scale, as by work that is certain to be done."""
    view = case.section_view
    return case._replace(section_view=view._replace(supposed=(*view.supposed, Step(year, stress_scale))))


def _corrosion_years(exposure: Exposure, as_of_year: float | None) -> Iterator[float]:
    year = exposure.from_year if as_of_year is None else as_of_year
    today, last = (-math.log1p(-min(exposure.loss_in(each), GREATEST_LOSS)) for each in (year, math.inf))
    if 0 < today < last:
        yield year
    back = _FIRST_STEP
    while back < today:
        yield exposure.year_losing(-math.expm1(back - today))
        back += min(_FIRST_STEP + _STEP_GROWTH * back, _GREATEST_PAST_STEP)
    ahead = _FIRST_STEP
    while today + ahead < last:
        yield exposure.year_losing(-math.expm1(-today - ahead))
        ahead += _FIRST_STEP + _STEP_GROWTH * ahead
    if last > 0:
        yield exposure.from_year
        yield min(exposure.to_year, exposure.year_losing(GREATEST_LOSS))


class Cuts:
    """The years at which a case's periods are cut."""

    def __init__(self, case: Case, section: Section) -> None:
        steps = (*section.steps, *section.supposed)
        self.sudden = {case.history.new_since_year, section.rusted_away_year, *(step.from_year for step in steps)}
        gradual = _corrosion_years(section.exposure, case.section_view.as_of_year) if section.exposure else ()
        self._years = sorted(self.sudden.union(gradual))

    def within(self, from_year: float, to_year: float) -> list[float]:
        return self._years[bisect_right(self._years, from_year) : bisect_left(self._years, to_year)]


def part_counts(case: Case) -> list[int]:
    """For each of the case's periods."""
    section = case.section
    if section is None:
        return [1] * len(case.periods)
    cuts = Cuts(case, section)
    return [1 + len(cuts.within(period.from_year, period.end_year)) for period in case.periods]


def on_changing_section(case: Case, periods: list[Period]) -> list[Period]:
    """`periods` are the case's own, one for one."""
    section = case.section
    if section is None:
        return periods
    cuts, slope, parts = Cuts(case, section), mean_of(case.curve.slope), []
    for first, last, cycles_per_year, log_growth, log_load_scale, given, _ in periods:
        years = [first, *cuts.within(first, last), last]
        spectrum = _binned_if_fine(given, slope) if section.exposure else given
        for start, end in pairwise(years):
            rate = cycles_per_year * growth_factor(log_growth, start - first)
            log_scale = log_load_scale + _log_mean_factor(section, start, end, log_growth, slope)
            is_gradual = start > first and start not in cuts.sudden
            parts.append(Period(start, end, rate, log_growth, log_scale, spectrum, is_gradual))
    return parts


def _binned_if_fine(spectrum: Spectrum, slope: float) -> Spectrum:
    """Each exact range of each part is a jump at the cut-off. Bins have none, and are narrower than a step."""
    if spectrum.bin_width or spectrum.weights.size <= _MOST_EXACT_RANGES:
        return spectrum
    return spectra.widened(spectrum, spectra.Scatter(0, np.ones(1)), slope=slope, log_factor_moment=0.0)


def _log_mean_factor(section: Section, start: float, end: float, log_growth: float, slope: float) -> float:
    if end == math.inf or section.exposure is None:
        return math.log(section.factor_in(start))
    middle, offset = (start + end) / 2, _GAUSS * (end - start)
    early, late = section.factor_in(middle - offset), section.factor_in(middle + offset)
    late_share = (1 + math.tanh(log_growth * offset)) / 2  # of the cycles
    return math.log(early) + math.log1p(late_share * ((late / early) ** slope - 1)) / slope


def variables_on(case: Case, parts: Sequence[Period]) -> Sequence[Variable]:
    """All the parts of a period take the one draw of its volume. Drawn apart, they would average out and raise β."""
    if len(parts) == len(case.periods) or not any(variable.role == PERIOD_VOLUME for variable in case.variables):
        return case.variables
    counts = part_counts(case)
    return [
        variable._replace(period=sum(counts[: variable.period]), period_count=counts[variable.period])
        if variable.role == PERIOD_VOLUME
        else variable
        for variable in case.variables
    ]
