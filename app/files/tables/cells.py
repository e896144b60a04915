"""What the text of one cell can mean."""

import math
import re
from contextlib import suppress
from datetime import date

from app.definitions.tables import DateOrder

POINT, COMMA = ".", ","
NO_VALUE = frozenset({"", "-", "--", "na", "n/a", "#n/a", "#nv", "nan", "-nan", "null", "none"})
COMMENT_SIGN = re.compile(r"\A\s*(?:#+|%+|//|!|;)\s+")  # before a header, as MATLAB, NumPy and gnuplot write it

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type digits and signs


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other} '])(?:\d\d(?P=by))*\d{{3}}(?:(?P=by)\d{{3}})*"  # also 1,23,456
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBERS = {POINT: _number_pattern(POINT, COMMA), COMMA: _number_pattern(COMMA, POINT)}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d{1,2}|[a-z]{3,9})[-/., ] ?(\d{1,4})", re.ASCII | re.IGNORECASE)
MOMENT = re.compile(
    r"(?:(?P<date>.{6,20}?)(?:T|,? +|_))?(?P<hour>\d{1,5}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<offset>[+-]\d\d):?(?P<offset_minutes>\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def seconds_since_midnight(moment: re.Match[str]) -> float:
    """Of a match of `MOMENT`. They are in UTC if it has an offset."""
    _, hour, minute, second, half, offset, offset_minutes = moment.groups()
    hours = int(hour) % 12 + (12 if half.upper() == "PM" else 0) if half else int(hour)
    seconds = hours * 3600 + int(minute) * 60 + float((second or "0").replace(",", "."))
    if offset:
        seconds -= int(offset) * 3600 + int(offset[0] + (offset_minutes or "0")) * 60
    return seconds


def number_in(text: str, mark: str) -> float | None:
    """The number, if the text is one under this decimal mark."""
    text = text if text.isascii() else text.translate(_SIGNS | FULL_WIDTH)
    match = _NUMBERS[mark].fullmatch(text)
    if match is None:
        return None
    value = float((text.replace(match["by"], "") if match["by"] else text).replace(COMMA, POINT))
    return value if math.isfinite(value) else None


def numbers_in(text: str) -> dict[str, float]:
    """The number under each decimal mark that makes the text one."""
    return {mark: value for mark in _NUMBERS if (value := number_in(text, mark)) is not None}


def dates_in(text: str) -> dict[DateOrder, date]:
    """The date under each order that makes the text one. Where the order is plain, both give the same."""
    match = _DATE.fullmatch(text)
    if match is None:
        return {}
    first, separator, second, third = match.groups()
    day_first, month_first = (third, second, first), (third, first, second)
    if first.isdigit() and len(first) == 4:
        day_first = month_first = first, second, third
    elif first.isalpha():
        day_first = month_first
    elif separator == POINT or second.isalpha():
        month_first = day_first
    orders: dict[DateOrder, tuple[str, str, str]] = {"dmy": day_first, "mdy": month_first}
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
            found[order] = date(2000 + int(year) if len(year) <= 2 else int(year), number, int(day))
    return found


def is_value(text: str) -> bool:
    """A number, a date or a time: something that a header is not."""
    return bool(numbers_in(text) or dates_in(text) or MOMENT.fullmatch(text))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")
