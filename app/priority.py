"""Findings go first within one process.

Python runs one thread at a time. A crack's evaluation lets go of the interpreter thousands of times, and beside a
thread that only computes, such as an import's, it would wait each time to get it back. So bulk work pauses instead.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_FIRST_FOR_SECONDS = 1.0  # a finding that takes longer has a slow plan, or waits for a lock
_PAUSED_SHARE = 0.5  # of a thread's time at most, so that a stream of findings starves nothing
_NAP_SECONDS = 0.005
_SWITCH_SECONDS = 0.0005  # a tenth of Python's default: a page waits this long after each of its queries

_first_until: dict[object, float] = {}


class _Allowance(threading.local):
    """How long this thread may still pause. It grows back with time."""

    seconds = _FIRST_FOR_SECONDS
    counted_at = 0.0


_allowance = _Allowance()


def switch_threads_often() -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)


@contextmanager
def going_first() -> Iterator[None]:
    token = object()
    _first_until[token] = time.monotonic() + _FIRST_FOR_SECONDS
    try:
        yield
    finally:
        del _first_until[token]


def let_findings_pass() -> None:
    """Call it often in bulk work. It costs nothing while no finding is under way."""
    if not _first_until:
        return
    began = time.monotonic()
    seconds = min(_allowance.seconds + (began - _allowance.counted_at) * _PAUSED_SHARE, _FIRST_FOR_SECONDS)
    if seconds >= _NAP_SECONDS:
        while time.monotonic() < min(began + seconds, max(_first_until.copy().values(), default=0.0)):
            time.sleep(_NAP_SECONDS)
    _allowance.seconds, _allowance.counted_at = seconds - (time.monotonic() - began), began
