"""When a log's trains passed, and the days that it covers."""

import math
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.definitions.axle_logs import AxleLogOptions, LogGap
from app.definitions.errors import InvalidInput
from app.definitions.records import SECONDS_PER_DAY
from app.fatigue.compiled import Floats, Integers
from app.files.axle_logs.columns import LogColumns
from app.files.records.channels import EPOCH
from app.files.tables import Row, Table
from app.files.tables.cells import MOMENT, NO_VALUE, numbers_in, quoted, seconds_since_midnight
from app.files.tables.dates import Dates

_FIRST_S, _LAST_S = -2_208_988_800, 16_725_225_600  # the years 1900 and 2500
_FIRST_UNIX_S, _LAST_UNIX_S = 631_152_000, 4_102_444_800  # 1990 and 2100


class Coverage(NamedTuple):
    days: float  # without the gaps
    gaps: list[LogGap]
    started_at: datetime | None
    ended_at: datetime | None


class Times:
    """Trains may come in any order, so each time is read by itself. Only times without dates must be in order."""

    def __init__(self, table: Table, columns: LogColumns, options: AxleLogOptions) -> None:
        self._table, self._columns, self._options = table, columns, options
        self._midnights: dict[str, float] = {}
        self._has_dates = self._has_hours = False
        self._midnight = self._last = 0.0

    @cached_property
    def _dates(self) -> Dates:
        return Dates(self._table, self._columns.times[0])

    def read(self, *parts: NDArray[np.str_] | Integers) -> Floats:
        """In seconds, of the texts of each column of times, and last their rows. NaN where there is none."""
        cells = zip(*(part.tolist() for part in parts), strict=True)
        return np.array([self._one(each[0], each[-2], each[-1]) for each in cells])

    def _one(self, date: str, time: str, row: int) -> float:
        if time.lower() in NO_VALUE:
            return math.nan
        has_own_date = len(self._columns.times) == 2
        moment = MOMENT.fullmatch(time)
        if moment is None and not has_own_date:
            readings = numbers_in(time)
            is_date = not readings or (len(time) == 8 and time[:2] == "20" and not self._columns.time_unit)
            return self._midnight_of(time, row) if is_date else self._counted(time, row)
        if moment is None or int(moment["hour"]) > 24:
            raise InvalidInput.in_cell(row, self._columns.times[-1].title, f"{quoted(time)} is not a time of day")
        day, seconds = moment["date"], seconds_since_midnight(moment)
        self._has_hours = True
        if day or has_own_date:
            return self._midnight_of(date if has_own_date else day, row) + seconds
        if seconds < self._last - SECONDS_PER_DAY / 2:
            self._midnight += SECONDS_PER_DAY
        self._last = seconds
        return self._midnight + seconds

    def _midnight_of(self, text: str, row: int) -> float:
        if text not in self._midnights:
            day = self._dates.read(Row(row, [text] * len(self._table.columns)))
            seconds = (day - EPOCH.date()).total_seconds()
            if not _FIRST_S < seconds < _LAST_S:
                message = f"{quoted(text)} does not lie between the years 1900 and 2500"
                raise InvalidInput.in_cell(row, self._columns.times[0].title, message)
            self._midnights[text], self._has_dates = seconds, True
        return self._midnights[text]

    def _counted(self, text: str, row: int) -> float:
        """A plain number: in the header's unit, or the seconds since 1970."""
        unit, readings = self._columns.time_unit, numbers_in(text)
        value = min(readings.values(), key=abs)  # a time's mark parts no thousands
        if unit and abs(value * unit.factor) < _LAST_S:
            self._has_hours = True
            return value * unit.factor
        if not unit and _FIRST_UNIX_S < value < _LAST_UNIX_S:
            self._has_hours = self._has_dates = True
            return value
        if self._options.days:
            return math.nan
        message = f"{quoted(text)} is not a date and a time. Give days, or a unit in the header, as in 'time (s)'"
        raise InvalidInput.in_cell(row, self._columns.times[-1].title, message)

    def coverage(self, seconds: Floats, rows: Integers) -> Coverage | None:
        """Of the trains at these times. With dates alone, each date that has a train counts as a whole day."""
        rows, seconds = rows[np.isfinite(seconds)], seconds[np.isfinite(seconds)]
        if not seconds.size:
            return None
        order = seconds.argsort(kind="stable")
        steps, own_day = np.diff(seconds[order]) / SECONDS_PER_DAY, 0 if self._has_hours else 1
        gaps = [LogGap(row=int(rows[order[n + 1]]), days=float(steps[n] - own_day)) for n in np.flatnonzero(steps > 1)]
        days = float(steps[steps <= 1].sum()) + own_day * (1 + len(gaps))
        if not self._has_dates:
            return Coverage(days, gaps, None, None)
        return Coverage(days, gaps, *(EPOCH + timedelta(seconds=round(seconds[n], 3)) for n in order[[0, -1]]))
