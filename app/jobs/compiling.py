"""Compiling the kernels at a first start, in processes of their own that write them to the cache.

Numba compiles on one core, holds Python's lock meanwhile, and keeps hundreds of megabytes afterwards. This way two
cores work, and the server stays small and goes on answering.
"""

import fcntl
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from app.assessment.evaluation import warm_up, warm_up_last_kernels
from app.cores import usable_cores
from app.fatigue.compiled import compiled_share
from app.fatigue.kernel_cache import KernelCache, cache_root
from app.logs import fields
from app.memory import collect_rarely

_log = logging.getLogger(__name__)
# The first compiles all that it does not find in the cache, and the second spares it some of that.
_STEPS = {"all": warm_up, "last": warm_up_last_kernels}
_REPORT_SECONDS = 0.5
_LOG_EVERY_PERCENT = 10


class Compilation:
    def __init__(self) -> None:
        self.percent: int | None = None
        """Roughly how much is done. None as long as no kernel has been missing."""

    def stand_by(self) -> None:
        """From now on, the first kernel that is missing from the cache sets it off, and waits for it."""
        KernelCache.fill = self._fill_cache

    def call_off(self) -> None:
        KernelCache.fill = None

    def _fill_cache(self) -> None:
        """If it fails, the caller compiles for itself, and so meets and reports the fault."""
        self.call_off()
        self.percent = 0
        _log.info("compiling the kernels", extra=fields(percent=0))
        with suppress(OSError), _turn_at_the_cache(), ExitStack() as stack:
            first, *_ = [stack.enter_context(_started(step)) for step in list(_STEPS)[: usable_cores()]]
            assert first.stdout is not None
            for line in first.stdout:
                if line.strip().isdigit():
                    self._note(int(line))

    def _note(self, percent: int) -> None:
        if percent // _LOG_EVERY_PERCENT > (self.percent or 0) // _LOG_EVERY_PERCENT:
            _log.info("compiling the kernels", extra=fields(percent=percent))
        self.percent = percent


@contextmanager
def _turn_at_the_cache() -> Iterator[None]:
    """Of several Spanlifes that start at once, one compiles, and the others then find its kernels."""
    cache_root().mkdir(parents=True, exist_ok=True)
    if not os.access(cache_root(), os.W_OK):
        raise PermissionError(cache_root())
    folder = os.open(cache_root(), os.O_RDONLY)
    try:
        with suppress(OSError):  # a network drive may have no such locks
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)


def _started(step: str) -> subprocess.Popen[bytes]:
    # -P: a folder named `app` in the working directory must not be taken for ours.
    command = [sys.executable, "-P", "-m", __name__, step]
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    )


def _report_progress() -> None:
    """It ends the process once nobody reads the reports, however the server went."""
    with suppress(BrokenPipeError):
        while True:
            os.write(sys.stdout.fileno(), b"%d\n" % (100 * compiled_share()))
            time.sleep(_REPORT_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    collect_rarely()
    threading.Thread(target=_report_progress, daemon=True).start()
    _STEPS[sys.argv[1]]()
