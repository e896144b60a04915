"""What has been computed of lines and trains, kept so that the details which share them count them once."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import cachetools

_Function = TypeVar("_Function", bound=Callable[..., Any])
_BYTES = 48 * 2**20
_OVERHEAD_BYTES = 1500  # of an entry's key and objects


def _size(value: Any) -> int:
    arrays = value if isinstance(value, tuple) else vars(value).values()
    return _OVERHEAD_BYTES + 2 * sum(array.nbytes for array in arrays)


_kept: cachetools.LRUCache[Any, Any] = cachetools.LRUCache(_BYTES, _size)
_lock = threading.Lock()


def _key(name: str, *arguments: object) -> tuple[object, ...]:
    return name, *arguments


def remembered(function: _Function) -> _Function:
    """For a function that returns arrays in a tuple or a dataclass. Callers must not change them."""
    return cast(_Function, cachetools.cached(_kept, partial(_key, function.__qualname__), _lock)(function))
