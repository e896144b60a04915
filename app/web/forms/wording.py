"""A definition's refusal, in the words of the form that was sent."""

import re

from app.definitions.errors import Fault
from app.web.forms.fields import Choice, Columns, Number, Numbers, Places
from app.web.forms.numbers import number_text

_GOT = re.compile(r" \(got [^()]*\)$")
_BOUND = re.compile(r"^(must be (?:above|at least|below|at most)) (-?[\d.]+(?:e[+-]\d+)?)$")
_ROW = re.compile(r"\b[a-z_]+/(\d+)\b")
_ROUTE = re.compile(r"(?:under|See|see|GET) /v1/[\w/-]+")
_QUOTED_OR_NAME = re.compile(r"(?<!\w)'[^']*'|`?\b([a-z][a-z0-9]*(?:_[a-z0-9]+)+)\b`?")
_UNIT = re.compile(r"_(mpa_sqrt_mm|mpa_per_kn|mpa|mm|kn|kmh|m|m2|m3)$")


def reworded(fault: Fault, pointer: str, places: Places) -> str:
    """`pointer` is that of the nearest field."""
    part, beyond = places.get(pointer), fault.pointer.removeprefix(pointer).split("/")[1:]
    text = _GOT.sub("", fault.detail)
    if isinstance(part, Number) and (bound := _BOUND.match(text)):
        limit = float(bound[2])
        text = f"{bound[1]} {number_text(limit, part.shift)} {part.unit if limit else ''}".strip()
    text = _ROW.sub(lambda row: f"row {int(row[1]) + 1}", text)
    text = _ROUTE.sub(lambda route: "in the catalogue" if route[0].startswith("under") else "See the catalogue", text)
    names = _names(pointer, places)
    text = _QUOTED_OR_NAME.sub(lambda name: names.get(name[1], _plain(name[1])) if name[1] else name[0], text)
    if fault.row is not None or fault.column is not None:
        return f"{fault.place}: {text}"
    if isinstance(part, Columns):
        heading = part.columns.get(pointer.rpartition("/")[2], "")
        return f"line {int(beyond[0]) + 1}: {heading} {text}" if beyond and beyond[0].isdigit() else f"{heading} {text}"
    if isinstance(part, Numbers) and beyond and beyond[0].isdigit():
        return f"number {int(beyond[0]) + 1} {text}"
    place = ", ".join(f"row {int(key) + 1}" if key.isdigit() else _plain(key) for key in beyond)
    return f"{place}: {text}" if place else text


def _plain(name: str) -> str:
    return _UNIT.sub("", name).replace("_", " ")


def _names(pointer: str, places: Places) -> dict[str, str]:
    """The words for each name that a definition may use. Those of the fields nearest to the fault win."""
    parent, names = pointer.rpartition("/")[0], dict[str, str]()
    for place, part in sorted(
        places.items(), key=lambda item: (item[0].startswith(parent), item[0].startswith(pointer))
    ):
        if isinstance(part, Choice) and part.values:
            names |= {value: f"“{words}”" for value, words in part.options.items()}
        key = place.rpartition("/")[2]
        if label := part.columns.get(key) if isinstance(part, Columns) else part.label.text:
            names[key] = f"“{label}”"
    return names
