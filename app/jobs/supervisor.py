"""Keeping a number of worker processes alive."""

import logging
import os
import subprocess
import sys
import time
from typing import Self

from app.logs import fields
from app.settings import PREFIX, Settings

_log = logging.getLogger(__name__)
GRACE_SECONDS = 20  # for a worker to finish the chunk in hand


class Supervisor:
    def __init__(self, settings: Settings, database_url: str) -> None:
        self._count = settings.workers
        self._workers: list[subprocess.Popen[bytes]] = []
        self._environment = {
            **os.environ,
            f"{PREFIX}DATABASE_URL": database_url,
            f"{PREFIX}LOG_LEVEL": settings.log_level,
            f"{PREFIX}LOG_FORMAT": settings.log_format,
            "OPENBLAS_NUM_THREADS": "1",
            "OMP_NUM_THREADS": "1",
        }

    def __enter__(self) -> Self:
        return self

    def keep_alive(self) -> None:
        """Start the workers that are missing. Call it about once a second."""
        for worker in [worker for worker in self._workers if worker.poll() is not None]:
            _log.warning("worker exited", extra=fields(worker_pid=worker.pid, exit_code=worker.returncode))
            worker.communicate()
            self._workers.remove(worker)
        while len(self._workers) < self._count:
            # -P: a folder named `app` in the working directory must not be taken for ours.
            command = [sys.executable, "-P", "-m", "app.jobs"]
            self._workers.append(
                subprocess.Popen(command, env=self._environment, stdin=subprocess.PIPE, start_new_session=True)
            )

    def __exit__(self, *_: object) -> None:
        deadline = time.monotonic() + GRACE_SECONDS + 2
        for worker in self._workers:
            worker.terminate()
        for worker in self._workers:
            try:
                worker.communicate(timeout=max(deadline - time.monotonic(), 0.1))
            except subprocess.TimeoutExpired:
                worker.kill()
                worker.wait()
