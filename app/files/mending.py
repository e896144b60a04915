"""Stand-ins for the faulty parts of a detail, so that one mistake does not hide the next.

A check stops at a fault, or is skipped when a field that it needs has one. So the faulty part is replaced by one that
is known to be valid, and the detail is checked again. Such a detail is never stored: its file is refused already.
"""

import copy
from collections.abc import Iterable
from typing import Any

from app.definitions.details import Detail
from app.definitions.errors import Fault, pointer_to
from app.definitions.inspections import DEFAULT_TECHNIQUE
from app.definitions.options import today
from app.definitions.results import Json

_SPECTRUM = {"kind": "constant", "range_mpa": 1.0}
STAND_IN_LOADING = {"kind": "spectra", "periods": [{"from_year": 0, "cycles_per_day": 1, "spectrum": _SPECTRUM}]}
_BY_FIELD: Json = {
    "id": "?",
    "curve": "en1993-71",
    "uncertainty": "standard",
    "technique": DEFAULT_TECHNIQUE,
    "loading": STAND_IN_LOADING,
    "spectrum": _SPECTRUM,
    "range_mpa": 1.0,
    "cycles_per_day": 1.0,
    "growth_per_year": 0.0,
    "load_scale": 1.0,
    "trains_per_day": 1.0,
    "dynamic_factor": 1.0,
    "traffic": {"periods": [{"from_year": 0, "trains": [{"train": "en1991-2-type-1", "per_day": 1}]}]},
    "influence_line": {"kind": "points", "positions_m": [0, 1, 2], "stress_mpa_per_kn": [0, 0.1, 0]},
    "determinant_length_m": 10.0,
    "finding": "repaired",  # which may have a length and a curve, or not
    "crack_length_mm": 1.0,
    "cause": "fatigue",
    "supplementary": False,
}
_MOST_ROUNDS = 12


def _parts(pointer: str) -> list[str]:
    return [part.replace("~1", "/").replace("~0", "~") for part in pointer.split("/")[1:]]


def _within(document: Any, parts: Iterable[str]) -> Any:
    for part in parts:
        if isinstance(document, list) and part.isdigit() and int(part) < len(document):
            document = document[int(part)]
        else:
            document = document.get(part) if isinstance(document, dict) else None
    return document


class Mended:
    """One detail's JSON. Pointers lead from it."""

    def __init__(self, detail: Json) -> None:
        self.detail = copy.deepcopy(detail)
        self._replaced: set[str] = set()
        self._rounds = 0

    def news(self, faults: Iterable[Fault]) -> list[Fault]:
        """Without those that a stand-in may have caused."""
        return [
            fault
            for fault in faults
            if not any(f"{fault.pointer}/".startswith(f"{pointer}/") for pointer in self._replaced)
        ]

    def mend(self, faults: Iterable[Fault]) -> bool:
        """Whether it is worth checking again."""
        before, self._rounds = set(self._replaced), self._rounds + 1
        for fault in faults:
            self._replace(_parts(fault.pointer), fault.detail, before)
        return self._replaced != before and self._rounds < _MOST_ROUNDS

    def _replace(self, parts: list[str], cause: str, tried: set[str]) -> None:
        """The smallest part around the fault that has a stand-in."""
        stand_ins = _BY_FIELD | {"date": today().isoformat()}
        for end in range(len(parts), 0, -1):
            parent, name, pointer = _within(self.detail, parts[: end - 1]), parts[end - 1], pointer_to(*parts[:end])
            if pointer in tried:
                continue
            if isinstance(parent, list) and parts[: end - 1] == ["inspections"] and int(name) < len(parent):
                parent[int(name)] = {"date": stand_ins["date"], "finding": "no_crack"}
            elif not isinstance(parent, dict):
                continue
            elif end == len(parts) and "is not a known field" in cause:
                parent.pop(name, None)
            elif name in stand_ins and (end > 1 or name in ("id", *Detail.model_fields)):
                parent[name] = copy.deepcopy(stand_ins[name])
            elif end == 1:
                parent.pop(name, None)
            else:
                continue
            self._replaced.add(pointer)
            return
