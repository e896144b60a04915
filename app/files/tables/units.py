"""The one table of units, and the unit that a header shows. Nothing is converted here: the readers decide that."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from app.definitions.trains import KN_PER_TONNE

if TYPE_CHECKING:
    from app.files.tables.headers import Column

Quantity = Literal[
    "stress", "strain", "time", "length", "area", "section modulus", "force", "moment", "speed", "stress per load",
    "signal",
]  # fmt: skip


class Unit(NamedTuple):
    symbol: str
    quantity: Quantity
    factor: float  # to MPa, microstrain, s, m, m², m³, kN, kN·m, km/h or MPa/kN; 1 for a signal, which has none


_INCH_M, _FOOT_M, _POUND_KN, _KILOPOND_KN = 0.0254, 0.3048, 4.4482216152605e-3, 9.80665e-3
_PSI_MPA = _POUND_KN / _INCH_M**2 / 1000
_LONG_TON_POUNDS = 2240  # the ton of British drawings; American ones use kips
_YEAR_S = 365.25 * 86_400

# Each unit's spellings, parted by commas. The first is its symbol.
_FACTORS: dict[Quantity, dict[str, float]] = {
    "stress": {
        "MPa, N/mm², MN/m², Nmm², megapascal, megapascals, МПа": 1.0,
        "Pa, N/m², pascal, pascals": 1e-6,
        "kPa, kN/m²": 1e-3,
        "GPa, kN/mm²": 1e3,
        "kN/cm², daN/mm², hbar": 10.0,
        "daN/cm², bar": 0.1,
        "N/cm²": 0.01,
        "ksi, kip/in², kips/in², kpsi": 1000 * _PSI_MPA,
        "psi, lb/in², lbs/in², lbf/in²": _PSI_MPA,
        "ksf, kip/ft², kips/ft²": 1000 * _PSI_MPA / 144,
        "tonf/in², tsi, ton/in², tons/in², t/in²": _LONG_TON_POUNDS * _PSI_MPA,
        "kgf/mm², kg/mm², kp/mm², kgfmm², кгс/мм²": 1000 * _KILOPOND_KN,
        "kgf/cm², kg/cm², kp/cm², kgfcm², кгс/см²": 10 * _KILOPOND_KN,
        "tf/cm², t/cm², Mp/cm²": 10_000 * _KILOPOND_KN,
        "tf/m², t/m², Mp/m²": _KILOPOND_KN,
    },
    "strain": {
        "microstrain, microstrains, ustrain, μstrain, um/m, μm/m, με, uε, μe, ue, ust, μst, μeps, ueps, microeps, "
        "μin/in, uin/in, μdef": 1.0,
        "mm/m, millistrain, mstrain, mε, ‰": 1e3,
        "strain, m/m, mm/mm, in/in, ε": 1e6,
    },
    "time": {
        "s, sec, secs, second, seconds, sek": 1.0,
        "ms, msec, millisecond, milliseconds": 1e-3,
        "μs, us, usec, μsec, microseconds": 1e-6,
        "ns, nanoseconds": 1e-9,
        "min, mins, minute, minutes": 60.0,
        "h, hr, hrs, hour, hours": 3600.0,
        "d, day, days": 86_400.0,
        "weeks, week, wk": 7 * 86_400.0,
        "months, month, mo": _YEAR_S / 12,
        "years, year, yr, yrs": _YEAR_S,
    },
    "length": {
        "m, metre, metres, meter, meters": 1.0,
        "mm, millimetre, millimetres, millimeter, millimeters": 1e-3,
        "cm, centimetre, centimetres, centimeter, centimeters": 1e-2,
        "dm": 0.1,
        "μm, um, micron, microns": 1e-6,
        "km": 1e3,
        'in, inch, inches, "': _INCH_M,
        "mil, mils, thou": _INCH_M / 1000,
        "ft, foot, feet, '": _FOOT_M,
        "yd, yard, yards": 3 * _FOOT_M,
    },
    "area": {"m²": 1.0, "cm²": 1e-4, "mm²": 1e-6, "in²": _INCH_M**2, "ft²": _FOOT_M**2},
    "section modulus": {"m³": 1.0, "dm³": 1e-3, "cm³": 1e-6, "mm³": 1e-9, "in³": _INCH_M**3, "ft³": _FOOT_M**3},
    "force": {
        "kN, kilonewton, kilonewtons": 1.0,
        "N, newton, newtons": 1e-3,
        "daN": 1e-2,
        "MN": 1e3,
        "t, tonne, tonnes, tf, Mp": KN_PER_TONNE,
        "kg, kgf, kp": KN_PER_TONNE / 1000,
        "tonf, ton, tons": _LONG_TON_POUNDS * _POUND_KN,
        "kip, kips": 1000 * _POUND_KN,
        "lbf, lb, lbs": _POUND_KN,
    },
    "moment": {"kN·m": 1.0, "N·m": 1e-3, "N·mm": 1e-6, "MN·m": 1e3, "kip·ft": 1000 * _POUND_KN * _FOOT_M},
    "speed": {"km/h, kmh, kph, kmph, km/hr": 1.0, "mph, mi/h, miles/h": 1.609344, "m/s": 3.6},
    "signal": {"V, volt, volts": 1.0, "mV": 1.0, "mV/V": 1.0, "mA": 1.0, "°C, degC": 1.0, "°F, degF": 1.0},
}
MOST_WORDS = 5  # of a unit within a name, as in tons_per_sq_in
# These are also plain words, or name a quantity. They count as a unit only at the end of a name.
_ALSO_WORDS = frozenset({"in", "m", "s", "t", "n", "h", "d", "v", "us", "min", "mo", "mil", "ma", "pa", "mp"})
# These name a quantity or a member, such as an eye bar. They count as a unit only in brackets or in a row of units.
_NAMES = ("strain", "ε", "bar")


def _key(text: str) -> str:
    """`N/mm²`, `N / mm^2`, `N mm-2` and `N per sq. mm` have the same."""
    text = unicodedata.normalize("NFKC", text).casefold().strip().replace("−", "-")
    text = re.sub(r"[\s_]+per[\s_]+", "/", text)
    text = re.sub(r"\b(?:sq|square)[\s._/]*(in|ft|mm|cm|m)(?:ch)?\b", r"\g<1>2", text)
    text = re.sub(r"[\s·*.]+([a-z]+)\^?-([12])$", lambda power: f"/{power[1]}{power[2].strip('1')}", text)
    return re.sub(r"[\s_^·*.-]+", "", text)


_UNITS = {
    _key(spelling): Unit(spellings.partition(",")[0], quantity, factor)
    for quantity, factors in _FACTORS.items()
    for spellings, factor in factors.items()
    for spelling in spellings.split(", ")
}


def unit_named(text: str) -> Unit | None:
    """The unit that all of the text spells, in any case."""
    return _unit_named(text) if len(text) <= 40 else None


def seconds_in(text: str) -> float | None:
    """The seconds in the unit that the text spells, if that is one of time."""
    unit = unit_named(text)
    return unit.factor if unit and unit.quantity == "time" else None


@lru_cache(maxsize=1024)
def _unit_named(text: str) -> Unit | None:
    key = _key(text)
    if key in _UNITS:
        return _UNITS[key]
    above, _, below = key.rpartition("/")
    stress, load = _UNITS.get(above.strip("()")), _UNITS.get(below)
    if stress and load and (stress.quantity, load.quantity) == ("stress", "force"):
        return Unit(f"{stress.symbol}/{load.symbol}", "stress per load", stress.factor / load.factor)
    return None


def words_of(name: str) -> list[str]:
    """`rangeKsi`, `Range, ksi` and `RANGE_KSI` have the same."""
    parted = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", parted.casefold().replace("^", ""))


def _spelt_in(words: list[str]) -> Iterator[Unit]:
    """From the end of a name, and the longest spelling first."""
    for end in range(len(words), 0, -1):
        for start in range(max(end - MOST_WORDS, 0), end):
            run = words[start:end]
            if len(run) == 1 and (run[0] in _NAMES or (run[0] in _ALSO_WORDS and end < len(words))):
                continue
            if len(words) == 1 and run[0] in _ALSO_WORDS:
                continue
            if len(run) == 1:
                unit = unit_named(run[0])
            elif "per" in run:
                unit = unit_named(" ".join(run)) or unit_named("/".join(word for word in run if word != "per"))
            else:
                unit = None if run[0] == "in" and run != ["in", "in"] else unit_named("/".join(run))
            if unit:
                yield unit


def unit_in(column: "Column", *quantities: Quantity) -> Unit | None:
    """The unit in the header's brackets or row of units, whatever its quantity. Failing that, a unit of one of these
    quantities among the header's words, as in `Range ksi` or `strain_um_m`."""
    if unit := unit_named(column.unit):
        return unit
    for text in (column.unit, column.name):
        if unit := next((unit for unit in _spelt_in(words_of(text[:200])) if unit.quantity in quantities), None):
            return unit
    return None
