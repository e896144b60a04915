"""Which trains run on a track, and how often, in each period."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from app.assessment.loading.consists import Consist, running
from app.assessment.loading.logged import Logged, logged_in
from app.catalogue import Library
from app.catalogue.looking_up import made_from, made_once
from app.definitions.axle_logs import AxleLog
from app.definitions.errors import InvalidInput
from app.definitions.records import Caution
from app.definitions.references import AXLE_LOG, TRAFFIC
from app.definitions.traffic import Direction, Run, Traffic, TrafficPeriod
from app.fatigue.traffic import DAYS_PER_YEAR, growth_factor, years_at_first_rate

# A period has one rate of growth, so it is cut into steps where steady trains run beside traffic that grows. At the end
# of each step both have run their exact number. After the last, both grow at the faster rate, on the safe side.
_ERROR_IN_A_STEP = 1e-3  # the share by which the trains that have run so far may be off within one
_MAX_STEPS = 60
STEPS_UNTIL_YEAR = 2200.0


class Service(NamedTuple):
    label: str  # the train's id or name, or else its place in the traffic
    consist: Consist
    per_day: float
    direction: Direction
    speed_kmh: float | None
    load_scale: float = 1.0  # on top of its timetable's
    logged: Logged | None = None  # a log's trains. `consist` is then the one with the heaviest axle
    cautions: tuple[Caution, ...] = ()  # that log's

    @property
    def tonnes(self) -> float:
        """Of one train, on average."""
        return self.logged.mean_tonnes if self.logged else self.consist.tonnes


class Timetable(NamedTuple):
    from_year: float
    to_year: float
    growth_per_year: float
    load_scale: float
    services: list[Service]
    is_step: bool = False  # of a period that was cut

    def scaled(self, factor: float) -> "Timetable":
        return self._replace(services=[s._replace(per_day=s.per_day * factor) for s in self.services])

    def between(self, from_year: float, to_year: float) -> "Timetable":
        """A part of it, with the rates that it has reached by then."""
        if (from_year, to_year) == (self.from_year, self.to_year):
            return self
        growth = growth_factor(math.log1p(self.growth_per_year), from_year - self.from_year)
        grown = self if growth == 1 else self.scaled(growth)
        return grown._replace(from_year=from_year, to_year=to_year)

    def regrown(self, log_growth: float) -> "Timetable":
        """The same number of trains in all, under another growth."""
        years = self.to_year - self.from_year
        own, common = (years_at_first_rate(g, years) for g in (math.log1p(self.growth_per_year), log_growth))
        return self.scaled(own / common)._replace(growth_per_year=math.expm1(log_growth))

    def beside(self, steady: list[Service]) -> Iterator["Timetable"]:
        """With more trains, whose numbers do not grow."""
        added = Timetable(self.from_year, self.to_year, 0.0, self.load_scale, steady)
        if not self.services or not steady:
            yield added if steady else self
            return
        rate, start = math.log1p(self.growth_per_year), self.from_year
        for _ in range(_MAX_STEPS if rate else 0):
            if start >= min(self.to_year, STEPS_UNTIL_YEAR):
                break
            stop = min(start + _step_years(rate, start - self.from_year), self.to_year, STEPS_UNTIL_YEAR)
            own, more = (each.between(start, stop).regrown(rate / 2) for each in (self, added))
            yield own._replace(services=own.services + more.services, is_step=True)
            start = stop
        if start < self.to_year:
            rest = self.between(start, self.to_year)
            yield rest._replace(services=rest.services + steady, growth_per_year=max(self.growth_per_year, 0.0))


def _step_years(log_growth: float, years_run: float) -> float:
    """Under the mean of the two rates, the middle of a step of T years is off by g·T²/16 years of trains.

    Growing traffic has run no more than 1/g years' worth of its present rate.
    """
    first = 8 * _ERROR_IN_A_STEP / abs(log_growth)
    years_of_trains = years_run / (1 + max(log_growth, 0.0) * years_run)
    return max(first, math.sqrt(2 * first * years_of_trains))


def _in_order(periods: list[TrafficPeriod], library: Library) -> list[Timetable]:
    timetables = [
        part
        for index, period in enumerate(periods)
        for part in _timetable(period, index, library).beside(_steady(period, index, library))
    ]
    return sorted(timetables, key=lambda timetable: timetable.from_year)


def timetables_of(
    traffic: Traffic, library: Library, year_built: int | None, id_: str | None = None
) -> list[Timetable]:
    """In order of time, from the bridge's building on. Raises InvalidInput, with pointers from the traffic.

    With its id in the library, all the details under it share the work.
    """
    if traffic.periods is None:
        if year_built is None:
            message = "a mix has no years. Name it as the mix of a period with a from_year, or give the year_built"
            raise InvalidInput.at("", message)
        return [Timetable(float(year_built), math.inf, 0.0, 1.0, mix_of(traffic, library))]
    make = partial(_in_order, traffic.periods, library)
    timetables = make() if id_ is None else list(made_once(library, (TRAFFIC, id_), make))
    if year_built is None:
        return timetables
    if timetables[-1].to_year <= year_built:
        raise InvalidInput.at("/periods", f"all end before the bridge was built, in {year_built}")
    return [t.between(max(t.from_year, float(year_built)), t.to_year) for t in timetables if t.to_year > year_built]


def _steady(period: TrafficPeriod, index: int, library: Library) -> list[Service]:
    """The trains that run beside a mix or a log, and so are neither scaled nor grown."""
    if period.mix is None and period.axle_log is None:
        return []
    return _services(period.trains or [], library, f"/periods/{index}", f" of period {index + 1}")


def _timetable(period: TrafficPeriod, index: int, library: Library) -> Timetable:
    pointer = f"/periods/{index}"
    if period.axle_log is not None:
        services = _logged(period.axle_log, library, f"{pointer}/axle_log", f"axle log of period {index + 1}")
    elif period.mix is None:
        services = _services(period.trains or [], library, pointer, f" of period {index + 1}")
    else:
        services = made_from(Traffic, TRAFFIC, period.mix, library, f"{pointer}/mix", lambda mix: mix_of(mix, library))
    timetable = Timetable(period.from_year, period.end_year, period.growth_per_year, period.load_scale, services)
    if period.trains_per_day is not None:
        field, wanted, given = "trains_per_day", period.trains_per_day, sum(s.per_day for s in services)
    elif period.million_tonnes_per_year is not None:
        tonnes_a_day = sum(s.per_day * s.tonnes for s in services)
        field, wanted = "million_tonnes_per_year", period.million_tonnes_per_year
        given = tonnes_a_day * DAYS_PER_YEAR / 1e6
    else:
        return timetable
    if wanted and given < 1e-12:
        raise InvalidInput.at(f"{pointer}/{field}", "has nothing to scale: no train runs in this period")
    return timetable.scaled(wanted and wanted / given)


def _logged(given: AxleLog | str, library: Library, pointer: str, unnamed: str) -> list[Service]:
    """One for each direction."""
    log = made_from(AxleLog, AXLE_LOG, given, library, pointer, lambda log: log)
    return [
        Service(
            given if isinstance(given, str) else log.name or unnamed,
            logged.with_heaviest_axle,
            logged.share_of_log * log.trains / log.days,
            "reverse" if logged.reverse else "forward",
            None,
            logged=logged,
            cautions=tuple(log.warnings),
        )
        for logged in logged_in(log.packed_trains)
    ]


def mix_of(mix: Traffic, library: Library) -> list[Service]:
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
