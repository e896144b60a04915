"""A table in long form: several gauges share one column of samples, and another column says whose each row is."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from app.definitions.errors import InvalidInput
from app.fatigue.compiled import Integers
from app.files.tables import Column
from app.files.tables.cells import is_value, quoted
from app.files.tables.headers import key_of

_LABEL = re.compile(
    r"(?:sensor|gauge|gage|channel|chan|ch|kanal|messstelle|capteur|device|node|tag|signal|variable|field|point)"
    r"(?:id|name|no|nr|number)?|name"
)
_MAYBE_LABEL = re.compile(r"id|no|nr|pos|position|location|loc|mp|sg|dms|input|port|address|serial|\w+id")
_MOST_GAUGES = 100
_NAMED = 20


def label_column(cells: Mapping[Column, Sequence[str]], times: Sequence[str]) -> Column | None:
    """`cells` are the first ones of the columns that are neither the gauge nor a time."""
    for column, own in cells.items():
        is_named = _LABEL.fullmatch(key_of(column.title)) and not column.unit
        if is_named and all(cell.isdigit() or not is_value(cell) for cell in own):
            names = set(own)
            if len(names) == len(own) > _MOST_GAUGES:  # each row has a name of its own
                continue
            if not all(map(str.isdigit, names)) or len(names) == 1 or _take_turns(own) or _share_times(own, times):
                return column
    for column, own in cells.items():
        if not any(map(is_value, own)) and (_take_turns(own) or _share_times(own, times)):
            return column
        may_be_label = _MAYBE_LABEL.fullmatch(key_of(column.title)) or _share_times(own, times)
        if all(map(str.isdigit, own)) and _take_turns(own) and may_be_label:
            return column
    return None


def _take_turns(names: Sequence[str]) -> bool:
    count = len(set(names))
    return 1 < count <= len(names) / 3 and all(a == b for a, b in zip(names, names[count:], strict=False))


def _share_times(names: Sequence[str], times: Sequence[str]) -> bool:
    """Whether most rows have the time of the row above, or most of half of them, and each has another name."""
    if len(names) != len(times) or not 1 < len(set(names)) <= min(_MOST_GAUGES, len(names) / 2):
        return False
    is_unique = len(set(zip(names, times, strict=True))) == len(names)
    return is_unique and sum(a == b for a, b in pairwise(times)) >= len(times) / 3


class Sensors:
    """Picks the rows of the gauge that is wanted, and refuses to mix several."""

    def __init__(self, column: Column, wanted: str | None) -> None:
        self._column, self._wanted = column, wanted
        self._seen: dict[str, None] = {}

    def own(self, rows: Integers, names: NDArray[np.str_]) -> NDArray[np.bool_]:
        if self._wanted is not None:
            if self._wanted not in self._seen and len(self._seen) < _NAMED:
                self._seen |= dict.fromkeys(np.unique(names).tolist())
            own: NDArray[np.bool_] = names == self._wanted[: names.itemsize // 4]
            if own.any():
                self._seen[self._wanted] = None
            return own
        self._seen = self._seen or dict.fromkeys(names[names != ""][:1].tolist())
        if (other := (names != next(iter(self._seen), "")) & (names != "")).any():
            self._seen |= dict.fromkeys(np.unique(names[other]).tolist())
            message = f"the rows belong to several gauges: {self._listed()}. Give sensor, to say which to read"
            raise InvalidInput.in_cell(int(rows[other][0]), self._column.title, message)
        return np.ones(rows.size, bool)

    def check_found(self) -> None:
        if self._wanted is not None and self._wanted not in self._seen:
            message = f"the column '{self._column.title}' has no {quoted(self._wanted)}. It has {self._listed()}"
            raise InvalidInput.at("/sensor", message)

    def _listed(self) -> str:
        return ", ".join(map(quoted, list(self._seen)[:_NAMED]))
