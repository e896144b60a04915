"""Latitudes and longitudes in degrees, minutes and seconds."""

import re

from app.definitions.errors import InvalidInput
from app.files.tables.cells import quoted

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_SPELT_OUT = re.compile(
    rf"(?P<before>[NSEW-])? ?(?P<degrees>{_NUMBER}) ?(?:[°º] ?(?:(?P<minutes>{_NUMBER}) ?['′’] ?)?"
    rf"""(?:(?P<seconds>{_NUMBER}) ?(?:["″”]|'') ?)?)?(?P<after>[NSEW])?""",
    re.ASCII,
)
_PACKED = re.compile(r"(?P<minus>-)?(?P<whole>\d{5,9})(?:[.,](?P<fraction>\d+))?", re.ASCII)
_LATITUDE_DIGITS = len("DDMMSS")


def _degrees(text: str, degrees: float, minutes: float, seconds: float) -> float:
    if minutes >= 60 or seconds > 60:
        raise InvalidInput.at("", f"{quoted(text)} has more than 60 minutes or seconds")
    return round(degrees + minutes / 60 + seconds / 3600, 8)  # a millimetre


def spelt_out(text: str, sides: str) -> float | None:
    """Such as 40°14'30.1"N. `sides` is NS or EW. None for any other text, a plain number too."""
    match = _SPELT_OUT.fullmatch(text)
    if match is None or not re.search("[°ºNSEW]", text):
        return None
    side = match["after"] or match["before"] or sides[0]
    if side not in f"{sides}-" or (match["after"] and match["before"]):
        raise InvalidInput.at("", f"{quoted(text)} must have one of {sides[0]}, {sides[1]} or a minus sign")
    value = _degrees(
        text, *(float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds"))
    )
    return value if side == sides[0] else -value


def looks_packed(text: str) -> bool:
    return _PACKED.fullmatch(text) is not None


def has_hundredths(latitude: str) -> bool:
    """Whether a position is DDMMSSss. Its latitude shows that, even where a spreadsheet has dropped leading zeros."""
    match = _PACKED.fullmatch(latitude)
    return match is not None and len(match["whole"]) > _LATITUDE_DIGITS


def unpacked(text: str, *, hundredths: bool, negative: bool) -> float | None:
    """None for zeros, which stand for an unknown position."""
    if not text.strip("0."):
        return None
    match = _PACKED.fullmatch(text)
    if match is None:
        raise InvalidInput.at("", f"{quoted(text)} is not packed as DDMMSS, DDMMSS.ss or DDMMSSss")
    packed = float(f"{match['whole']}.{match['fraction'] or 0}") / (100 if hundredths else 1)
    value = _degrees(text, packed // 10_000, packed // 100 % 100, packed % 100)
    return -value if negative or match["minus"] else value
