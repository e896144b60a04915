"""A traffic loading as what crosses the bridge in each period: trains alone, and trains that meet."""

import weakref
from collections.abc import Hashable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from app.assessment.loading import two_tracks
from app.assessment.loading.influence import Influence, dynamic_factor, influence_of, speed_on
from app.assessment.loading.logged import Crossing, mean_dynamic_factor, motion_of, peaks_of, speeds_on, stand_ins_of
from app.assessment.loading.timetables import Service, Timetable, timetables_of
from app.catalogue import Library
from app.catalogue.looking_up import made_from
from app.definitions.errors import InvalidInput
from app.definitions.loading import MAX_PERIODS
from app.definitions.references import TRAFFIC
from app.definitions.traffic import ANNEX_D, Direction, Traffic, TrafficLoading
from app.fatigue.influence.lines import Line
from app.fatigue.passages import stress_history
from app.fatigue.passages.many_trains import pieces_under

# A passage has a corner for each axle and each point of the line.
MAX_CORNERS_IN_A_PERIOD = 2 * 10**7
MAX_CORNERS = 10**8
MAX_LOGGED_CORNERS = 5 * 10**8  # these are counted in flat memory, and once for all periods
_STAND_INS, _LEAST_STAND_INS = 40, 4  # of a track's log, and of each of its passages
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
    crossing: Crossing | None = None  # for a log's trains. The speed is then their highest, and the factor their mean

    @property
    def corners(self) -> int:
        if logged := self.service.logged:
            return pieces_under(self.line, logged.trains).positions_um.size * logged.trains.loads_kn.size
        return self.line.positions_um.size * len(self.service.consist.loads_kn)

    def static_extremes_mpa(self) -> list[float]:
        if self.crossing:
            lows, highs, _ = peaks_of(self.crossing._replace(line_speed_kmh=None, dynamic_length_m=None))
        else:
            lows, highs = stress_history.cycles(self.line, self.service.consist.axles)
        static_mpa_per_unit = self.mpa_per_unit / self.dynamic_factor
        return [float(value) * static_mpa_per_unit for value in (lows.min(initial=0), highs.max(initial=0))]

    def of_train(self, train: int, share: float = 1.0, scale: float = 1.0) -> "Passage":
        """One of a log's trains by itself."""
        assert self.crossing
        speeds_kmh, factors = motion_of(self.crossing)
        return self._replace(
            service=self.service._replace(consist=self.crossing.logged.consist(train), logged=None),
            per_day=self.per_day * share,
            speed_kmh=float(speeds_kmh[train]) or None,
            dynamic_factor=self.dynamic_factor * float(factors[train]),
            mpa_per_unit=self.mpa_per_unit * float(factors[train]) * scale,
            crossing=None,
        )


def _stand_in_count(passage: Passage, track: list[Passage]) -> int:
    share = passage.per_day / sum(each.per_day for each in track if each.crossing)
    return max(round(_STAND_INS * share), _LEAST_STAND_INS)


def _meeting(track: list[Passage]) -> Iterator[Passage]:
    """A log has too many trains to pair each with each, so some stand in for the rest."""
    for passage in track:
        if passage.crossing is None:
            yield passage
            continue
        stand_ins = stand_ins_of(passage.crossing, _stand_in_count(passage, track))
        yield from map(passage.of_train, *(part.tolist() for part in stand_ins))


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
        if self.meetings_per_day:
            for one, other in product(*map(_meeting, tracks)):
                yield self.meetings_per_day * one.per_day / totals[0] * other.per_day / totals[1], (one, other)


class BridgeTraffic(NamedTuple):
    influences: list[Influence]  # by track
    timetables: list[list[Timetable]]
    traffic_periods: list[PeriodPassages]  # in order of time


def bridge_traffic(loading: TrafficLoading, library: Library, year_built: int | None) -> BridgeTraffic:
    """Raises InvalidInput, with pointers from the loading."""
    return on_timetables(loading, *_tracks_of(loading, library, year_built))


def is_plainly_valid(loading: TrafficLoading, library: Library, year_built: int | None) -> bool:
    """True only if `bridge_traffic` would raise nothing, and quick for the usual loading. False says nothing.

    Raises InvalidInput as that does, for a fault in the line or the traffic itself.
    """
    if loading.second_track:
        return False
    (influence,), (timetables,) = _tracks_of(loading, library, year_built)
    services = [service for timetable in timetables for service in timetable.services]
    if len(timetables) > MAX_PERIODS or any(service.logged for service in services):
        return False
    if loading.dynamic_factor == ANNEX_D:
        has_speeds = loading.line_speed_kmh or all(service.speed_kmh for service in services)
        if not has_speeds or influence.determinant_length_m is None:
            return False
    axles_both_ways = 2 * sum(len(service.consist.loads_kn) for service in services)
    return axles_both_ways * influence.met(in_reverse=False).positions_um.size <= MAX_CORNERS_IN_A_PERIOD


def _tracks_of(
    loading: TrafficLoading, library: Library, year_built: int | None
) -> tuple[list[Influence], list[list[Timetable]]]:
    influences, timetables = [], []
    for pointer, track in loading.tracks().items():
        influences.append(influence_of(track.influence_line, loading, library, f"{pointer}/influence_line"))
        id_ = track.traffic if isinstance(track.traffic, str) else None
        make = partial(timetables_of, library=library, year_built=year_built, id_=id_)
        timetables.append(made_from(Traffic, TRAFFIC, track.traffic, library, f"{pointer}/traffic", make))
    return influences, timetables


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
    if any(service.logged for track in timetables for timetable in track for service in timetable.services):
        _check_logged_corners(traffic_periods)
    return BridgeTraffic(influences, timetables, traffic_periods)


def _period_passages(
    loading: TrafficLoading, influences: list[Influence], period: two_tracks.Abreast
) -> PeriodPassages:
    tracks = [
        timetable and list(passages_of(loading, number, influences[number], track.direction, timetable))
        for number, (track, timetable) in enumerate(zip(loading.tracks().values(), period, strict=True))
    ]
    meetings_per_day = 0.0
    if loading.meeting_share:
        meetings_per_day = loading.meeting_share * min(sum(p.per_day for p in track or ()) for track in tracks)
    return PeriodPassages(*next(filter(None, period))[:3], tracks, meetings_per_day)


def passages_of(
    loading: TrafficLoading, track: int, influence: Influence, direction: Direction, timetable: Timetable
) -> Iterator[Passage]:
    as_met: dict[bool, Line] = {}
    for service in timetable.services:
        speed_kmh, factor, crossing = _running(loading, influence, service)
        ways = (False, True) if "both" in (direction, service.direction) else (direction != service.direction,)
        for in_reverse in ways if service.per_day > _NO_TRAINS else ():
            if in_reverse not in as_met:
                as_met[in_reverse] = influence.met(in_reverse=in_reverse)
            line, per_day = as_met[in_reverse], service.per_day / len(ways)
            mpa_per_unit = influence.mpa_per_unit * factor * service.load_scale * timetable.load_scale
            own = crossing._replace(line=line) if crossing else None
            yield Passage(track, service, in_reverse, per_day, line, speed_kmh, factor, mpa_per_unit, own)


def _running(
    loading: TrafficLoading, influence: Influence, service: Service
) -> tuple[float | None, float, Crossing | None]:
    """Its speed on the bridge and its dynamic factor."""
    if service.logged is None:
        speed_kmh = speed_on(loading, service.speed_kmh)
        return speed_kmh, dynamic_factor(loading, influence, speed_kmh, service.label), None
    crossing = Crossing(influence.line, weakref.ref(service.logged), loading.line_speed_kmh, None)
    speeds_kmh = speeds_on(crossing)
    factor = dynamic_factor(loading, influence, float(speeds_kmh.min()) or None, service.label)  # each needs a speed
    if loading.dynamic_factor == ANNEX_D:
        crossing = crossing._replace(dynamic_length_m=influence.determinant_length_m)
        factor = mean_dynamic_factor(crossing)
    return float(speeds_kmh.max()) or None, factor, crossing


def _check_logged_corners(traffic_periods: list[PeriodPassages]) -> None:
    counts: dict[Hashable, int] = {}  # what periods share is counted once
    for period in traffic_periods:
        counts |= {passage.crossing: passage.corners for passage in period.passages if passage.crossing}
        if period.meetings_per_day and any(passage.crossing for passage in period.passages):
            sizes = [_meeting_size(track or []) for track in period.tracks]
            pairing = tuple((p.crossing or p.service.consist.axles, p.mpa_per_unit) for p in period.passages)
            counts[pairing] = sizes[0].trains * sizes[1].corners + sizes[1].trains * sizes[0].corners
    if (corners := sum(counts.values())) > MAX_LOGGED_CORNERS:
        message = (
            f"has {corners:,} corners (axles × points) in its axle logs and their meetings, and is limited to "
            f"{MAX_LOGGED_CORNERS:,}. Give the line fewer points, or use fewer logs or periods"
        )
        raise InvalidInput.at("/traffic", message)


class _Size(NamedTuple):
    trains: int
    corners: int


def _meeting_size(track: list[Passage]) -> _Size:
    trains = corners = 0
    for passage in track:
        if logged := passage.service.logged:
            count = min(_stand_in_count(passage, track), logged.trains.count)
            axles = count * logged.trains.loads_kn.size // logged.trains.count
            trains, corners = trains + count, corners + axles * passage.line.positions_um.size
        else:
            trains, corners = trains + 1, corners + passage.corners
    return _Size(trains, corners)


def _checked_corners(traffic_period: PeriodPassages) -> int:
    tracks = [[p.corners for p in track or () if not p.crossing] for track in traffic_period.tracks]
    corners = 0
    for track, other in zip(tracks, tracks[::-1], strict=True):
        histories = 1 + len(other) if traffic_period.meetings_per_day else 1  # alone, and with each train that it meets
        corners += histories * sum(track)
    if corners > MAX_CORNERS_IN_A_PERIOD:
        raise InvalidInput.at(
            "/traffic",
            f"has {corners:,} corners (axles × points, over its trains and their meetings) from "
            f"{traffic_period.from_year:g}, and a period is limited to {MAX_CORNERS_IN_A_PERIOD:,}. "
            "Give the line fewer points, or use fewer trains",
        )
    return corners
