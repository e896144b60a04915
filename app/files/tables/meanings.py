"""Whether a header says another quantity or unit than the field that it is to fill, and the factor between them."""

import re
import unicodedata
from typing import NamedTuple

from app.files.tables.headers import Column, plain
from app.files.tables.units import Quantity, Unit, unit_in, unit_named, words_of


class Mismatch(NamedTuple):
    says: str  # to follow "the header says"
    factor: float | None  # from the column's values to the field's, where the header tells it


# A field's name ends with its unit.
_SUFFIXES = {
    "_mpa_per_kn": "MPa/kN", "_mpa": "MPa", "_mm": "mm", "_m": "m", "_m2": "m²", "_m3": "m³", "_kn": "kN",
    "_kmh": "km/h", "_years": "years",
}  # fmt: skip
_CONFUSED: dict[Quantity, tuple[Quantity, ...]] = {
    "stress": ("stress", "strain", "force", "moment", "signal"),
    "stress per load": ("stress per load", "stress", "strain", "moment"),
}
_AMPLITUDE = re.compile(
    r"\b(\w*(amplitud|ausschlag)\w*|ampiezza|амплитуд\w*|ampl?|sa|σ ?a|(sigma|s|stress) a|(semi|half) range"
    r"|demi [ée]tendue|halbe schwingbreite|alternating)\b|±"
)
_KIND_OF_LOADING = re.compile(r"\b(constant|variable) amplitude\b")
_PART_OF_A_BRIDGE = re.compile(r"\b(upper|lower) (flange|chord|boom|fibre|fiber|edge|deck|lateral|bracing)\b")
_NO_AMPLITUDE = re.compile(r"\b(double|doppel\w*|peak to peak|2 ?(sa|σ ?a|x amplitude))\b")
_RANGE = re.compile(r"range|δ|∆|delta|\bds\b|schwing")
_ONE_STRESS = re.compile(r"\b(max(imum)?|min(imum)?|mean|peak|upper|lower|[sσ]m(ax|in))\b")
_HALF_CYCLES = re.compile(r"(half|demi|semi) ?c[yi]cl\w+|reversals?|halb\w+|\b2 ?nf?\b")
_LOGARITHM = re.compile(r"\b(log ?(10)?|lg|ln)(n|s)?\b")
_MULTIPLES = {
    r"thousands?|tausend|tsd|milliers?|migliaia|duizend|tys|тыс"
    r"|kilo ?(?:cycles?|tonnes?)?|k ?(?:cycles?|cyc|c)|k|000s?|1 ?000s?|kt": 1e3,
    r"millions?|millionen|milioni|millones|miljoen|mln|млн|mio|mill"
    r"|mega ?(?:cycles?|tonnes?)?|m ?(?:cycles?|cyc)|1 000 000|1000000": 1e6,
}
_POWER = re.compile(r"(?<![\w.])(?:10 ?(?:\^|\*\*|e)|1?e\+?|10(?=-?[3-7]\b))\(?(-?\d{1,2})\b")
_SUPERSCRIPT = re.compile("(?<=10)[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_DAYS = {
    r"(?:per|a|pro) (?:day|tag)|per d|daily|(?:per|par|por|al) (?:jour|dag|giorno|d[ií]a)|24 ?(?:per )?h\w*": 1.0,
    r"(?:per|a|pro|je|par|por|na|all) (?:year|yr|annum|jahr|jaar|an|année|anno|año|ano|år|rok)|per [ay]|annual(?:ly)?"
    r"|annuel\w*|yearly|jährlich\w*|jahres\w+|p a|pa|mgtpa|mtpa": 365.25,
    r"(?:per|a|pro|par|por|al) (?:month|monat|mois|maand|mese|mes)|monthly": 365.25 / 12,
    r"(?:per|a|pro|par|por) (?:week|wk|woche|semaine|settimana|semana)|weekly": 7.0,
    r"(?:per|an|pro|par|por) (?:hour|hr?|stunde|heure|uur|ora|hora)|hourly": 1 / 24,
}
# As in cycles_year, or Cycles (year). The day above comes first, for an annual average of daily cycles.
_BARE_PERIOD = re.compile(r"\b(year|yr|month|week|hour)(?: 1)?$")
_NO_CYCLES = re.compile(r"\b(hours?|hrs?|minutes|seconds|days|years|blocks|stunden)\b")
# In a stress's header, these say at which life it holds, or name a joint or a place.
_NO_MULTIPLE = re.compile(
    r"(?:\b(?:at|bei|for)[ _]|@).*?(?=[(\[]|$)|\be ?2\b|\bk[ _-]joints?|\b(?:class|km)[ _]\d+", re.IGNORECASE
)
_PER_TRAIN = re.compile(r"\b(?:per|pro) (?:train|passage|zug)\b")
_MILLION_TONNES = re.compile(r"\b(mt|mgt|mgtpa|mtpa|emgtpa|m tonnes)\b")
_WORD = r"\b(?:{})\b"


def unit_of_field(name: str) -> tuple[str, Unit | None]:
    """The name without its unit, and that unit."""
    suffix = next((suffix for suffix in _SUFFIXES if name.endswith(suffix)), "")
    return name.removesuffix(suffix), unit_named(_SUFFIXES[suffix]) if suffix else None


def _words(column: Column) -> str:
    title = column.title if column.unit in column.title else f"{column.title} {column.unit}"
    words = " ".join(words_of(title[:300].replace("/", " per ")))
    return f"{words} ±" if "±" in title else words


def _multiple(column: Column) -> Mismatch | None:
    raised = _SUPERSCRIPT.sub(
        lambda power: "^" + unicodedata.normalize("NFKC", power[0]), f"{column.title} {column.unit}"
    )
    if power := _POWER.search(re.sub(r"[x×_]", " ", plain(raised)).replace("−", "-")):
        return Mismatch(f"multiples of 10^{power[1]}", 10.0 ** int(power[1]))
    words = re.sub(r"\bx(?=\d)", "", _words(column))
    for pattern, factor in reversed(_MULTIPLES.items()):
        if re.search(_WORD.format(pattern), words):
            return Mismatch(f"multiples of {factor:,.0f}", factor)
    return None


def _other_unit(column: Column, wanted: Unit) -> Mismatch | None:
    shown = unit_in(column, *_CONFUSED.get(wanted.quantity, (wanted.quantity,)))
    if shown is None or shown == wanted:
        return None
    if shown.quantity != wanted.quantity:
        return Mismatch(f"{shown.symbol}, a unit of {shown.quantity}", None)
    return None if shown.factor == wanted.factor else Mismatch(shown.symbol, shown.factor / wanted.factor)


def _other_period(words: str, days: float) -> Mismatch | None:
    if _PER_TRAIN.search(words):
        return Mismatch("a number for each train", None)
    words = _BARE_PERIOD.sub(r"per \1", words)
    for pattern, own_days in _DAYS.items():
        if found := re.search(_WORD.format(pattern), words):
            return None if own_days == days else Mismatch(found[0], days / own_days)
    return None


def _not_a_range(words: str) -> Mismatch | None:
    if _NO_AMPLITUDE.search(words):
        return None
    words = _PART_OF_A_BRIDGE.sub("", _KIND_OF_LOADING.sub("", words) if _RANGE.search(words) else words)
    if _AMPLITUDE.search(words):
        return Mismatch("an amplitude, which is half the range", 2.0)
    if _ONE_STRESS.search(words) and not _RANGE.search(words):
        return Mismatch("a single stress, and not a range", None)
    return None


def _tonnage(column: Column, words: str) -> Mismatch | None:
    multiple = _multiple(column)
    if multiple and multiple.factor:
        return None if multiple.factor == 1e6 else Mismatch(multiple.says, multiple.factor / 1e6)
    if re.search(r"\b(tonnes|tons|t)\b", words) and not _MILLION_TONNES.search(words):
        return Mismatch("tonnes, and not millions of them", 1e-6)
    return None


def mismatch(column: Column, field: str) -> Mismatch | None:
    """`field` is a name such as `range_mpa`, `cycles` or `trains_per_day`."""
    words, (stem, unit) = _words(column), unit_of_field(field)
    found = [_other_unit(column, unit)] if unit else []
    if stem.endswith(("range", "ranges")):
        found.append(_not_a_range(words))
    if field.endswith("per_day"):
        found.append(_other_period(words, 1.0))
    if field.endswith("million_tonnes_per_year"):
        found += [_tonnage(column, words), _other_period(words, 365.25)]
    elif unit:
        found.append(_multiple(Column.titled(0, _NO_MULTIPLE.sub("", column.title[:300]), column.unit)))
    elif field.endswith(("cycles", "per_day")):
        found.append(_multiple(column))
    if field == "cycles" and (other := _NO_CYCLES.search(words)):
        found.append(Mismatch(f"{other[0]}, and not cycles", None))
    if field.startswith("cycles") and _HALF_CYCLES.search(words):
        found.append(Mismatch("half cycles, or reversals", 0.5))
    if field == "cycles" and re.search(r"\bm\b", words):
        found.append(None if any(found) else Mismatch("multiples of 1,000,000", 1e6))
    if (unit or field.startswith("cycles")) and _LOGARITHM.search(words):
        found.append(Mismatch("a logarithm", None))
    return _together([each for each in found if each])


def _together(found: list[Mismatch]) -> Mismatch | None:
    if not found:
        return None
    factor: float | None = 1.0
    for each in found:
        factor = factor * each.factor if factor and each.factor else None
    return Mismatch(" and ".join(each.says for each in found), factor)


def advice(found: Mismatch, needed: str, option: str) -> str:
    """`option` is completed by a factor, as `range_scale=` is."""
    if found.factor is None:
        way_out = f"Convert the values; or give {option}FACTOR, if a factor does that"
    else:
        way_out = f"Give {option}{found.factor:.6g} to convert them, or {option}1 if the header is wrong"
    return f"the header says {found.says}, where the values must be {needed}. {way_out}"
