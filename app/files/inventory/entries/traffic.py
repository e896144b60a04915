"""Traffic from a table with a row for each train or mix, and the years in which it runs.

Rows may overlap in time, which a traffic model's periods may not. So time is cut wherever a row begins or ends.
"""

import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from app.assessment.loading.consists import running
from app.assessment.loading.timetables import mix_of
from app.catalogue import Library
from app.catalogue.looking_up import look_up
from app.definitions.entries import Sourced
from app.definitions.errors import Fault, InvalidInput, parse
from app.definitions.loading import MAX_PERIODS
from app.definitions.references import TRAFFIC, TRAIN, Reference
from app.definitions.results import Json
from app.definitions.traffic import MAX_TRAINS, Traffic
from app.fatigue.traffic import DAYS_PER_YEAR, growth_factor
from app.files.inventory.entries.entry import TableEntry, agreed, by_id
from app.files.inventory.rows import Line

_TONNAGE = "million_tonnes_per_year"
_STAND_IN = {"train": "en1991-2-type-1", "per_day": 1.0}
_OF_A_RUN = ("train", "direction", "speed_kmh")


class _Row(NamedTuple):
    line: Line
    from_year: float
    to_year: float

    def volume(self, name: str, year: float, growth_per_year: float) -> float:
        """What it has grown to by that year."""
        value: float = self.line.values.get(name, 1.0)
        is_grown = year > self.from_year and abs(growth_per_year) < 1
        return value * growth_factor(math.log1p(growth_per_year), year - self.from_year) if is_grown else value


def named_in(lines: Iterable[Line]) -> list[Reference]:
    kinds = {"train": TRAIN, "mix": TRAFFIC}
    return [Reference(kind, line.values[name]) for line in lines for name, kind in kinds.items() if name in line.values]


class TrafficReader:
    """A tonnage or a mix beside other rows must become trains a day, which takes the trains' weights from a library.

    Without one, such rows get a stand-in, and `needs_library` says that they must be read again.
    """

    def __init__(self, faults: list[Fault], notes: list[str], library: Library | None = None) -> None:
        self._faults, self._notes = faults, notes
        self._mixes: dict[Reference, Sourced] = {}
        self._own_ids: set[str] = set()
        self._library = None if library is None else ChainMap(self._mixes, dict(library))
        self.needs_library = False

    def entries(self, lines: Iterable[Line]) -> Iterator[TableEntry]:
        """Mixes come first, as other rows may need their weights."""
        groups = by_id(lines, "traffic_id", self._faults)
        self._own_ids = {own[0].values["traffic_id"] for own in groups}
        for own in sorted(groups, key=lambda own: "from_year" in own[0].values):
            traffic, valid = TableEntry(own[0], "traffic_id"), self._valid(own)
            for name in ("name", "source"):
                traffic.take_one(name, own, self._faults)
            if valid and all("from_year" in line.values for line in valid):
                traffic.document["periods"] = self._periods(traffic, self._with_years(valid))
            else:
                rows = [_Row(line, 0.0, math.inf) for line in valid]
                traffic.document["trains"] = self._runs(traffic, "", rows, 0.0, 0.0)
                with suppress(InvalidInput):  # the check of the whole file tells it
                    mix = parse(Traffic, {"trains": traffic.document["trains"]})
                    self._mixes[Reference(TRAFFIC, traffic.document["id"])] = mix
            yield traffic

    def _valid(self, lines: Sequence[Line]) -> list[Line]:
        has_years = any(name in line.values for line in lines for name in ("from_year", "to_year", "growth_per_year"))
        valid, first = [], dict[str, Line]()
        for line in lines:
            faults = [line.fault(*fault) for fault in _faults_of(line.values, has_years)]
            if not has_years and line.values.get("mix") in self._own_ids:
                faults.append(line.fault("mix", "is of this table too. In a mix, list its trains, or give a from_year"))
            if (other := first.setdefault(repr(line.values), line)) is not line:
                faults.append(line.fault("traffic_id", f"repeats row {other.number}. Delete it, or add the two up"))
            self._faults += faults
            valid += [] if faults else [line]
        return valid

    def _with_years(self, lines: Sequence[Line]) -> list[_Row]:
        """A row with no `to_year` ends where the next rows begin."""
        following = dict(pairwise([*sorted({line.values["from_year"] for line in lines}), math.inf]))
        starts = {(line.values["from_year"], _subject(line)) for line in lines}
        rows = []
        for line in lines:
            start = line.values["from_year"]
            rows.append(_Row(line, start, end := line.values.get("to_year", following[start])))
            if (
                "to_year" not in line.values
                and end < math.inf
                and _subject(line)
                and (end, _subject(line)) not in starts
            ):
                self._notes.append(
                    f"In the traffic '{line.values['traffic_id']}', '{_subject(line)}' ends in {end:g}, where the "
                    "next rows begin. If it runs on, list it among those too."
                )
        return rows

    def _periods(self, traffic: TableEntry, rows: Sequence[_Row]) -> list[Json]:
        years = sorted({year for row in rows for year in (row.from_year, row.to_year)})
        if len(years) > 2 * MAX_PERIODS or len(rows) > MAX_PERIODS * MAX_TRAINS:
            message = f"is limited to {MAX_PERIODS} periods, of {MAX_TRAINS} trains each"
            raise InvalidInput([traffic.located("", message)])
        periods: list[Json] = []
        for start, end in pairwise(years):
            if current := [row for row in rows if row.from_year <= start < row.to_year]:
                period = {"from_year": start} | ({"to_year": end} if end < math.inf else {})
                periods.append(
                    period | self._period(traffic, f"/periods/{len(periods)}", current[: MAX_TRAINS + 1], start)
                )
        return periods

    def _period(self, traffic: TableEntry, pointer: str, rows: Sequence[_Row], year: float) -> Json:
        steady = _steady(rows)
        period = self._growing(traffic, pointer, [row for row in rows if row not in steady], rows, year)
        return period | ({"trains": self._runs(traffic, pointer, steady, year, 0.0)} if steady else {})

    def _growing(
        self, traffic: TableEntry, pointer: str, rows: Sequence[_Row], every: Sequence[_Row], year: float
    ) -> Json:
        """`rows` share the period's growth, and `every` row its load scale."""
        period, only = {}, rows[0].line
        for name in ("", "from_year", "to_year"):
            traffic.comes_from(f"{pointer}/{name}".rstrip("/"), only, name or "from_year")
        for name, neutral, sharing in (("growth_per_year", 0, rows), ("load_scale", 1, every)):
            if given := agreed(name, [row.line for row in sharing], self._faults, "the same years"):
                period[name] = given.values[name]
                traffic.comes_from(f"{pointer}/{name}", given, name)
                if period[name] < neutral:  # taken for a blank cell too, it would err on the unsafe side
                    message = f"is required, as row {given.number} gives one for the same years. They can have only one"
                    self._faults += [row.line.fault(name, message) for row in sharing if name not in row.line.values]
        growth = period.get("growth_per_year", 0.0)
        if logs := [row for row in rows if "axle_log" in row.line.values]:
            return period | self._with_log(
                traffic, pointer, logs, [row for row in rows if row not in logs], year, growth
            )
        if len(rows) > 1 or not ("mix" in only.values or _TONNAGE in only.values):
            return period | {"trains": self._runs(traffic, pointer, rows, year, growth)}
        for name, field in (("per_day", "trains_per_day"), (_TONNAGE, _TONNAGE)):
            if name in only.values:
                period[field] = rows[0].volume(name, year, growth)
                traffic.comes_from(f"{pointer}/{field}", only, name)
        if "mix" in only.values:
            traffic.comes_from(f"{pointer}/mix", only, "mix")
            return period | {"mix": only.values["mix"]}
        return period | {"trains": [self._placed(traffic, f"{pointer}/trains/0", only, _run(only, 1.0))]}

    def _with_log(
        self,
        traffic: TableEntry,
        pointer: str,
        logs: Sequence[_Row],
        others: Sequence[_Row],
        year: float,
        growth: float,
    ) -> Json:
        """The other rows run beside it, and do not grow."""
        log = logs[0].line
        message = f"overlaps the log of row {log.number} in time. The same years can have only one"
        self._faults += [row.line.fault("axle_log", message) for row in logs[1:]]
        message = f"acts on the axle log of row {log.number} alone. Leave it empty here, or give the log other years"
        self._faults += [
            row.line.fault("growth_per_year", message) for row in others if row.line.values.get("growth_per_year")
        ]
        period = {"axle_log": log.values["axle_log"]}
        traffic.comes_from(f"{pointer}/axle_log", log, "axle_log")
        if "per_day" in log.values or _TONNAGE in log.values:
            name, field = ("per_day", "trains_per_day") if "per_day" in log.values else (_TONNAGE, _TONNAGE)
            period[field] = logs[0].volume(name, year, growth)
            traffic.comes_from(f"{pointer}/{field}", log, name)
        elif growth and year > logs[0].from_year:
            message = f"needs per_day or {_TONNAGE} to grow from, as another row cuts its years in {year:g}"
            self._faults.append(log.fault("axle_log", message))
        return period | ({"trains": self._runs(traffic, pointer, others, year, 0.0)} if others else {})

    def _runs(self, traffic: TableEntry, pointer: str, rows: Sequence[_Row], year: float, growth: float) -> list[Json]:
        runs: list[Json] = []
        for row in rows:
            if "mix" in row.line.values or _TONNAGE in row.line.values:
                own = self._weighed(row, year, growth)
            else:
                own = [_run(row.line, row.volume("per_day", year, growth))] if "train" in row.line.values else []
            for run in own:
                runs.append(self._placed(traffic, f"{pointer}/trains/{len(runs)}", row.line, run))
        return runs

    @staticmethod
    def _placed(traffic: TableEntry, pointer: str, line: Line, run: Json) -> Json:
        traffic.comes_from(f"{pointer}/per_day", line, _TONNAGE if _TONNAGE in line.values else "per_day")
        for name in _OF_A_RUN:
            traffic.comes_from(f"{pointer}/{name}", line, name)
        return run

    def _weighed(self, row: _Row, year: float, growth: float) -> list[Json]:
        values = row.line.values
        if self._library is None:
            self.needs_library = True
            return [_STAND_IN]
        try:
            if "mix" in values:
                mix = look_up(Traffic, Reference(TRAFFIC, values["mix"]), self._library, "")
                tonnes_a_day = sum(each.per_day * each.consist.tonnes for each in mix_of(mix, self._library))
                runs = [run.model_dump(mode="json", exclude_unset=True) for run in mix.trains or ()]
            else:
                tonnes_a_day, runs = running(values["train"], self._library, "").tonnes, [_run(row.line, 1.0)]
            if not tonnes_a_day:
                raise InvalidInput.at("", "has no trains")
        except InvalidInput as error:
            self._faults.append(row.line.fault("mix" if "mix" in values else "train", error.faults[0].detail))
            return []
        if _TONNAGE in values:
            factor = row.volume(_TONNAGE, year, growth) * 1e6 / DAYS_PER_YEAR / tonnes_a_day
        else:
            factor = row.volume("per_day", year, growth)
            factor /= sum(run["per_day"] for run in runs) if "per_day" in values else 1.0
        self._notes.append(
            f"In the traffic '{values['traffic_id']}', '{_subject(row.line)}' is stored as trains a day. "
            "Import the table again if its trains or their weights change."
        )
        return [run | {"per_day": run["per_day"] * factor} for run in runs]


def _steady(rows: Sequence[_Row]) -> list[_Row]:
    """The trains by number that do not grow, if a single mix is all that runs beside them."""
    given = [(row, row.line.values) for row in rows]
    steady = [row for row, own in given if "train" in own and "per_day" in own and not own.get("growth_per_year")]
    return steady if len(steady) == len(rows) - 1 and any("mix" in own for _, own in given) else []


def _subject(line: Line) -> str | None:
    return line.values.get("train") or line.values.get("mix") or line.values.get("axle_log")


def _run(line: Line, per_day: float) -> Json:
    return {name: line.values[name] for name in _OF_A_RUN if name in line.values} | {"per_day": per_day}


def _faults_of(values: Json, has_years: bool) -> Iterator[tuple[str, str]]:
    """Each with its column."""
    if has_years and "from_year" not in values:
        yield "from_year", "is required, unless no row of this traffic has years, which makes it a mix"
    if "load_scale" in values and not has_years:
        yield "load_scale", "needs a from_year"
    if values.get("to_year", math.inf) <= values.get("from_year", -math.inf):
        yield "to_year", f"must be after from_year ({values['from_year']:g})"
    if "train" in values and "mix" in values:
        yield "mix", "cannot stand beside a train. Give each a row of its own"
    if "axle_log" in values and ("train" in values or "mix" in values):
        yield "axle_log", "cannot stand beside a train or a mix. Give each a row of its own"
    if "axle_log" in values and not has_years:
        yield "axle_log", "needs a from_year"
    if not values.keys() & {"train", "mix", "axle_log"} and (values.get("per_day") != 0 or _TONNAGE in values):
        yield "train", "is required, or else a mix or an axle_log. For years with no trains, give a per_day of 0"
    if "per_day" in values and _TONNAGE in values:
        yield _TONNAGE, "cannot stand beside per_day"
    if "train" in values and "per_day" not in values and _TONNAGE not in values:
        yield "per_day", f"is required for a train, or else {_TONNAGE}"
    for name in ("direction", "speed_kmh") if "mix" in values or "axle_log" in values else ():
        if name in values:
            yield name, "belongs to a train, and not to a mix or a log"
