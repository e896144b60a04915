"""Numbers as people type them. One that can be read in two ways is refused, never guessed."""

import math
import re
from decimal import Decimal

_LONGEST = 60
_SIGNS = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_POWER = re.compile(r"(?:^|\s*[x×·*]\s*)10(?:\^|\*\*|(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]))")
_NUMBER = re.compile(r"([+-]?)([\d.,' ]*\d[.,]?)(?:e([+-]?\d{1,3}))?", re.ASCII | re.IGNORECASE)
_PLAIN = re.compile(r"\d*[.,]?\d*")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_ONE_GROUP = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def read_number(text: str, *, whole: bool = False, large: bool = False) -> Decimal:
    """1.5, 1,5, 12 000, 1,200,000, 2e6 or 2·10⁶. Raises ValueError with the cause.

    A `large` quantity often runs to thousands, so that the point in 400.000 may be no decimal point.
    """
    shown = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
    unreadable = ValueError(f"must be a number, and “{shown}” is not one")
    plain, powers = _POWER.subn(lambda power: "e" if power.start() else "1e", shown)
    found = _NUMBER.fullmatch((plain.translate(_RAISED) if powers else plain).translate(_SIGNS))
    if not found:
        raise unreadable
    sign, digits, exponent = found.groups()
    number = _unsigned(digits, whole=whole, large=large, has_exponent=exponent is not None)
    if number is None:
        raise unreadable
    value = Decimal(f"{sign}{number}e{exponent or 0}")
    if not math.isfinite(value):
        raise ValueError("is too large")
    if whole and value != value.to_integral_value():
        raise ValueError("must be a whole number")
    return value


def _unsigned(digits: str, *, whole: bool, large: bool, has_exponent: bool) -> str | None:
    if _ONE_GROUP.fullmatch(digits) and not has_exponent:
        thousands, decimal = re.sub(r"\D", "", digits), digits.replace(",", ".")
        # The pages write a decimal point, and a comma between thousands.
        if whole and "," in digits:
            return thousands
        if whole or large or "," in digits:
            decimal = decimal.rstrip("0").rstrip(".")
            raise ValueError(f"“{digits}” can be read in two ways. Write {thousands} or {decimal}")
    if _PLAIN.fullmatch(digits):
        return digits.replace(",", ".")
    grouped = _GROUPED.fullmatch(digits)
    return grouped and f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"


def number_text(value: float, shift: int = 0) -> str:
    """With every digit that it has. A `shift` of 2 gives a share in per cent."""
    number = Decimal(repr(value)).scaleb(shift).normalize()
    return format(number, "f" if -7 < number.adjusted() < 10 else "e").replace("e+", "e")
