"""The life of the embedded server. Processes share it: the first in starts it, and the last out stops it.

Two servers on the same files would ruin them, and PostgreSQL's own guard does not see into another container.
So three files in the data folder carry locks, which the kernel releases only when their holders are gone:

    server.lock   held by PostgreSQL's own processes, so also by a server that has outlived a killed Spanlife
    users.lock    shared by every Spanlife that uses the server
    control.lock  held while one of them comes, goes, or starts the server
"""

import fcntl
import logging
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

import psutil
import psycopg
from psycopg.conninfo import make_conninfo

from app.logs import fields
from app.settings import SetupError
from app.store.embedded.cluster import USER, Cluster
from app.store.embedded.locks import is_open_elsewhere, lock_file, try_lock
from app.store.embedded.sockets import PORT, socket_of

_log = logging.getLogger(__name__)
_ANSWER_SECONDS = 15  # for a server to answer, or for the children of a killed one to go
_LEFTOVER_SECONDS = 3  # the same for a server of an earlier release, whose clients are all gone
_STOP_SECONDS = 120  # its last checkpoint may have much to write


def _wait_for(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


class EmbeddedServer:
    def __init__(self, data_dir: Path, bin_dir: Path | None = None) -> None:
        self._folder, self._bin_dir = data_dir.expanduser().resolve(), bin_dir
        # Up to 0.1.1 the server held no lock, and this file named its socket's folder.
        self._earlier_note = self._folder / "sockets.txt"

    def __enter__(self) -> Self:
        with self._explained(), ExitStack() as stack:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._in_control():
                self._users = stack.enter_context(lock_file(self._folder / "users.lock"))
                is_alone = try_lock(self._users, fcntl.LOCK_EX)
                fcntl.flock(self._users, fcntl.LOCK_SH)
                if self._earlier_note.exists() and not is_alone and not self._is_locked():
                    raise SetupError(f"An earlier release of Spanlife is running on {self._folder}. Stop it first.")
                self._cluster = Cluster(self._folder / "postgresql", self._bin_dir)
                if not self._cluster.folder.exists():
                    self._cluster.create()
                self._socket = stack.enter_context(socket_of(self._cluster.folder, self._cluster.account))
                self._ensure_running()
            self._opened = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._explained(), self._in_control(), self._opened:
            if try_lock(self._users, fcntl.LOCK_EX):  # refused while another process still uses the server
                self.stop()

    @property
    def url(self) -> str:
        return make_conninfo(host=str(self._socket.folder), port=PORT, user=USER, dbname="postgres", sslmode="disable")

    def is_running(self) -> bool:
        # A server that was started by hand holds no lock, nor does one whose lock file was deleted.
        with self._explained():
            return self._is_locked() or self._socket.answers()

    def start(self) -> None:
        with self._explained(), self._in_control():
            self._ensure_running()

    def stop(self) -> None:
        if self.is_running() and (self._stop_by_signal() or self._stop_from_within()):
            _wait_for(lambda: not self._is_locked() and self._has_gone(), _STOP_SECONDS)

    def _has_gone(self) -> bool:
        return not self._socket.answers() and self._cluster.visible_postmaster() is None

    def _stop_by_signal(self) -> bool:
        if postmaster := self._cluster.visible_postmaster():
            with suppress(psutil.Error):
                postmaster.send_signal(signal.SIGINT)  # PostgreSQL's fast shutdown
                return True
        return False

    def _stop_from_within(self) -> bool:
        """No signal of ours reaches a server in another PID namespace, so it sends the signal itself."""
        if (pid := self._cluster.pid()) is None:
            return False
        try:
            connection = psycopg.connect(self.url, autocommit=True, connect_timeout=5)
        except psycopg.OperationalError:
            return False
        with connection, suppress(psycopg.Error):  # the shutdown ends this very statement
            connection.execute(f"COPY (SELECT WHERE false) TO PROGRAM 'kill -INT {pid}'")
        return True

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SetupError(f"The data folder {self._folder} cannot be used: {error}") from None

    @contextmanager
    def _in_control(self) -> Iterator[None]:
        with lock_file(self._folder / "control.lock") as control:
            fcntl.flock(control, fcntl.LOCK_EX)
            yield

    def _is_locked(self) -> bool:
        with lock_file(self._folder / "server.lock") as lock:
            return not try_lock(lock, fcntl.LOCK_SH)

    def _is_serving(self) -> bool:
        return self._cluster.status() != "stopping" and self._socket.answers()

    def _ensure_running(self) -> None:
        if self._cluster.status() == "ready" and not self._socket.exists():
            self.stop()  # only a new server makes a new socket
        if not _wait_for(lambda: self._is_serving() or not self.is_running(), _ANSWER_SECONDS):
            raise SetupError(
                f"A PostgreSQL is running on {self._folder}, but does not answer here. It may be stopping, or belong "
                "to another container or machine. Nothing was changed. Use it from there, or stop it first."
            )
        if self._is_serving():
            return
        programs = self._cluster.programs()
        self._end_server_without_lock()
        with lock_file(self._folder / "server.lock") as lock:
            # Another process may be testing the lock at this moment.
            if not _wait_for(lambda: try_lock(lock, fcntl.LOCK_EX), _ANSWER_SECONDS):
                raise SetupError(f"A PostgreSQL is running on {self._folder}, but does not answer. Try again.")
            self._cluster.start(programs, self._socket, lock)
        _log.debug("embedded database started", extra=fields(programs=programs))

    def _end_server_without_lock(self) -> None:
        """One that an earlier release left behind. In another container, only its open log gives it away."""
        if self._stop_by_signal() and not _wait_for(self._has_gone, _STOP_SECONDS):
            raise SetupError(f"The PostgreSQL on {self._folder} does not stop. End process {self._cluster.pid()}.")
        may_be_alive = self._earlier_note.exists() and self._cluster.pid_file.exists()
        if may_be_alive and not _wait_for(lambda: not is_open_elsewhere(self._cluster.log), _LEFTOVER_SECONDS):
            raise SetupError(
                f"A PostgreSQL that an earlier release started seems to be running on {self._folder}, in another "
                f"container. Nothing was changed. Stop it first. If none is running, delete {self._earlier_note}."
            )
        self._earlier_note.unlink(missing_ok=True)
