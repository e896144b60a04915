"""A detail's traffic with a scenario's added trains beside it, at the scenario's line speed."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.assessment.loading import warnings
from app.assessment.loading.counted import mean_stress_of, periods_of
from app.assessment.loading.passages import BridgeTraffic, bridge_traffic, on_timetables
from app.assessment.loading.timetables import Service, Timetable, timetables_of
from app.assessment.resolving import Case
from app.definitions.errors import InvalidInput, faults_under
from app.definitions.loading import SpectrumPeriod
from app.definitions.results import Json, notice
from app.definitions.scenarios import TrafficChange
from app.definitions.traffic import ANNEX_D, Traffic

SPEED_NOT_COUNTED = "line_speed_not_counted"
_FIXED_FACTOR = notice(
    SPEED_NOT_COUNTED,
    "Its dynamic_factor is a number, so it does not follow the new line speed. Check that it holds at that speed.",
)
SPEED_LOWERED = "line_speed_lowered"
_SLOWED = notice(
    SPEED_LOWERED,
    "The new line speed slows trains that run faster today, which flatters the detail. To limit the added trains "
    "alone, give them speed_kmh.",
)
ONE_TRACK = "only_one_track"
_ON_ONLY_TRACK = notice(ONE_TRACK, "It has no second track, so the added trains run on its only one.")


class NewService(NamedTuple):
    """From the year of the change on, with the scenario's factors in it."""

    on_bridge: BridgeTraffic
    periods: list[SpectrumPeriod]
    warnings: list[Json]


def new_service(case: Case, change: TrafficChange, year: float) -> NewService:
    """`change` is settled, and `case` has its `traffic`. Raises InvalidInput, with pointers from the detail."""
    loading = case.detail.loading
    if loading.kind == "spectra":
        what = "other trains" if change.add_trains else "another speed"
        raise InvalidInput.at("/loading", f"it has spectra and no influence line, so {what} cannot be put on it")
    added = timetables_of(Traffic(trains=change.add_trains or []), case.library, 0)[0].services
    named_track = change.track if loading.second_track else None  # a service crosses a single track too
    with faults_under("/loading"):
        existing = bridge_traffic(loading, case.library, case.year_built)
        timetables = [
            [
                part
                for timetable in _from_year_on(own, year)
                for part in _with_factors(timetable, change).beside(added if named_track in (None, track) else [])
            ]
            for track, own in enumerate(existing.timetables, start=1)
        ]
        if change.line_speed_kmh:
            loading = loading.model_copy(update={"line_speed_kmh": change.line_speed_kmh})
        on_bridge = on_timetables(loading, existing.influences, timetables)
        mean_stress = mean_stress_of(case.curve, loading)
    notices = list(warnings.about_traffic(loading, on_bridge, case.uncertainty))
    if change.line_speed_kmh and loading.dynamic_factor != ANNEX_D:
        notices.append(_FIXED_FACTOR)
    elif change.line_speed_kmh and _top_speed_kmh(existing, year) > change.line_speed_kmh:
        notices.append(_SLOWED)
    if added and change.track == 2 and not loading.second_track:
        notices.append(_ON_ONLY_TRACK)
    return NewService(on_bridge, periods_of(on_bridge.traffic_periods, mean_stress), notices)


def _top_speed_kmh(on_bridge: BridgeTraffic, year: float) -> float:
    """From that year on."""
    periods = (period for period in on_bridge.traffic_periods if period.to_year > year)
    return max((passage.speed_kmh or 0.0 for period in periods for passage in period.passages), default=0.0)


def _from_year_on(timetables: list[Timetable], year: float) -> Iterator[Timetable]:
    """With no gap and no end, since added trains also run where no others do."""
    for timetable in timetables:
        if timetable.to_year <= year:
            continue
        if year < timetable.from_year:
            yield Timetable(year, timetable.from_year, 0.0, 1.0, [])
        yield timetable.between(max(timetable.from_year, year), timetable.to_year)
        year = timetable.to_year
    if year < math.inf:
        yield Timetable(year, math.inf, 0.0, 1.0, [])


def _with_factors(timetable: Timetable, change: TrafficChange) -> Timetable:
    """The load scales go into its own trains, so that those that are added keep their axle loads."""
    scale = timetable.load_scale * change.load_scale
    services: list[Service] = [each._replace(load_scale=each.load_scale * scale) for each in timetable.services]
    return timetable._replace(services=services, load_scale=1.0).scaled(change.volume_scale)
