"""Where trains become a spectrum: the cycles of each passage, weighted by how often it happens a day.

Each passage's stress history is counted by rainflow, in whole cycles. Ranges are in MPa, with the dynamic factor and
the load scale in them. They are kept exact, or in bins of 0.1 % where there are very many.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.assessment.loading.passages import Passage, PeriodPassages
from app.definitions.curves import Curve
from app.definitions.errors import InvalidInput
from app.definitions.influence import PointsLine
from app.definitions.loading import HistogramSpectrum, SpectrumPeriod
from app.definitions.traffic import TrafficLoading
from app.fatigue.compiled import Floats
from app.fatigue.passages import stress_history
from app.fatigue.passages.meetings import TrackPassage, meeting_cycles

_ANY_SPEED_KMH = 100.0  # only the ratio of two speeds matters
_SAME_RANGE = 1e-9  # ranges that differ by less than this share differ by rounding alone
_MAX_EXACT_RANGES = 4000
_BIN_WIDTH = 1e-3  # in ln S, where there are more: damage stays within 0.001 %


class Relief(NamedTuple):
    """Of a range's compressive part, only a share counts."""

    compression_factor: float
    permanent_stress_mpa: float

    def counted(self, stresses_mpa: Floats) -> Floats:
        total = stresses_mpa + self.permanent_stress_mpa
        return np.maximum(total, self.compression_factor * total)


def relief_of(curve: Curve, loading: TrafficLoading) -> Relief | None:
    """The wrong sign would take tension for compression, so neither the stress nor the sign has a default."""
    if curve.compression_factor in (None, 1):
        return None
    why = "is required, as the curve has a compression_factor"
    if loading.permanent_stress_mpa is None:
        raise InvalidInput.at("/permanent_stress_mpa", why)
    for pointer, track in loading.tracks().items():
        if not isinstance(track.influence_line, PointsLine) and track.influence_line.tension_under is None:
            raise InvalidInput.at(f"{pointer}/influence_line/tension_under", why)
    return Relief(curve.compression_factor or 1.0, loading.permanent_stress_mpa)


def ranges_of(together: tuple[Passage, ...], relief: Relief | None) -> Floats:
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
    if relief is None:
        return (highs - lows) * abs(scale)
    return np.abs(relief.counted(highs * scale) - relief.counted(lows * scale))


def period_of(traffic_period: PeriodPassages, relief: Relief | None) -> SpectrumPeriod:
    return period_with(
        traffic_period, [(per_day, ranges_of(together, relief)) for per_day, together in traffic_period.events()]
    )


def period_with(traffic_period: PeriodPassages, events: Iterable[tuple[float, Floats]]) -> SpectrumPeriod:
    """The load scale is already in the ranges, since two tracks may differ in it."""
    ranges_mpa, per_day = _merged([event for event in events if event[0] > 0 and event[1].size])
    spectrum = HistogramSpectrum.model_construct(
        kind="histogram", ranges_mpa=ranges_mpa or [0.0], counts=per_day or [1.0]
    )
    return SpectrumPeriod.model_construct(
        from_year=traffic_period.from_year,
        to_year=traffic_period.to_year if traffic_period.to_year < math.inf else None,
        growth_per_year=traffic_period.growth_per_year,
        load_scale=1.0,
        cycles_per_day=math.fsum(per_day),
        trains_per_day=math.fsum(passage.per_day for passage in traffic_period.passages),
        spectrum=spectrum,
    )


def _merged(events: list[tuple[float, Floats]]) -> tuple[list[float], list[float]]:
    """Ascending ranges, each once, with their cycles a day."""
    if not events:
        return [], []
    ranges = np.concatenate([ranges for _, ranges in events])
    weights = np.repeat([per_day for per_day, _ in events], [ranges.size for _, ranges in events])
    order = ranges.argsort(kind="stable")
    ranges, weights = ranges[order], weights[order]
    starts = np.flatnonzero(np.concatenate(([True], ranges[1:] > ranges[:-1] * (1 + _SAME_RANGE))))
    if starts.size <= _MAX_EXACT_RANGES:
        return ranges[starts].tolist(), np.add.reduceat(weights, starts).tolist()
    bins = np.floor(np.log(np.maximum(ranges, 1e-300)) / _BIN_WIDTH)
    starts = np.flatnonzero(np.concatenate(([True], bins[1:] > bins[:-1])))
    totals = np.add.reduceat(weights, starts)
    return (np.add.reduceat(weights * ranges, starts) / totals).tolist(), totals.tolist()
