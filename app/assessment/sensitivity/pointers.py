"""A change of the user's own, at a JSON pointer (RFC 6901) into a detail."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

from app.assessment.resolving import Case, resolve
from app.assessment.sensitivity.quantities import scaled
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, did_you_mean, parse, pointer_to
from app.definitions.quantities import Distribution
from app.definitions.references import Reference
from app.definitions.sensitivities import Change

LibraryFor = Callable[[Sequence[Reference]], Library]

_BY_NAME = ("stress_factors", "passage_factors")  # a misspelt key here would add a factor, quietly


class _Nowhere(InvalidInput):
    pass


def changed_case(case: Case, change: Change, library_for: LibraryFor) -> Case:
    """Raises InvalidInput, with pointers from the change."""
    if not change.pointer.startswith("/"):
        raise InvalidInput.at("/pointer", "must begin with /, as in /curve/slope")
    keys = [key.replace("~1", "/").replace("~0", "~") for key in change.pointer.split("/")[1:]]
    document = None
    with suppress(_Nowhere):  # as it was given, where an id can be swapped for another
        document = _applied(case.detail.model_dump(mode="json", exclude_unset=True), keys, change)
    document = document or _applied(case.written_out(), keys, change)
    try:
        detail = parse(Detail, document)
        return resolve(detail, library_for(detail.references()), case.year_built).with_history(case.history)
    except InvalidInput as error:
        if unknown := [f for f in error.faults if f.pointer == change.pointer and "not a known field" in f.detail]:
            beside = reduce(lambda part, key: part[int(key) if isinstance(part, list) else key], keys[:-1], document)
            hint = "" if "Did you mean" in unknown[0].detail else did_you_mean(keys[-1], beside.keys() - {keys[-1]})
            raise InvalidInput.at("/pointer", f"leads to nothing: {unknown[0].detail}{hint}") from None
        field = "/value" if change.factor is None else "/factor"
        raise InvalidInput.at(field, f"makes the detail invalid: {error}") from None


def _applied(document: Any, keys: list[str], change: Change) -> Any:
    parent = document
    for depth, key in enumerate(keys):
        is_last = depth == len(keys) - 1
        place: Any = key
        if isinstance(parent, list) and key in map(str, range(len(parent))):
            place = int(key)
        elif not (isinstance(parent, dict) and (parent.get(key) is not None or (is_last and _may_add(keys, change)))):
            raise _Nowhere.at("/pointer", f"leads to nothing: {_missing(parent, keys, depth)}")
        if not is_last:
            parent = parent[place]
        elif change.factor is not None:
            parent[place] = _times(parent[place], change.factor)
        elif change.value is None:
            del parent[place]
        else:
            parent[place] = change.value
    return document


def _may_add(keys: list[str], change: Change) -> bool:
    """A field that was left out can be given a value. The detail's own check refuses one that does not exist."""
    return change.value is not None and not (len(keys) > 1 and keys[-2] in _BY_NAME)


def _missing(parent: Any, keys: list[str], depth: int) -> str:
    where = pointer_to(*keys[:depth]) or "the detail"
    if isinstance(parent, list):
        return f"{where} is a list of {len(parent)}, counted from 0"
    if not isinstance(parent, dict):
        return f"{where} is a single value"
    given = [key for key, value in parent.items() if value is not None]
    return (
        f"{where} has no '{keys[depth][:60]}'.{did_you_mean(keys[depth], given)} It has {', '.join(given) or 'nothing'}"
    )


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, dict) and "distribution" in value:
        larger = scaled(Distribution.model_validate(value), factor)
        assert isinstance(larger, Distribution)
        return larger.model_dump(exclude_none=True)
    if isinstance(value, list) and all(type(each) in (int, float) for each in value):
        return [each * factor for each in value]
    if type(value) not in (int, float):
        raise _Nowhere.at("/factor", "needs a pointer to a number, a list of numbers or a distribution")
    return value * factor


def name_of(change: Change) -> str:
    if change.name or change.factor:
        return change.name or f"{change.pointer} × {change.factor:g}"
    if change.value is None:
        return f"without {change.pointer}"
    shown = json.dumps(change.value, ensure_ascii=False)
    return f"{change.pointer} = {shown if len(shown) <= 60 else shown[:60] + '…'}"
