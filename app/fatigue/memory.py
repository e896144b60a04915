"""What has been computed of lines and trains, kept so that the details which share them count them once."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import cachetools

_Function = TypeVar("_Function", bound=Callable[..., Any])
_BYTES = 48 * 2**20
_OVERHEAD_BYTES = 1500  # of an entry's key and objects


def _size(value: Any) -> int:
    arrays = value if isinstance(value, tuple) else vars(value).values()
    return _OVERHEAD_BYTES + 2 * sum(array.nbytes for array in arrays)


# The oldest goes first. Keeping the order of use would cost more, at every reading, than to count one anew.
_kept: cachetools.FIFOCache[Any, Any] = cachetools.FIFOCache(_BYTES, _size)
_lock = threading.Lock()


def remembered(function: _Function) -> _Function:
    """For a function that returns arrays in a tuple or a dataclass. Callers must not change them."""

    @wraps(function)
    def remembering(*arguments: object) -> Any:
        key = function, arguments
        try:
            return _kept[key]
        except KeyError:
            value = function(*arguments)
        with _lock, suppress(ValueError):  # it is too large to keep
            return _kept.setdefault(key, value)
        return value

    return cast(_Function, remembering)
