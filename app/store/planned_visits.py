"""Every planned inspection in the years ahead: counted by year as the workload, and listed between two dates."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, literal, select

from app.assessment.inspections.series import ONCE, Series
from app.definitions.errors import InvalidInput
from app.definitions.options import today
from app.definitions.plans import InspectionKind
from app.definitions.results import Json
from app.fatigue.compiled import Integers
from app.reliability.inspection.planned import COINCIDING
from app.store import schedule as next_dates
from app.store.bridges import BridgeFilter
from app.store.database import among
from app.store.kept import Kept
from app.store.paging import Page, Window, decode_cursor, encode_cursor
from app.store.rows import Query, all_rows
from app.store.schedule import INSPECTION_DUE, MAIN_DAYS, STEP_DAYS, Due
from app.store.tables import details, schedule

MAX_LISTED = 1_000_000  # as many rows as a spreadsheet holds

_workloads = Kept[list[Json]](32)
_all_series = Kept[tuple[Series, Integers]](4)  # of up to 2.4 MB for 100,000 details


def _of_details(conditions: Sequence[ColumnElement[bool]]) -> Query:
    columns = schedule.c.detail_pk.label("pk"), INSPECTION_DUE.label("due"), STEP_DAYS.label("step")
    return select(*columns).where(*conditions)


def _of_bridges(conditions: Sequence[ColumnElement[bool]]) -> Query:
    """A visit inspects all of a bridge's details, as often as any of them needs it."""
    columns = schedule.c.bridge_pk.label("pk"), func.min(INSPECTION_DUE).label("due"), func.min(STEP_DAYS).label("step")
    return select(*columns).where(*conditions).group_by(schedule.c.bridge_pk)


def _series(connection: Connection, query: Query, day: date, *, counted: bool) -> tuple[Series, Integers]:
    """With each one's key; or, where like ones are `counted` together, with the sum of their column `weight`."""
    rows = query.subquery()
    timing: list[ColumnElement[Any]] = [func.greatest(rows.c.due - day, 0), func.coalesce(rows.c.step, ONCE)]
    chosen = select(*timing, func.sum(rows.c.weight)).group_by(*timing) if counted else select(*timing, rows.c.pk)
    first, step, last = np.array([tuple(row) for row in connection.execute(chosen)], dtype=float).reshape(-1, 3).T
    return Series(first, step), last.astype(np.int64)


def workload(connection: Connection, chosen: BridgeFilter, years: int) -> list[Json]:
    return _workloads.get(connection, (chosen, years), lambda: _workload(connection, chosen, years))


def _workload(connection: Connection, chosen: BridgeFilter, years: int) -> list[Json]:
    day, conditions = today(), Due(chosen).conditions()
    numbers = range(day.year, day.year + years)

    def per_year(query: Query, weight: ColumnElement[int]) -> list[int]:
        series, weights = _series(connection, query.add_columns(weight.label("weight")), day, counted=True)
        before = [int(series.counts_before((date(year + 1, 1, 1) - day).days) @ weights) for year in numbers]
        return [int(count) for count in np.diff(before, prepend=0)]

    decisions = [next_dates.count(connection, Due(chosen, decision_due=True)), *[0] * (years - 1)]
    of_locations = _of_details([*conditions, details.c.pk == schedule.c.detail_pk])
    columns = {
        "year": list(numbers),
        "inspections": per_year(of_locations, details.c.location_count),
        "bridge_visits": per_year(_of_bridges(conditions), literal(1)),
        "decision_due": decisions,
        "detail_inspections": per_year(_of_details(conditions), literal(1)),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class _TimingRow(NamedTuple):
    pk: int
    due: date
    kind: InspectionKind
    main_days: float | None
    step: float | None
    last_main: date | None
    planned_since: date
    fallback_due: date | None

    def kind_of(self, number: int, day: date) -> InspectionKind:
        if not (self.main_days and self.step):
            return self.kind
        days_to_main, first = 0.0, max(self.due, day)
        if self.fallback_due:
            days_to_main = (self.fallback_due - first).days
        elif self.kind == "supplementary":
            days_to_main = ((self.last_main or self.planned_since) - first).days + self.main_days
        first_main = max(math.floor(days_to_main / self.step + COINCIDING), 0)  # early, rather than late
        is_main = number >= first_main and (number - first_main) % round(self.main_days / self.step) == 0
        return "main" if is_main else "supplementary"


class Between:
    """The pages of one list. Its dates are worked out once, and each page reads only its own details."""

    def __init__(self, due: Due, first: date | None, last: date | None, *, by_bridge: bool) -> None:
        """Raises InvalidInput, with the query's names as pointers."""
        self._due, self._by_bridge, self._today = due, by_bridge, today()
        if last is None:
            raise InvalidInput.at("/to", "is required with from")
        if first and first > last:
            raise InvalidInput.at("/to", f"must not be before from ({first})")
        self._start, self._end = ((first or self._today) - self._today).days, (last - self._today).days + 1
        self._listed: Integers | None = None

    def _list(self, connection: Connection) -> Integers:
        """A row for each visit, in order: its day, its detail's or bridge's key, and its number in its series."""
        query = (_of_bridges if self._by_bridge else _of_details)(self._due.conditions())
        read = partial(_series, connection, query, self._today, counted=False)
        series, pks = _all_series.get(connection, (self._due, self._by_bridge, self._today), read)
        start = min(self._start, self._end)
        if (count := int((series.counts_before(self._end) - series.counts_before(start)).sum())) > MAX_LISTED:
            message = f"takes in {count:,} visits, and the limit is {MAX_LISTED:,}. Choose fewer years or bridges"
            raise InvalidInput.at("/to", message)
        places, numbers, days = series.between(start, self._end)
        return np.column_stack((days, pks[places], numbers))[np.lexsort((numbers, pks[places], days))]

    def _listed_once(self, connection: Connection) -> Integers:
        if self._listed is None:
            self._listed = self._list(connection)
        return self._listed

    def count(self, connection: Connection) -> int:
        return len(self._listed_once(connection))

    def page(self, connection: Connection, window: Window) -> Page:
        listed, start = self._listed_once(connection), 0
        if window.cursor:
            on, pk, number = decode_cursor(window.cursor, (date, int, int))
            after = [(on - self._today).days, pk, number]
            start = bisect_right(range(len(listed)), after, key=lambda place: listed[place].tolist())
        start, end = (max(start - window.limit, 0), start) if window.backward else (start, start + window.limit)
        rows = listed[start:end].tolist()
        items = self._visits(connection, rows) if self._by_bridge else self._inspections(connection, rows)
        if start == 0 if window.backward else end >= len(listed):
            return Page(items, None)
        day, pk, number = listed[start - 1 if window.backward else end - 1].tolist()
        return Page(items, encode_cursor([self._today + timedelta(days=day), pk, number]))

    def _dated(self, item: Json, day: int, number: int) -> Json:
        is_overdue = number == 0 and day == 0 and item["overdue"]
        dated = {"next_due": self._today + timedelta(days=day), "overdue": is_overdue, "decision_due": False}
        return item | dated | {"visit_number": number + 1}

    def _visits(self, connection: Connection, rows: list[list[int]]) -> list[Json]:
        visits = next_dates.visits_by_key(connection, self._due, {pk for _, pk, _ in rows})
        return [self._dated(visits[pk], day, number) for day, pk, number in rows]

    def _inspections(self, connection: Connection, rows: list[list[int]]) -> list[Json]:
        pks = {pk for _, pk, _ in rows}
        stored = (schedule.c[name] for name in ("kind", "last_main", "planned_since", "fallback_due"))
        query = _of_details([among(schedule.c.detail_pk, pks)]).add_columns(*stored, MAIN_DAYS.label("main_days"))
        timings = {row.pk: row for row in all_rows(connection, _TimingRow, query)}
        scheduled = next_dates.scheduled_by_key(connection, pks)
        return [
            self._dated(next_dates.detail_item(scheduled[pk], timings[pk].kind_of(number, self._today)), day, number)
            for day, pk, number in rows
        ]


def pages(due: Due, first: date | None, last: date | None, *, by_bridge: bool) -> Callable[[Connection, Window], Page]:
    """Of the visits between two dates; or, with neither date, of the next dates alone."""
    if first or last:
        return Between(due, first, last, by_bridge=by_bridge).page
    read = next_dates.by_bridge if by_bridge else next_dates.by_detail
    return lambda connection, window: read(connection, due, window)
