"""Following ids into the library."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from app.catalogue import Library, SettledLibrary
from app.definitions.entries import Sourced
from app.definitions.entry_kinds import KIND_NAMED_BY
from app.definitions.errors import InvalidInput, did_you_mean
from app.definitions.record_series import RecordSeries
from app.definitions.references import SERIES, Reference

_Entry = TypeVar("_Entry", bound=Sourced)
_Made = TypeVar("_Made")


def look_up(model: type[_Entry], reference: Reference, library: Library, pointer: str) -> _Entry:
    entry = library.get(reference)
    if not isinstance(entry, model):
        hint = did_you_mean(reference.id, (id_ for kind, id_ in library if kind == reference.kind))
        raise InvalidInput.at(pointer, f"there is no {reference}.{hint}")
    return entry


def made_from(
    model: type[_Entry], kind: str, given: _Entry | str, library: Library, pointer: str, make: Callable[[_Entry], _Made]
) -> _Made:
    """`make` of an entry, given in place or by id. A pointer cannot lead into a stored one, so the words go on."""
    entry = look_up(model, Reference(kind, given), library, pointer) if isinstance(given, str) else given
    try:
        return make(entry)
    except InvalidInput as error:
        if not isinstance(given, str):
            raise error.under(pointer) from None
        place, detail = error.faults[0][:2]
        where = f" at {place}" if place else ""
        raise InvalidInput.at(pointer, f"in the {Reference(kind, given)}{where}: {detail}") from None


def made_once(library: Library, key: Hashable, make: Callable[[], _Made]) -> _Made:
    """For what depends on nothing but the entries that `key` names. Callers must not change it."""
    if not isinstance(library, SettledLibrary):
        return make()
    if key not in library.made:
        library.made[key] = make()
    made: _Made = library.made[key]
    return made


def all_named(references: Iterable[Reference], library: Library) -> dict[Reference, Sourced]:
    """These entries, and those that they name in turn. One that does not exist is left out."""
    found: dict[Reference, Sourced] = {}
    waiting = list(references)
    while waiting:
        if (reference := waiting.pop()) not in found and (entry := library.get(reference)):
            found[reference] = entry
            waiting += entry.references()
    return found


def without_ids(part: Any, library: Library) -> Any:
    """Part of a valid detail, as JSON, with every entry that it names written in its place."""
    if isinstance(part, list) and part and isinstance(part[0], dict):
        return [without_ids(item, library) for item in part]
    if not isinstance(part, dict):
        return part
    if part.get("kind") == "record" and part.get("series"):
        series = look_up(RecordSeries, Reference(SERIES, part["series"]), library, "")
        record = series.as_record(repeating=bool(part.get("passages")))
        part = part | {"series": None, "record": record.model_dump(mode="json", exclude_unset=True)}
    written = {}
    for field, value in part.items():
        if field in KIND_NAMED_BY and isinstance(value, str):
            value = library[Reference(KIND_NAMED_BY[field], value)].model_dump(mode="json", exclude_unset=True)
        if field == "axle_log" and value is not None:  # it names no entry: a train_id in it is the file's own
            written[field] = value
        elif value is not None:
            written[field.removesuffix("_id")] = without_ids(value, library)
    return written
