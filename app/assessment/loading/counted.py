"""Where trains become a spectrum: the cycles of each passage, weighted by how often it happens a day.

Each passage's stress history is counted by rainflow, in whole cycles. Ranges are in MPa, with the dynamic factor and
the load scale in them. They are kept exact, or in bins of 0.1 % where there are very many. An axle log's are in 2,000
bins up to its largest, which stays exact.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.assessment.loading.logged import Crossing, cycles_of
from app.assessment.loading.passages import Passage, PeriodPassages
from app.definitions.base import unchecked_copy
from app.definitions.curves import Curve
from app.definitions.errors import InvalidInput
from app.definitions.influence import BeamLine, CrossGirderLine
from app.definitions.loading import HistogramSpectrum, SpectrumPeriod
from app.definitions.traffic import TrafficLoading
from app.fatigue.compiled import Floats
from app.fatigue.damage.mean_stress import Material, ranges_at_zero_ratio
from app.fatigue.memory import remembered
from app.fatigue.passages import stress_history
from app.fatigue.passages.meetings import TrackPassage, meeting_cycles

_ANY_SPEED_KMH = 100.0  # only the ratio of two speeds matters
_SAME_RANGE = 1e-9  # ranges that differ by less than this share differ by rounding alone
_MAX_EXACT_RANGES = 4000
_MAX_CYCLES_TOGETHER = 100_000  # bounds the memory that sorting all periods at once takes
_BIN_WIDTH = 1e-3  # in ln S, where there are more: damage stays within 0.001 %
_LOGGED_BINS = 2000  # even ones: fine where a cut-off may bite, and few for the many small ranges
_FIRST = np.array([True])
# Copying these is several times quicker than constructing a model.
_NO_SPECTRUM = HistogramSpectrum(kind="histogram", ranges_mpa=[0.0], counts=[1.0])
_NO_PERIOD = SpectrumPeriod(from_year=0.0, load_scale=1.0, cycles_per_day=0.0, spectrum=_NO_SPECTRUM)


class MeanStress(NamedTuple):
    """How a riveted member's curve counts a cycle: by its stress ratio, or with a share of its compressive part."""

    permanent_stress_mpa: float
    material: Material | None
    compression_factor: float

    def ranges_mpa(self, starts_mpa: Floats, ends_mpa: Floats) -> Floats:
        least = np.minimum(starts_mpa, ends_mpa) + self.permanent_stress_mpa
        greatest = np.maximum(starts_mpa, ends_mpa) + self.permanent_stress_mpa
        if self.material:
            return ranges_at_zero_ratio(least, greatest, self.material)
        share = self.compression_factor
        return np.asarray(np.maximum(greatest, share * greatest) - np.maximum(least, share * least))


def mean_stress_of(curve: Curve, loading: TrafficLoading) -> MeanStress | None:
    """The wrong sign would take tension for compression, so neither the stress nor the sign has a default."""
    if curve.compression_factor in (None, 1) and curve.mean_stress is None:
        return None
    why = f"is required, as the curve has {'mean_stress' if curve.mean_stress else 'a compression_factor'}"
    if loading.permanent_stress_mpa is None:
        raise InvalidInput.at("/permanent_stress_mpa", why)
    for pointer, track in loading.tracks().items():
        line = track.influence_line
        if isinstance(line, BeamLine | CrossGirderLine) and line.tension_under is None:
            raise InvalidInput.at(f"{pointer}/influence_line/tension_under", why)
    return MeanStress(loading.permanent_stress_mpa, curve.mean_stress, curve.compression_factor or 1.0)


def ranges_of(together: tuple[Passage, ...], mean_stress: MeanStress | None) -> Floats:
    """In MPa, a range for each cycle of a passage, or of two that meet."""
    if len(together) == 1:
        lows, highs = stress_history.cycles(together[0].line, together[0].service.consist.axles)
        scale = together[0].mpa_per_unit
    else:
        known = all(passage.speed_kmh for passage in together)  # otherwise they run equally fast
        crossings = [
            TrackPassage(
                p.line,
                p.service.consist.axles,
                p.mpa_per_unit,
                p.speed_kmh if known and p.speed_kmh else _ANY_SPEED_KMH,
            )
            for p in together
        ]
        (lows, highs), scale = meeting_cycles(*crossings), 1.0
    return _ranges_mpa(lows, highs, scale, mean_stress)


def _ranges_mpa(lows: Floats, highs: Floats, scale: Floats | float, mean_stress: MeanStress | None) -> Floats:
    if mean_stress is None:
        return np.asarray((highs - lows) * np.abs(scale))
    return mean_stress.ranges_mpa(lows * scale, highs * scale)


class Counted(NamedTuple):
    ranges_mpa: Floats
    counts: Floats  # of each in a passage; for a log, on average over its trains


def counted(together: tuple[Passage, ...], mean_stress: MeanStress | None) -> Counted:
    crossing, scale = together[0].crossing, together[0].mpa_per_unit
    if crossing is None:
        ranges_mpa = ranges_of(together, mean_stress)
        return Counted(ranges_mpa, np.ones(ranges_mpa.size))
    if mean_stress:
        return _of_log(crossing, scale, mean_stress)
    ranges, counts = _of_log(crossing, 1.0, None)
    return Counted(ranges * abs(scale), counts)


@remembered
def _of_log(crossing: Crossing, scale: float, mean_stress: MeanStress | None) -> Counted:
    starts, lows, highs = cycles_of(crossing)
    ranges = mean_stress.ranges_mpa(lows * scale, highs * scale) if mean_stress else highs - lows
    counts, top = np.repeat(crossing.logged.shares, np.diff(starts)), ranges.max()
    if ranges.size <= _LOGGED_BINS or top <= 0:
        acting = highs > lows
        return Counted(ranges[acting], counts[acting])
    bins = (ranges * (_LOGGED_BINS / top * (1 + _SAME_RANGE))).astype(np.int64)  # the last holds the largest alone
    totals, sums = np.bincount(bins, counts), np.bincount(bins, counts * ranges)
    return Counted(sums[totals > 0] / totals[totals > 0], np.asarray(totals[totals > 0], float))


def periods_of(traffic_periods: Sequence[PeriodPassages], mean_stress: MeanStress | None) -> list[SpectrumPeriod]:
    """The same as `period_of` each, and several times quicker for the usual traffic."""
    spectra = _merged_together(traffic_periods, mean_stress)
    if spectra is None:
        return [period_of(traffic_period, mean_stress) for traffic_period in traffic_periods]
    return [_period(each, *spectrum) for each, spectrum in zip(traffic_periods, spectra, strict=True)]


def _merged_together(
    traffic_periods: Sequence[PeriodPassages], mean_stress: MeanStress | None
) -> list[tuple[list[float], list[float]]] | None:
    """As `_merged` for each period, in one sort. None with meetings, a log, no cycles, or very many."""
    lows, highs, sizes, factors, period_ends, count = [], [], [], [], [], 0
    for number, traffic_period in enumerate(traffic_periods):
        for passage in traffic_period.passages:
            if traffic_period.meetings_per_day or passage.crossing or count > _MAX_CYCLES_TOGETHER:
                return None
            own_lows, own_highs = stress_history.cycles(passage.line, passage.service.consist.axles)
            lows.append(own_lows)
            highs.append(own_highs)
            sizes.append(own_lows.size)
            factors += [number, passage.mpa_per_unit, passage.per_day]
            count += own_lows.size
        period_ends.append(count)
    if not count:
        return None
    numbers, scales, per_day = np.array(factors).reshape(-1, 3).T.repeat(sizes, axis=1)
    ranges_mpa = _ranges_mpa(np.concatenate(lows), np.concatenate(highs), scales, mean_stress)
    order = np.lexsort((ranges_mpa, numbers))
    ranges_mpa = ranges_mpa[order]
    is_start = _is_start(ranges_mpa)
    is_start[[end for end in period_ends if end < count]] = True
    starts = is_start.nonzero()[0]
    distinct, totals = ranges_mpa[starts].tolist(), np.add.reduceat(per_day[order], starts).tolist()
    parts = list(pairwise([0, *starts.searchsorted(period_ends).tolist()]))
    if any(end - start > _MAX_EXACT_RANGES for start, end in parts):
        return None
    return [(distinct[start:end], totals[start:end]) for start, end in parts]


def period_of(traffic_period: PeriodPassages, mean_stress: MeanStress | None) -> SpectrumPeriod:
    return period_with(
        traffic_period, [(per_day, counted(together, mean_stress)) for per_day, together in traffic_period.events()]
    )


def period_with(traffic_period: PeriodPassages, events: Iterable[tuple[float, Counted]]) -> SpectrumPeriod:
    running = [(per_day, own) for per_day, own in events if per_day > 0]
    ranges_mpa = np.concatenate([np.empty(0), *(own.ranges_mpa for _, own in running)])
    per_day = np.concatenate([np.empty(0), *(per_day * own.counts for per_day, own in running)])
    return _period(traffic_period, *_merged(ranges_mpa, per_day))


def _period(traffic_period: PeriodPassages, ranges_mpa: list[float], per_day: list[float]) -> SpectrumPeriod:
    """The load scale is already in the ranges, since two tracks may differ in it."""
    spectrum = unchecked_copy(_NO_SPECTRUM, {"ranges_mpa": ranges_mpa, "counts": per_day}) if per_day else _NO_SPECTRUM
    return unchecked_copy(
        _NO_PERIOD,
        {
            "from_year": traffic_period.from_year,
            "to_year": traffic_period.to_year if traffic_period.to_year < math.inf else None,
            "growth_per_year": traffic_period.growth_per_year,
            "cycles_per_day": math.fsum(per_day),
            "trains_per_day": math.fsum([passage.per_day for passage in traffic_period.passages]),
            "spectrum": spectrum,
        },
    )


def _is_start(ascending: Floats) -> NDArray[np.bool_]:
    """Whether each range appears there first."""
    return np.concatenate((_FIRST[: ascending.size], ascending[1:] > ascending[:-1] * (1 + _SAME_RANGE)))


def _merged(ranges: Floats, weights: Floats) -> tuple[list[float], list[float]]:
    """Ascending ranges, each once, with their cycles a day."""
    if not ranges.size:
        return [], []
    order = ranges.argsort(kind="stable")
    ranges, weights = ranges[order], weights[order]
    starts = _is_start(ranges).nonzero()[0]
    if starts.size <= _MAX_EXACT_RANGES:
        return ranges[starts].tolist(), np.add.reduceat(weights, starts).tolist()
    bins = np.floor(np.log(np.maximum(ranges, 1e-300)) / _BIN_WIDTH)
    starts = np.flatnonzero(np.concatenate((_FIRST, bins[1:] > bins[:-1])))
    starts = np.union1d(starts, ranges.searchsorted(ranges[-1]))  # the largest range stays exact
    totals = np.add.reduceat(weights, starts)
    return (np.add.reduceat(weights * ranges, starts) / totals).tolist(), totals.tolist()
