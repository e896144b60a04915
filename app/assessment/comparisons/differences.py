"""What differs between two JSON documents, short enough to read."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

import orjson

from app.definitions.results import Json

_LONG_LIST = 12  # items, or changed items
_LONG_TEXT = 2000  # characters, as in the longest note. Only a log's packed trains have more
_MOST_ALIGNED = 1000  # items: to align lists takes the square of their length


def differences(before: Any, after: Any, pointer: str = "") -> Iterator[Json]:
    """Each an InputChange. A field that is left out is the same as null."""
    if before == after:
        return
    if isinstance(before, dict) and isinstance(after, dict) and before.get("kind") == after.get("kind"):
        for name in before | after:
            escaped = name.replace("~", "~0").replace("/", "~1")
            yield from differences(before.get(name), after.get(name), f"{pointer}/{escaped}")
    elif isinstance(before, list) and isinstance(after, list) and (pairs := _changed_items(before, after)):
        for index, earlier, later in pairs:
            yield from differences(earlier, later, f"{pointer}/{index}")
    else:
        yield {"pointer": pointer, "before": _summed_up(before), "after": _summed_up(after)}


def _is_of_numbers(items: list[Any]) -> bool:
    return bool(items) and all(isinstance(item, int | float) for item in items)


def _changed_items(before: list[Any], after: list[Any]) -> list[tuple[int, Any, Any]] | None:
    """With their places. None if the lists are better shown whole."""
    if _is_of_numbers(before or after) and len(before) != len(after):
        return None
    if _is_of_numbers(before) or max(len(before), len(after)) > _MOST_ALIGNED:
        pairs = [(index, a, b) for index, (a, b) in enumerate(zip_longest(before, after)) if a != b]
    else:
        pairs = list(_aligned(before, after))
    return pairs if len(pairs) <= _LONG_LIST else None


def _aligned(before: list[Any], after: list[Any]) -> Iterator[tuple[int, Any, Any]]:
    """So that an item that is put in or taken out does not change all that follow it."""
    earlier, later = ([orjson.dumps(item, option=orjson.OPT_SORT_KEYS) for item in each] for each in (before, after))
    for tag, start, end, new_start, new_end in SequenceMatcher(None, earlier, later, autojunk=False).get_opcodes():
        if tag != "equal":
            for offset, (a, b) in enumerate(zip_longest(before[start:end], after[new_start:new_end])):
                yield (start if b is None else new_start) + offset, a, b


def _summed_up(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _summed_up(part) for name, part in value.items()}
    if isinstance(value, str) and len(value) > _LONG_TEXT:
        return {"characters": len(value)}
    if not isinstance(value, list):
        return value
    if len(value) <= _LONG_LIST:
        return [_summed_up(item) for item in value]
    if _is_of_numbers(value):
        return {"count": len(value), "min": min(value), "max": max(value), "sum": sum(value)}
    return {"count": len(value)}
