"""The life of the embedded server. Processes share it: the first in starts it, and the last out stops it.

It outlives a killed owner, and the next start takes it over. It listens only on a socket in a
folder that no other user can enter.
"""

import fcntl
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

import psutil
from psycopg.conninfo import make_conninfo

from app.settings import SetupError
from app.store.embedded.programs import MAJOR_VERSION, Programs

_USER = "spanlife"
_PORT = 5432  # only names the socket
_SETTINGS = """
# Written at each start. Put settings of your own at the end of postgresql.conf.
listen_addresses = ''
port = {port}
unix_socket_directories = '{sockets}'
max_connections = 400
shared_buffers = 256MB
max_wal_size = 2GB
log_checkpoints = off
"""


class EmbeddedServer:
    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir.expanduser().resolve()
        self._cluster = self._folder / "postgresql"
        self._programs = Programs()

    def __enter__(self) -> Self:
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._users = (self._folder / "users.lock").open("a")
            with self._in_control():
                fcntl.flock(self._users, fcntl.LOCK_SH)
                self._sockets = self._socket_folder()
                self._ensure_running()
        except OSError as error:
            raise SetupError(f"The data folder {self._folder} cannot be used: {error}") from None
        return self

    def __exit__(self, *_: object) -> None:
        # The lock is refused while another process still uses the server.
        with self._in_control(), self._users, suppress(BlockingIOError):
            fcntl.flock(self._users, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.stop()
            shutil.rmtree(self._sockets, ignore_errors=True)

    @property
    def url(self) -> str:
        return make_conninfo(host=str(self._sockets), port=_PORT, user=_USER, dbname="postgres", sslmode="disable")

    def is_running(self) -> bool:
        return self._postmaster() is not None

    def start(self) -> None:
        with self._in_control():
            self._ensure_running()

    def stop(self) -> None:
        if self.is_running():
            self._programs.run("pg_ctl", self._cluster, "stop", "--mode=fast", "--timeout=120")

    @contextmanager
    def _in_control(self) -> Iterator[None]:
        with (self._folder / "control.lock").open("a") as control:
            fcntl.flock(control, fcntl.LOCK_EX)
            yield

    def _socket_folder(self) -> Path:
        # A socket's path is limited to about 100 bytes, so it cannot live in the data folder.
        note = self._folder / "sockets.txt"
        with suppress(OSError):
            sockets = Path(note.read_text().strip())
            status = sockets.lstat()
            ours = status.st_uid == self._programs.uid and status.st_mode == stat.S_IFDIR | 0o700
            # A copy of a data folder names the original's sockets, and must not reach the original's server.
            if ours and (sockets / "owner.txt").read_text() == self._identity():
                return sockets
        sockets = Path(tempfile.mkdtemp(prefix="spanlife-", dir="/tmp"))
        (sockets / "owner.txt").write_text(self._identity())
        self._programs.hand_over(sockets)
        note.write_text(f"{sockets}\n")
        return sockets

    def _identity(self) -> str:
        status = self._folder.stat()
        return f"{status.st_dev}:{status.st_ino}:{self._folder}"

    def _postmaster(self) -> psutil.Process | None:
        """The process in the pid file, if it is still this cluster's server and not a reuse of its number."""
        with suppress(OSError, ValueError, IndexError, psutil.Error):
            lines = (self._cluster / "postmaster.pid").read_text().splitlines()
            process = psutil.Process(int(lines[0]))
            if process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE:
                try:
                    return process if self._cluster.samefile(process.cwd()) else None
                except psutil.AccessDenied:  # as root in a container
                    return process if process.uids().real == self._programs.uid else None
        return None

    def _ensure_running(self) -> None:
        if not self._cluster.exists():
            self._create()
        self._check_version()
        if self.is_running() and not (self._sockets / f".s.PGSQL.{_PORT}").exists():
            self.stop()
        if self.is_running():
            return
        self._programs.hand_over(self._cluster)
        (self._cluster / "spanlife.conf").write_text(_SETTINGS.format(port=_PORT, sockets=self._sockets))
        (self._cluster / "spanlife.conf").chmod(0o644)
        for _ in range(10):  # a killed server's children take a moment to go
            for stale in (self._cluster / "postmaster.pid", self._sockets / f".s.PGSQL.{_PORT}.lock"):
                stale.unlink(missing_ok=True)
            started = self._programs.run(
                "pg_ctl", self._cluster, "start", "--timeout=600", "--log={cluster}/server.log"
            )
            if started.returncode == 0 or self.is_running():
                return
            time.sleep(0.5)
        log = self._cluster / "server.log"
        last = "\n".join(log.read_text(errors="replace").splitlines()[-5:]) if log.exists() else started.stderr
        raise SetupError(f"The embedded PostgreSQL in {self._cluster} did not start:\n{last}")

    def _create(self) -> None:
        # Built aside, so that a kill halfway leaves nothing that looks like a cluster.
        for abandoned in self._folder.glob("postgresql.draft-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = Path(tempfile.mkdtemp(prefix="postgresql.draft-", dir=self._folder))
        self._programs.hand_over(draft)
        options = (f"--username={_USER}", "--encoding=UTF8", "--locale=C", "--auth-local=trust", "--auth-host=reject")
        created = self._programs.run("initdb", draft, *options)
        if created.returncode != 0:
            raise SetupError(f"The embedded PostgreSQL could not be created in {self._folder}:\n{created.stderr}")
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write("include = 'spanlife.conf'\n")
        draft.rename(self._cluster)

    def _check_version(self) -> None:
        found = (self._cluster / "PG_VERSION").read_text().strip()
        if found != MAJOR_VERSION:
            raise SetupError(
                f"{self._cluster} holds data of PostgreSQL {found}, and this release embeds {MAJOR_VERSION}. Nothing "
                f"was changed. Run `spanlife backup` with the release that made it, or with SPANLIFE_DATABASE_URL set "
                f"to a PostgreSQL {found} that serves the folder. Then `spanlife restore` into a new --data-dir."
            )
