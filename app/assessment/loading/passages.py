"""A traffic loading as what crosses the bridge in each period: trains alone, and trains that meet."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from app.assessment.loading import two_tracks
from app.assessment.loading.influence import Influence, dynamic_factor, influence_of, speed_on
from app.assessment.loading.timetables import Service, Timetable, timetables_of
from app.catalogue import Library
from app.catalogue.looking_up import made_from
from app.definitions.errors import InvalidInput
from app.definitions.loading import MAX_PERIODS
from app.definitions.references import TRAFFIC
from app.definitions.traffic import Direction, Traffic, TrafficLoading
from app.fatigue.influence.lines import Line

# A passage has a corner for each axle and each point of the line.
MAX_CORNERS_IN_A_PERIOD = 2 * 10**7
MAX_CORNERS = 10**8
_NO_TRAINS = 1e-100  # a day, as after a long decline. Products of such rates would underflow


class Passage(NamedTuple):
    track: int  # from 0
    service: Service
    in_reverse: bool
    per_day: float  # with those that meet another
    line: Line  # as the train meets it
    speed_kmh: float | None
    dynamic_factor: float
    mpa_per_unit: float  # with the dynamic factor and the period's load scale

    @property
    def corners(self) -> int:
        return self.line.positions_um.size * len(self.service.consist.loads_kn)


class PeriodPassages(NamedTuple):
    from_year: float
    to_year: float
    growth_per_year: float
    tracks: list[list[Passage] | None]  # None where a track's traffic says nothing of these years
    meetings_per_day: float

    @property
    def passages(self) -> list[Passage]:
        return [passage for track in self.tracks for passage in track or ()]

    def events(self) -> Iterator[tuple[float, tuple[Passage, ...]]]:
        """Each passage alone and each pair that meets, with how often it happens a day."""
        tracks = [track or [] for track in self.tracks]
        totals = [sum(passage.per_day for passage in track) for track in tracks]
        for track, total in zip(tracks, totals, strict=True):
            for passage in track:
                yield passage.per_day * (1 - self.meetings_per_day / total), (passage,)
        for one in tracks[0] if self.meetings_per_day else ():
            for other in tracks[1]:
                yield self.meetings_per_day * one.per_day / totals[0] * other.per_day / totals[1], (one, other)


class BridgeTraffic(NamedTuple):
    influences: list[Influence]  # by track
    timetables: list[list[Timetable]]
    traffic_periods: list[PeriodPassages]  # in order of time


def bridge_traffic(loading: TrafficLoading, library: Library, year_built: int | None) -> BridgeTraffic:
    """Raises InvalidInput, with pointers from the loading."""
    influences, timetables = [], []
    make = partial(timetables_of, library=library, year_built=year_built)
    for pointer, track in loading.tracks().items():
        influences.append(influence_of(track.influence_line, loading, library, f"{pointer}/influence_line"))
        timetables.append(made_from(Traffic, TRAFFIC, track.traffic, library, f"{pointer}/traffic", make))
    return on_timetables(loading, influences, timetables)


def on_timetables(
    loading: TrafficLoading, influences: list[Influence], timetables: list[list[Timetable]]
) -> BridgeTraffic:
    """Each track runs the timetables given, whatever traffic the loading names."""
    periods = two_tracks.abreast(*timetables) if loading.second_track else ([each] for each in timetables[0])
    traffic_periods, corners = [], 0
    for period in periods:
        traffic_periods.append(_period_passages(loading, influences, period))
        corners += _checked_corners(traffic_periods[-1])
        if len(traffic_periods) > MAX_PERIODS or corners > MAX_CORNERS:
            message = f"is limited to {MAX_PERIODS} periods and {MAX_CORNERS:,} corners (axles × points) in all"
            raise InvalidInput.at("/traffic", message)
    return BridgeTraffic(influences, timetables, traffic_periods)


def _period_passages(
    loading: TrafficLoading, influences: list[Influence], period: two_tracks.Abreast
) -> PeriodPassages:
    tracks = [
        timetable and list(passages_of(loading, number, influences[number], track.direction, timetable))
        for number, (track, timetable) in enumerate(zip(loading.tracks().values(), period, strict=True))
    ]
    quieter = min(sum(passage.per_day for passage in track or ()) for track in tracks)
    return PeriodPassages(*next(filter(None, period))[:3], tracks, quieter * (loading.meeting_share or 0.0))


def passages_of(
    loading: TrafficLoading, track: int, influence: Influence, direction: Direction, timetable: Timetable
) -> Iterator[Passage]:
    for service in timetable.services:
        speed_kmh = speed_on(loading, service.speed_kmh)
        factor = dynamic_factor(loading, influence, speed_kmh, service.label)
        ways = (False, True) if "both" in (direction, service.direction) else (direction != service.direction,)
        for in_reverse in ways if service.per_day > _NO_TRAINS else ():
            line, mpa_per_unit = (
                influence.met(in_reverse=in_reverse),
                influence.mpa_per_unit * factor * service.load_scale,
            )
            per_day = service.per_day / len(ways)
            yield Passage(
                track, service, in_reverse, per_day, line, speed_kmh, factor, mpa_per_unit * timetable.load_scale
            )


def _checked_corners(traffic_period: PeriodPassages) -> int:
    tracks = [track or [] for track in traffic_period.tracks]
    corners = 0
    for track, other in zip(tracks, tracks[::-1], strict=True):
        histories = 1 + len(other) if traffic_period.meetings_per_day else 1  # alone, and with each train that it meets
        corners += histories * sum(passage.corners for passage in track)
    if corners > MAX_CORNERS_IN_A_PERIOD:
        raise InvalidInput.at(
            "/traffic",
            f"has {corners:,} corners (axles × points, over its trains and their meetings) from "
            f"{traffic_period.from_year:g}, and a period is limited to {MAX_CORNERS_IN_A_PERIOD:,}. "
            "Give the line fewer points, or use fewer trains",
        )
    return corners
