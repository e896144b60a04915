"""What a scenario checks besides fatigue: that the member can carry the new load, and that no traffic was left out."""

import math
from typing import NamedTuple

from app.assessment.loading.passages import BridgeTraffic, PeriodPassages, bridge_traffic
from app.assessment.loading.timetables import Timetable
from app.assessment.resolving import Case
from app.assessment.stages.admissible import capacity_scale
from app.definitions.checks import Capacity
from app.definitions.options import Options
from app.definitions.results import Json, notice
from app.definitions.scenarios import TrafficChange
from app.fatigue.traffic import years_at_first_rate

_ROUNDING = 1e-9
_SAME_TONNAGE = 0.995  # tonnages are given to about three digits


class Checks(NamedTuple):
    capacity_load_scale: float | None = None  # None for a detail without a capacity
    static_load_scale: float | None = None  # None where it cannot be found
    tonnage_share: float | None = None  # new over old, on the track that loses most; None if no traffic is replaced

    def _exceeds(self, load_scale: float | None) -> bool | None:
        if self.capacity_load_scale == 0:  # the permanent load alone uses it up
            return True
        if self.capacity_load_scale is None or load_scale is None:
            return None
        return load_scale > self.capacity_load_scale * (1 + _ROUNDING)

    @property
    def capacity_exceeded(self) -> bool | None:
        return self._exceeds(self.static_load_scale)

    @property
    def capacity_exceeded_before(self) -> bool | None:
        return self._exceeds(1.0)

    @property
    def capacity_not_checked(self) -> bool:
        return self.capacity_load_scale is not None and self.capacity_exceeded is None

    @property
    def traffic_reduced(self) -> bool:
        return self.tonnage_share is not None and self.tonnage_share < _SAME_TONNAGE

    def warnings(self) -> list[Json]:
        found = []
        if self.capacity_exceeded:
            load = "" if self.static_load_scale is None else f", and the change brings {self.static_load_scale:.4g}"
            message = f"The capacity admits {self.capacity_load_scale:.4g} times today's traffic load{load}."
            found.append(notice("capacity_exceeded", message))
        if self.capacity_not_checked:
            message = "The new load could not be compared with today's on this detail, so its capacity is not checked."
            found.append(notice("capacity_not_checked", message))
        if self.traffic_reduced:
            message = (
                f"The new traffic carries {self.tonnage_share:.1%} of the tonnage that it replaces, which flatters the "
                "detail. A scenario's traffic must hold all of the trains: give new ones as add_trains."
            )
            found.append(notice("traffic_reduced", message))
        return found


def unchecked(capacity: Capacity | None) -> Checks:
    """For a detail that could not be compared."""
    return Checks(None if capacity is None else capacity_scale(capacity))


def as_it_is(capacity: Capacity | None) -> Checks:
    return unchecked(capacity)._replace(static_load_scale=1.0)


def checks_of(
    case: Case, changed: Case, change: TrafficChange, options: Options, whole: BridgeTraffic | None = None
) -> Checks:
    """`changed` has the change's `traffic`, if it names any, but not its factors. `whole` has all of the change."""
    checks, loading, new_loading = unchecked(case.detail.capacity), case.detail.loading, changed.detail.loading
    if change.traffic is None and change.add_trains is None:
        return checks._replace(static_load_scale=change.load_scale)
    assert change.from_year is not None
    assert loading.kind == "traffic"
    assert new_loading.kind == "traffic"
    old = bridge_traffic(loading, case.library, case.year_built)
    new = whole or bridge_traffic(new_loading, case.library, changed.year_built)
    load_scale, volume_scale = (1.0, 1.0) if whole else (change.load_scale, change.volume_scale)
    start = max(change.from_year, old.traffic_periods[0].from_year)
    end = max(options.year + options.horizon_years, start + 1)
    shares = [
        _tonnage(after, start, end) * load_scale * volume_scale / tonnage
        for track, (before, after) in enumerate(zip(old.timetables, new.timetables, strict=True), start=1)
        if change.traffic and change.track in (None, track) and (tonnage := _tonnage(before, start, end)) > 0
    ]
    checks = checks._replace(tonnage_share=min(shares, default=None))
    if case.detail.capacity is None:
        return checks
    # The action effect stands for the trains that run today, or on a bridge yet to open, for its first.
    old_mpa = _static_effect_in(old, options.year) or _static_effect_in(old, start)
    new_mpa = max((_static_effect_mpa(each) for each in new.traffic_periods if each.to_year > start), default=0.0)
    return checks._replace(static_load_scale=load_scale * new_mpa / old_mpa if old_mpa else None)


def _tonnage(timetables: list[Timetable], start: float, end: float) -> float:
    """In tonnes a day, times years."""
    parts = (
        each.between(max(each.from_year, start), min(each.to_year, end))
        for each in timetables
        if each.from_year < end and start < each.to_year
    )
    return math.fsum(
        sum(service.per_day * service.tonnes * service.load_scale for service in part.services)
        * part.load_scale
        * years_at_first_rate(math.log1p(part.growth_per_year), part.to_year - part.from_year)
        for part in parts
    )


def _static_effect_in(on_bridge: BridgeTraffic, year: float) -> float:
    return next((_static_effect_mpa(s) for s in on_bridge.traffic_periods if s.from_year <= year < s.to_year), 0.0)


def _static_effect_mpa(traffic_period: PeriodPassages) -> float:
    """The greatest stress of either sign, with each track's worst train on the bridge at once."""
    tracks = [
        [0.0, *(mpa for passage in track or () for mpa in passage.static_extremes_mpa())]
        for track in traffic_period.tracks
    ]
    return max(sum(map(max, tracks)), -sum(map(min, tracks)))
