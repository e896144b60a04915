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


class Stretch(NamedTuple):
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


class Crossings(NamedTuple):
    influences: list[Influence]  # by track
    timetables: list[list[Timetable]]
    stretches: list[Stretch]  # in order of time


def crossings_of(loading: TrafficLoading, library: Library, year_built: int | None) -> Crossings:
    """Raises InvalidInput, with pointers from the loading."""
    influences, timetables = [], []
    make = partial(timetables_of, library=library, year_built=year_built)
    for pointer, track in loading.tracks().items():
        influences.append(influence_of(track.influence_line, loading.determinant_length_m, f"{pointer}/influence_line"))
        timetables.append(made_from(Traffic, TRAFFIC, track.traffic, library, f"{pointer}/traffic", make))
    periods = two_tracks.abreast(*timetables) if loading.second_track else ([each] for each in timetables[0])
    stretches, corners = [], 0
    for period in periods:
        stretches.append(_stretch(loading, influences, period))
        corners += _checked_corners(stretches[-1])
        if len(stretches) > MAX_PERIODS or corners > MAX_CORNERS:
            message = f"is limited to {MAX_PERIODS} periods and {MAX_CORNERS:,} corners (axles × points) in all"
            raise InvalidInput.at("/traffic", message)
    return Crossings(influences, timetables, stretches)


def _stretch(loading: TrafficLoading, influences: list[Influence], period: two_tracks.Abreast) -> Stretch:
    tracks = [
        timetable and list(passages_of(loading, number, influences[number], track.direction, timetable))
        for number, (track, timetable) in enumerate(zip(loading.tracks().values(), period, strict=True))
    ]
    quieter = min(sum(passage.per_day for passage in track or ()) for track in tracks)
    return Stretch(*next(filter(None, period))[:3], tracks, quieter * (loading.meeting_share or 0.0))


def passages_of(
    loading: TrafficLoading, track: int, influence: Influence, direction: Direction, timetable: Timetable
) -> Iterator[Passage]:
    for service in timetable.services:
        speed_kmh = speed_on(loading, service.speed_kmh)
        factor = dynamic_factor(loading, influence, speed_kmh, service.label)
        ways = (False, True) if "both" in (direction, service.direction) else (direction != service.direction,)
        for in_reverse in ways if service.per_day > 1e-100 else ():
            line, mpa_per_unit = influence.met(in_reverse=in_reverse), influence.mpa_per_unit * factor
            per_day = service.per_day / len(ways)
            yield Passage(
                track, service, in_reverse, per_day, line, speed_kmh, factor, mpa_per_unit * timetable.load_scale
            )


def _checked_corners(stretch: Stretch) -> int:
    tracks = [track or [] for track in stretch.tracks]
    corners = sum(
        sum(passage.corners for passage in track) * (1 + len(other) * bool(stretch.meetings_per_day))
        for track, other in zip(tracks, tracks[::-1], strict=True)
    )
    if corners > MAX_CORNERS_IN_A_PERIOD:
        raise InvalidInput.at(
            "/traffic",
            f"has {corners:,} corners (axles × points, over its trains and their meetings) from {stretch.from_year:g}, "
            f"and a period is limited to {MAX_CORNERS_IN_A_PERIOD:,}. Give the line fewer points, or use fewer trains",
        )
    return corners
