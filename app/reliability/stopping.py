"""How a caller stops a computation that runs in another thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Integers


class Stop(NamedTuple):
    flag: Integers  # of one element. Once it is set, kernels give up, and their figures mean nothing
    check: Callable[[], None]  # raises if the work is to end, as it must once the flag is set


def new_flag() -> Integers:
    return np.zeros(1, np.int64)


_NEVER = Stop(new_flag(), lambda: None)
_current = ContextVar("stop", default=_NEVER)


@contextmanager
def stopped_by(stop: Stop) -> Iterator[None]:
    token = _current.set(stop)
    try:
        yield
    finally:
        _current.reset(token)


def stop_flag() -> Integers:
    return _current.get().flag


def checkpoint() -> None:
    """Call it between steps that may be long, and after each kernel that was given the flag."""
    _current.get().check()
