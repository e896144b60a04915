"""A workbook's cell as the text that a reader of the sheet sees in it."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from app.files.tables.units import unit_named

_EXACT_BELOW = 1e15  # a spreadsheet keeps 15 digits
_THREE_PLACES = re.compile(r"(-?\d{1,3}\.\d{3})(0e0)?")  # as text, its point might part thousands
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|0020|005F|FFF[EF])_", re.IGNORECASE)  # as in _x000D_, a carriage return
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_DAY_ZERO = datetime(1899, 12, 31)  # noqa: DTZ001
_LAST_YEAR_OF_A_DURATION = 1900


class NumberFormat(NamedTuple):
    digits: int  # to which a whole number is padded: 12, shown as 0012
    is_percent: bool  # 0.015 is shown as 1.5%
    shows_percent_sign: bool  # 1.5 is shown as 1.5%
    unit: str  # 5.2 is shown as 5.2 ksi
    has_date: bool


@lru_cache(maxsize=256)
def number_format(code: str | None) -> NumberFormat:
    code = (code or "")[:255].partition(";")[0]
    literal = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    rest = _LITERAL.sub("", code)
    return NumberFormat(
        digits=len(code) if re.fullmatch("0+", code) else 0,
        is_percent="%" in rest,
        shows_percent_sign="%" in literal and "%" not in rest,
        unit=literal if unit_named(literal) else "",
        has_date=bool(re.search("[dy]", rest, re.IGNORECASE)),
    )


def as_typed(cell: str) -> str:
    """A cell of a workbook, where it is wanted as text."""
    match = _THREE_PLACES.fullmatch(cell)
    return match[1] if match else cell


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _duration(value: timedelta) -> str:
    minutes, seconds = divmod(abs(value), timedelta(minutes=1))
    sign = "-" if value < timedelta() else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds.total_seconds():09.6f}"


def text_of_number(value: float, shown: NumberFormat, decimal_comma: bool) -> str:
    if abs(value) >= _EXACT_BELOW:
        text = np.format_float_scientific(float(value), trim="-")  # so that it is not taken for an exact id
    elif value == int(value):
        text = str(int(value)).zfill(shown.digits)
    elif _THREE_PLACES.fullmatch(text := repr(value)) and not decimal_comma:
        text += "0e0"
    text = text.replace(".", ",") if decimal_comma else text
    return f"{text}%" if shown.shows_percent_sign else text


def text_of(cell: Any) -> str:
    """Any but a number. Midnight is given as the date alone."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return unescaped(value)
    if isinstance(value, timedelta):
        return _duration(value)
    if isinstance(value, datetime):
        if value.year <= _LAST_YEAR_OF_A_DURATION and not number_format(cell.number_format).has_date:
            return _duration(value - _DAY_ZERO)  # a time of day that has run past 24 hours
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    return value.isoformat() if isinstance(value, date | time) else str(value)
