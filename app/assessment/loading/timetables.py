"""Which trains run on a track, and how often, in each period."""

import math
from typing import NamedTuple

from app.assessment.loading.consists import Consist, running
from app.catalogue import Library
from app.catalogue.looking_up import made_from
from app.definitions.errors import InvalidInput
from app.definitions.references import TRAFFIC
from app.definitions.traffic import Direction, Run, Traffic, TrafficPeriod
from app.fatigue.traffic import DAYS_PER_YEAR, growth_factor


class Service(NamedTuple):
    label: str  # the train's id or name, or else its place in the traffic
    consist: Consist
    per_day: float
    direction: Direction
    speed_kmh: float | None


class Timetable(NamedTuple):
    from_year: float
    to_year: float
    growth_per_year: float
    load_scale: float
    services: list[Service]

    def scaled(self, factor: float) -> "Timetable":
        return self._replace(services=[s._replace(per_day=s.per_day * factor) for s in self.services])

    def between(self, from_year: float, to_year: float) -> "Timetable":
        """A part of it, with the rates that it has reached by then."""
        growth = growth_factor(math.log1p(self.growth_per_year), from_year - self.from_year)
        grown = self if growth == 1 else self.scaled(growth)
        return grown._replace(from_year=from_year, to_year=to_year)


def timetables_of(traffic: Traffic, library: Library, year_built: int | None) -> list[Timetable]:
    """In order of time, from the bridge's building on. Raises InvalidInput, with pointers from the traffic."""
    if traffic.periods is None:
        if year_built is None:
            message = "a mix has no years. Name it as the mix of a period with a from_year, or give the year_built"
            raise InvalidInput.at("", message)
        return [Timetable(float(year_built), math.inf, 0.0, 1.0, _mix(traffic, library))]
    timetables = [_timetable(period, index, library) for index, period in enumerate(traffic.periods)]
    timetables.sort(key=lambda timetable: timetable.from_year)
    if year_built is None:
        return timetables
    if timetables[-1].to_year <= year_built:
        raise InvalidInput.at("/periods", f"all end before the bridge was built, in {year_built}")
    return [t.between(max(t.from_year, float(year_built)), t.to_year) for t in timetables if t.to_year > year_built]


def _timetable(period: TrafficPeriod, index: int, library: Library) -> Timetable:
    pointer = f"/periods/{index}"
    if period.mix is None:
        services = _services(period.trains or [], library, pointer, f" of period {index + 1}")
    else:
        services = made_from(Traffic, TRAFFIC, period.mix, library, f"{pointer}/mix", lambda mix: _mix(mix, library))
    timetable = Timetable(period.from_year, period.end_year, period.growth_per_year, period.load_scale, services)
    if period.trains_per_day is not None:
        field, wanted, given = "trains_per_day", period.trains_per_day, sum(s.per_day for s in services)
    elif period.million_tonnes_per_year is not None:
        tonnes_a_day = sum(s.per_day * s.consist.tonnes for s in services)
        field, wanted = "million_tonnes_per_year", period.million_tonnes_per_year
        given = tonnes_a_day * DAYS_PER_YEAR / 1e6
    else:
        return timetable
    if wanted and given < 1e-12:
        raise InvalidInput.at(f"{pointer}/{field}", "has nothing to scale: no train runs in this period")
    return timetable.scaled(wanted and wanted / given)


def _mix(mix: Traffic, library: Library) -> list[Service]:
    if mix.trains is None:
        raise InvalidInput.at("/periods", "a mix has trains, and no periods")
    return _services(mix.trains, library, "", "")


def _services(runs: list[Run], library: Library, pointer: str, where: str) -> list[Service]:
    services = []
    for index, run in enumerate(runs):
        consist = running(run.train, library, f"{pointer}/trains/{index}/train")
        label = run.train if isinstance(run.train, str) else run.train.name or f"train {index + 1}{where}"
        if run.per_day:
            speed_kmh = run.speed_kmh or consist.train.speed_kmh
            services.append(Service(label, consist, run.per_day, run.direction, speed_kmh))
    return services
