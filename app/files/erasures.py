"""The stored fields that an import erases. One may be an engineer's work, and its loss may raise β."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from app.definitions.results import Json

_NAMED_DEPTH = 2  # of a part that goes whole: inspection/interval_years says more than inspection
_PLACES_NAMED = 5
_FIELDS_NAMED = 100


class Erasure(NamedTuple):
    place: str  # in words
    fields: tuple[str, ...]


def erased_fields(before: Json, after: Json) -> tuple[str, ...]:
    return tuple(dict.fromkeys("/".join(path) for path in _erased(before, after, ())))


def erased_of_detail(before: Json, after: Json) -> tuple[str, ...]:
    if before.get("screening"):  # the rest of it was only assumed
        before = {"metadata": before.get("metadata")}
    return erased_fields(before, after)


def _erased(before: Any, after: Any, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if before == after or before is None or before == []:
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for name, value in before.items():
            yield from _erased(value, after.get(name), (*path, name))
    elif isinstance(before, dict) and before and len(path) < _NAMED_DEPTH:
        yield from _erased(before, {}, path)
    elif isinstance(before, dict) or after is None or after == []:
        yield path
    elif isinstance(before, list) and isinstance(after, list) and path[0] != "metadata":
        yield from _erased_of_periods(before, after, path)
    elif path == ("uncertainty",) and isinstance(after, dict) and not after.get("preset"):
        yield (*path, "preset")  # its scatter goes with it


def _erased_of_periods(before: list[Any], after: list[Any], path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Periods and changes of section are known by their years. The items of other lists are values."""
    by_year = {item.get("from_year"): item for item in after if isinstance(item, dict)}
    for item in (item for item in before if isinstance(item, dict) and "from_year" in item):
        if item["from_year"] in by_year:
            yield from _erased(item, by_year[item["from_year"]], path)
        elif path[-1] == "periods":
            yield (*path[:-1], f"period from {item['from_year']:g}")
        else:
            yield (*path, f"from {item['from_year']:g}")


class Erasures:
    """Gathered by field, so that a whole network's take one note."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = defaultdict(int)
        self._places: dict[str, list[str]] = defaultdict(list)

    def add(self, erasures: Iterable[Erasure]) -> None:
        for place, fields in erasures:
            for field in fields:
                self._counts[field] += 1
                if self._counts[field] <= _PLACES_NAMED:
                    self._places[field].append(place)

    def notes(self, *, merges: bool) -> list[str]:
        if not self._counts:
            return []
        fields = sorted(self._counts, key=lambda field: field.startswith("metadata"))  # figures first
        by_places = defaultdict(list)
        for field in fields[:_FIELDS_NAMED]:
            more = self._counts[field] - len(self._places[field])
            by_places[", ".join(self._places[field]) + (f" and {more:,} more" if more else "")].append(field)
        parts = [f"{', '.join(own)} of {places}" for places, own in by_places.items()]
        if len(fields) > _FIELDS_NAMED:
            parts.append(f"and {len(fields) - _FIELDS_NAMED:,} other fields")
        advice = (
            "Even with merge, a null, a list, an id or another kind replaces what is stored, and so does an entry."
            if merges
            else "To keep what the file leaves out of bridges and details, import it with merge=true."
        )
        return [f"Stored fields are erased by this import: {'; '.join(parts)}. {advice}"]
