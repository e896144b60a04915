"""Uploaded files, kept for a while, so that a user can try ways of reading one without sending it again.

They have no name on the disk, so they end with the process, however that ends.
"""

import os
import secrets
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

KEPT_SECONDS = 3600  # from the last use
_MOST_FILES = 32
_MOST_BYTES = 16 * 2**30  # as much as the largest record


class KeptFile:
    def __init__(self, file: IO[bytes], name: str, owner: object) -> None:
        """It outlasts the closing of `file`, without a copy."""
        descriptor = file.fileno()  # which moves a small one from memory to the disk
        file.flush()
        self.token, self.name, self.owner = secrets.token_urlsafe(16), name, owner
        self.size_bytes = os.fstat(descriptor).st_size
        self.last_reading: object = None  # for whoever reads it, so that a page can show that again
        self._file, self._reading = os.fdopen(os.dup(descriptor), "rb"), threading.Lock()
        weakref.finalize(self, self._file.close)

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """For one reader at a time, as they share a position."""
        with self._reading:
            self._file.seek(0)
            yield self._file


class KeptFiles:
    def __init__(self, seconds: float = KEPT_SECONDS) -> None:
        self._seconds, self._lock = seconds, threading.RLock()
        self._files: dict[str, tuple[KeptFile, threading.Timer]] = {}  # the longest unused comes first

    def keep(self, kept: KeptFile) -> None:
        with self._lock:
            self.forget(kept.token)
            while self._files and (len(self._files) >= _MOST_FILES or self._bytes() + kept.size_bytes > _MOST_BYTES):
                self.forget(next(iter(self._files)))
            timer = threading.Timer(self._seconds, self.forget, [kept.token])
            timer.daemon = True
            self._files[kept.token] = kept, timer
            timer.start()

    def find(self, token: str, owner: object) -> KeptFile | None:
        with self._lock:
            if token not in self._files or (kept := self._files[token][0]).owner != owner:
                return None
            self.keep(kept)
            return kept

    def forget(self, token: str) -> None:
        with self._lock:
            if token in self._files:
                self._files.pop(token)[1].cancel()

    def _bytes(self) -> int:
        return sum(kept.size_bytes for kept, _ in self._files.values())
