"""Keeping a number of worker processes alive."""

import logging
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from typing import Self

from app.logs import fields
from app.settings import PREFIX, Settings, SetupError

_log = logging.getLogger(__name__)
GRACE_SECONDS = 20  # for a worker to finish the chunk in hand
HAND_BACK_SECONDS = 2  # after that, for it to put the chunk back in the queue
LOST_DATABASE = 75  # a worker's exit code; EX_TEMPFAIL in sysexits.h
_FAILED_STARTS_TO_GIVE_UP = 3


def _environment(settings: Settings, database_url: str) -> dict[str, str]:
    """Whatever a flag can override is passed as it came out, since the variable itself may be unusable."""
    settled = {
        f"{PREFIX}{name.upper()}": str(getattr(settings, name))
        for name in ("host", "port", "workers", "data_dir", "log_level", "log_format")
    }
    settled |= {f"{PREFIX}DATABASE_URL": database_url, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return {name: value for name, value in os.environ.items() if name.upper() not in settled} | settled


class _Worker:
    """Its standard input is a socket: it sends a byte when it is ready, and stops when our end closes."""

    def __init__(self, environment: dict[str, str]) -> None:
        self.line, its_end = socket.socketpair()
        self.line.setblocking(False)
        # -P: a folder named `app` in the working directory must not be taken for ours.
        command = [sys.executable, "-P", "-m", "app.jobs"]
        with its_end:
            self.process = subprocess.Popen(command, env=environment, stdin=its_end.fileno(), start_new_session=True)

    def has_said_ready(self) -> bool:
        with suppress(BlockingIOError):
            return bool(self.line.recv(1, socket.MSG_PEEK))
        return False


class Supervisor:
    def __init__(self, settings: Settings, database_url: str) -> None:
        self._count = settings.workers
        self._workers: list[_Worker] = []
        self._environment = _environment(settings, database_url)
        self._any_was_ready, self._failed_starts = False, 0
        self._stop_by: float | None = None

    def __enter__(self) -> Self:
        return self

    def keep_alive(self) -> None:
        """Start the workers that are missing. Call it about once a second. It gives up if none ever starts."""
        self._any_was_ready = self._any_was_ready or any(worker.has_said_ready() for worker in self._workers)
        for worker in [worker for worker in self._workers if worker.process.poll() is not None]:
            _log.warning(
                "worker exited", extra=fields(worker_pid=worker.process.pid, exit_code=worker.process.returncode)
            )
            worker.line.close()
            self._workers.remove(worker)
            if not self._any_was_ready and worker.process.returncode != LOST_DATABASE:
                self._failed_starts += 1
        if not self._any_was_ready and self._count and self._failed_starts >= _FAILED_STARTS_TO_GIVE_UP * self._count:
            raise SetupError("No worker could start, so no job would run. The log above says why.")
        while len(self._workers) < self._count:
            self._workers.append(_Worker(self._environment))

    def ask_to_stop(self) -> None:
        """The workers' grace begins."""
        if self._stop_by is None:
            self._stop_by = time.monotonic() + GRACE_SECONDS + HAND_BACK_SECONDS + 1
            for worker in self._workers:
                worker.process.terminate()

    def __exit__(self, *_: object) -> None:
        self.ask_to_stop()
        assert self._stop_by is not None
        for worker in self._workers:
            try:
                worker.process.wait(max(self._stop_by - time.monotonic(), 0.1))
            except subprocess.TimeoutExpired:
                worker.process.kill()
                worker.process.wait()
            worker.line.close()
