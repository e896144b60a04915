"""A rough measure of the work that a request takes, so that an endless one is refused before it begins.

Work is counted in steps of about 20 ns. The factors are fitted to timings, and err on the high side.
"""

import math
import operator
from typing import assert_never

from app.assessment.inputs.cracks import crack_of, inspection_of
from app.assessment.inspections.intervals import CURVE_DAYS, fixed_days, longest_days, reference_years
from app.assessment.model.changing_section import part_counts
from app.assessment.model.limit_states import passage_bins
from app.assessment.resolving import Case
from app.definitions.errors import InvalidInput
from app.definitions.loading import AnySpectrum
from app.definitions.options import Options
from app.fatigue.spectra import BIN_WIDTH, WIDEST_LOG_SPAN
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability.probability.variables import LOGNORMAL, SLOPE, STRESS

MAX_RANGES_IN_ALL = 1_000_000
MAX_WIDENED_RANGES = 5_000_000  # each takes about 100 bytes in the kernels
MAX_WORK = 3e9
SEARCH_POINTS = 15  # the indices that a search for a load or a strength tries
TYPICAL_SHARE = 0.5  # of its estimate that one of many details or variants takes, as few are at the high side

_BINS = 500  # of a continuous spectrum
_YEARS = 8  # now, next year, the horizon, and the search for the remaining life
_STEPS_AHEAD = 6  # the time steps in which a life on the years ahead is usually found
_LIFE_POINTS = 60  # the indices that trace the distribution of a life
_STEPS_A_RANGE = 3  # to set up its row of the kernels' table
_PRODUCTS_A_STEP = 50  # in widening a spectrum
_SURVIVORS = 1024  # drawn to weigh the inspections that found nothing
_STEPS_AN_INSPECTION = 60  # for one history of failure, at one interval
_PARIS_PACES = 16  # the histories that Paris' law makes of each
_SEARCHED_INTERVALS = 14
_STEPS_A_PERIOD_OF_GROWTH = 3e6  # of a crack on record

SMALLER_DETAIL = "Allow a larger beta_tolerance, or give fewer ranges, periods or passage factors"
FEWER_DETAILS = "Ask for fewer details at a time, or allow a larger beta_tolerance"
_FEWER_SAMPLES = (
    "Ask for fewer samples or timeline points, allow a larger beta_tolerance, or give fewer ranges, periods or "
    "passage factors"
)
_FEWER_INSPECTIONS = (
    "Plan fewer inspections: shorten reference_years, lengthen min_interval_days or the supplementary interval, "
    "or compare fewer techniques. Fewer periods and ranges help too"
)


def _ranges_in(spectrum: AnySpectrum) -> int:
    if spectrum.kind == "histogram":
        return len(spectrum.counts)
    if spectrum.kind == "constant":
        return 1
    if spectrum.kind in ("beta", "weibull"):
        return _BINS
    assert_never(spectrum.kind)


def _bins_spanned(spectrum: AnySpectrum) -> int:
    if spectrum.kind != "histogram":
        return _ranges_in(spectrum)
    acting = [range_mpa for range_mpa in spectrum.ranges_mpa if range_mpa > 0] or [1.0]
    return math.ceil(min(math.log(max(acting)) - math.log(min(acting)), WIDEST_LOG_SPAN) / BIN_WIDTH) + 1


def range_count(case: Case) -> int:
    return sum(_ranges_in(period.spectrum) for period in case.periods)


class Work:
    """What each kind of computation takes on one detail. Raises InvalidInput, with pointers from the detail."""

    def __init__(self, case: Case, options: Options) -> None:
        self._case, self._options = case, options
        sizes, parts = [_ranges_in(period.spectrum) for period in case.periods], part_counts(case)
        ranges, self._widening, self._periods = sum(sizes), 0.0, sum(parts)
        if ranges > MAX_RANGES_IN_ALL:
            raise InvalidInput.at("/loading", f"is limited to {MAX_RANGES_IN_ALL:,} ranges in all of its periods")
        in_parts = sum(map(operator.mul, parts, sizes))
        if in_parts > MAX_WIDENED_RANGES:  # a crack's growth and the charts take each part by itself
            message = (
                f"is limited to {MAX_WIDENED_RANGES:,} ranges, counted again for each step of its changing section"
            )
            raise InvalidInput.at("/loading", message)
        if factor_bins := passage_bins(case):
            spanned = sum(_bins_spanned(period.spectrum) for period in case.periods)
            ranges, self._widening = spanned + factor_bins * len(case.periods), spanned * factor_bins / _PRODUCTS_A_STEP
        if ranges > MAX_WIDENED_RANGES:
            raise InvalidInput.at(
                "/uncertainty/passage_factors",
                f"widen the spectra to {ranges:,} ranges in all, and the limit is {MAX_WIDENED_RANGES:,}. "
                "Give fewer of them, or fewer periods",
            )
        self._ranges, self._table, self._draw = ranges, _STEPS_A_RANGE * ranges, self._steps_a_draw(ranges)
        self._sampled = self._sampled_draws()

    def _steps_a_draw(self, ranges: int) -> float:
        size, periods = len(self._case.variables), self._periods
        steps = 2 + size + periods + (size**2 / 40 if self._case.cholesky is not None else 0)
        if any(variable.role == SLOPE for variable in self._case.variables):
            steps += ranges / 4
        return steps + self._case.rule.steps_per_draw(ranges, periods)

    def _search_draws(self) -> float:
        return 100.0 + 20 * len(self._case.variables)

    def _sampled_draws(self) -> float:
        """A normal or Gumbel variable on the side of strength calls for more starts, and for importance sampling."""
        case = self._case
        may_plunge = any(
            variable.marginal.family != LOGNORMAL and (variable.role != STRESS or case.cholesky is not None)
            for variable in case.variables
        )
        lines = 512 if may_plunge or not case.rule.is_linear else 128
        return self._search_draws() + 3 * min(max(128 * (0.01 / self._options.beta_tolerance) ** 2, lines), 2**18)

    def indices(self, count: float) -> float:
        """β at this many years, or under this many loads."""
        options = self._options
        if options.method == "fosm":
            draws = 10.0
        elif options.is_crude:
            draws = self._search_draws() + options.samples * 2 / _YEARS  # most draws need no year but the last
        elif options.method == "form":
            draws = self._search_draws()
        elif options.method == "monte_carlo":
            draws = self._sampled
        else:
            assert_never(options.method)
        return self._widening + count * (self._table + draws * self._draw)

    def _survivors(self) -> float:
        past = len(self._case.history.no_detections)
        return _SURVIVORS * (self._draw * (3 if self._case.rule.is_linear else 20) + 2 * past) if past else 0.0

    def evaluation(self) -> float:
        history, timeline = self._case.history, self._options.timeline
        work = self.indices(_YEARS + (len(timeline.points) if timeline else 0)) + self._survivors()
        if history.crack:
            ended = sum(period.end_year <= history.crack.on.year for period in self._case.periods)
            work += _STEPS_A_PERIOD_OF_GROWTH * (self._periods - ended)
        if self._case.target.credits_survival:
            changes = sum(period.from_year > self._options.year for period in self._case.periods)
            work += (_STEPS_AHEAD + 3 * changes) * (2 * self._table + 2 * self._sampled * self._draw)
        return work + len(history.ended_cracks) * (self._widening + self._table + self._sampled * self._draw)

    def _inspections_tried(self, years: float) -> float:
        """Over all the intervals that one technique is tried at."""
        case, inspection = self._case, inspection_of(self._case.detail)
        shortest_days = min(inspection.min_interval_days, longest_days(case))
        if inspection.rule == "reliability":  # the search may end near the shortest, and try several there
            trials, per_day = _SEARCHED_INTERVALS, 3 / shortest_days + 0.2
        else:
            trials, per_day = 1, 1 / max(fixed_days(case, self._options.year) or shortest_days, 1.0)
        trials += len(CURVE_DAYS)
        second_per_year = 1 / inspection.supplementary.interval_years if inspection.supplementary else 0.0
        return years * DAYS_PER_YEAR * per_day + trials * (years * second_per_year + len(case.history.no_detections))

    def plan(self, compared: int = 0) -> float:
        """Beyond the evaluation that it comes with."""
        case, year = self._case, self._options.year
        years = reference_years(case, year)
        changes = sum(
            year < period.from_year < year + years for period in (*case.periods, *(case.detail.section_history or ()))
        )
        time_steps = 4 + changes + min(6 * changes, years / 2)
        sampling = time_steps * (2 * self._table + 3 * self._sampled * self._draw) + self._survivors()
        histories = min(self._periods, 3) if case.rule.is_linear else 8
        if crack_of(case.detail).has_growth_law:
            histories *= _PARIS_PACES
        techniques = len({finding.technique for finding in case.history.no_detections})
        steps_an_inspection = _STEPS_AN_INSPECTION + techniques + time_steps / 4
        return sampling + (1 + compared) * histories * self._inspections_tried(years) * steps_an_inspection

    def check_with_plan(self, compared: int) -> None:
        check_total(self.evaluation() + self.plan(compared), "/inspection", _FEWER_INSPECTIONS)

    def life(self) -> float:
        """Its distribution. In the far tail, the search for the design point tries many steps of a cut-off."""
        steps_tried = self._ranges / 4 if self._case.curve.cutoff_cycles and not self._widening else 0
        return self.indices(_LIFE_POINTS) + _LIFE_POINTS * steps_tried * self._draw

    def stages(self, *, by_plan: bool) -> float:
        return self.evaluation() + (self.plan() if by_plan else self.evaluation()) + self.indices(2 * SEARCH_POINTS)


def check_total(work: float, pointer: str, advice: str) -> None:
    if work > MAX_WORK:
        raise InvalidInput.at(
            pointer,
            f"would take {math.ceil(10 * work / MAX_WORK) / 10:,g} times the limit on the work of one evaluation, "
            f"which is about a minute. {advice}",
        )


def check_work(case: Case, options: Options) -> Work:
    """Raises InvalidInput, with pointers from the detail."""
    work = Work(case, options)
    check_total(work.evaluation(), "", _FEWER_SAMPLES)
    return work


def check_plan(case: Case, options: Options, compared: int = 0) -> None:
    """The same for its plan."""
    Work(case, options).check_with_plan(compared)
