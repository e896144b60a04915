"""A table's timestamps as seconds."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from app.definitions.errors import InvalidInput
from app.definitions.records import SECONDS_PER_DAY
from app.definitions.tables import DateOrder
from app.fatigue.compiled import Floats, Integers
from app.files.records.channels import EPOCH
from app.files.tables.cells import MOMENT, NO_VALUE, dates_in, quoted, seconds_since_midnight

_EPOCH = EPOCH.toordinal()
_PLAIN_ISO_LENGTH = len("2025-04-03 08:30")


class Clock:
    """Only differences matter, so 03/04/2025 needs no order until the date changes."""

    def __init__(self, column: str, order: DateOrder | None) -> None:
        self._column = column
        self._orders: list[DateOrder] = [order] if order else ["dmy", "mdy"]  # those still possible
        self._date: str | None = None
        self._days: dict[DateOrder, int] = {}  # of that date
        self._midnight = self._last = 0.0
        self._is_iso = False

    def epoch_s(self) -> float | None:
        """What to add to its seconds to count them from 1970. None without dates, or if their order never showed."""
        if len(days := set(self._days.values())) == 1:
            return days.pop() * SECONDS_PER_DAY - self._midnight
        return 0.0 if self._is_iso else None

    def seconds(self, texts: NDArray[np.str_], rows: Integers) -> Floats:
        """NaN for an empty cell."""
        texts = np.strings.rstrip(texts, "Z")
        is_iso = (np.strings.find(texts, "-") == 4) & (np.strings.rfind(texts, "-") == 7)
        if (is_iso & (np.strings.str_len(texts) >= _PLAIN_ISO_LENGTH) & (np.strings.find(texts, "+") < 0)).all():
            with suppress(ValueError):
                seconds = np.asarray(texts.astype("datetime64[us]").astype(np.int64) / 1e6)
                self._is_iso = True
                return seconds
        return np.array([self._one(text, row) for text, row in zip(texts.tolist(), rows.tolist(), strict=True)])

    def _one(self, text: str, row: int) -> float:
        if text.lower() in NO_VALUE:
            return math.nan
        moment = MOMENT.fullmatch(text)
        if moment is None:
            raise InvalidInput.in_cell(row, self._column, f"{quoted(text)} is not a time")
        day, seconds = moment["date"], seconds_since_midnight(moment)
        if moment["second"] is None and day is None:
            raise InvalidInput.in_cell(
                row, self._column, f"{quoted(text)} may be hours or minutes. Give sample_rate_hz"
            )
        past_midnight = seconds < self._last - SECONDS_PER_DAY / 2
        if day is None:
            if past_midnight:
                self._midnight += SECONDS_PER_DAY
        elif day != self._date:
            self._new_day(day, row, past_midnight)
        self._last = seconds
        return self._midnight + seconds

    def _new_day(self, text: str, row: int, past_midnight: bool) -> None:
        dates = dates_in(text)
        days = {order: dates[order].toordinal() - _EPOCH for order in self._orders if order in dates}
        if not days:
            raise InvalidInput.in_cell(row, self._column, f"{quoted(text)} is not a date, in the order of those above")
        if not self._days or text[:4].isdigit():  # a date that begins with its year has one reading
            self._midnight = SECONDS_PER_DAY * next(iter(days.values()))
        else:
            steps = {order: day - self._days[order] for order, day in days.items()}
            steps = {order: step for order, step in steps.items() if step >= 0} or steps
            steps = {order: step for order, step in steps.items() if step == 1 and past_midnight} or steps
            if len(set(steps.values())) > 1:
                message = f"{quoted(text)} can be read in two ways. Give date_order=dmy or date_order=mdy"
                raise InvalidInput.in_cell(row, self._column, message)
            self._midnight += SECONDS_PER_DAY * next(iter(steps.values()))
            days = {order: days[order] for order in steps}
        self._date, self._days, self._orders = text, days, list(days)
