"""A cluster, as PostgreSQL calls the folder of its files: making one, and starting a server on it."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from app.disks import is_short_of_room_for_postgresql
from app.settings import SetupError
from app.store.embedded.account import Account
from app.store.embedded.installations import OLDEST_MAJOR, find_programs
from app.store.embedded.sockets import PORT, Socket

USER = "spanlife"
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
_INITDB_OPTIONS = (
    f"--username={USER}",
    "--encoding=UTF8",
    "--locale=C",  # so that the files mean the same to every build, and after every upgrade of the system
    "--data-checksums",
    "--auth-local=trust",
    "--auth-host=reject",
)
_STATUS_LINE = 7  # of postmaster.pid, counted from 0


class Cluster:
    def __init__(self, folder: Path, bin_dir: Path | None) -> None:
        self.folder, self._bin_dir = folder, bin_dir
        self.pid_file, self.log = folder / "postmaster.pid", folder / "server.log"
        self.account = Account(folder)

    def create(self) -> None:
        initdb = find_programs(self.account, self._bin_dir, None) / "initdb"
        # Built aside, so that a kill halfway leaves nothing that looks like a cluster.
        for abandoned in self.folder.parent.glob("postgresql.draft-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = Path(tempfile.mkdtemp(prefix="postgresql.draft-", dir=self.folder.parent))
        self.account.hand_over(draft)
        created = self.account.run_on(draft, initdb, *_INITDB_OPTIONS)
        if created.returncode != 0:
            raise SetupError(f"The embedded PostgreSQL could not be created in {self.folder.parent}:\n{created.stderr}")
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write("include = 'spanlife.conf'\n")
            settings.flush()
            os.fsync(settings.fileno())
        draft.rename(self.folder)

    def programs(self) -> Path:
        """The folder of those that can serve this cluster."""
        version = (self.folder / "PG_VERSION").read_text(errors="replace").strip()
        if not version.isdecimal() or int(version) < OLDEST_MAJOR:
            raise SetupError(f"{self.folder} is of PostgreSQL '{version}', not Spanlife's. Nothing was changed.")
        programs = find_programs(self.account, self._bin_dir, int(version))
        if not (self.folder / "global/pg_control").exists():
            raise SetupError(
                f"{self.folder} holds only a part of a PostgreSQL {version} database. Nothing was changed. "
                "Restore a backup into a new --data-dir."
            )
        return programs

    def start(self, programs: Path, socket: Socket, lock: int) -> None:
        """Only with the `lock` held, which proves that no server is left. The new one's processes inherit it."""
        self.account.hand_over(self.folder)
        self._write_settings(_SETTINGS.format(port=PORT, sockets=socket.setting))
        # PostgreSQL would go by the numbers in these, which other processes may have by now.
        self.pid_file.unlink(missing_ok=True)
        socket.forget_dead_server()
        arguments = "start", "--timeout=600", "--log={cluster}/server.log"
        started = self.account.run_on(self.folder, programs / "pg_ctl", *arguments, descriptors=[lock])
        if started.returncode == 0 or socket.answers():
            return
        if is_short_of_room_for_postgresql(self.folder):
            raise SetupError(f"The embedded PostgreSQL did not start, as the disk of {self.folder} is full.")
        last = self.log.read_text(errors="replace").splitlines()[-5:] if self.log.exists() else [started.stderr]
        raise SetupError("\n".join([f"The embedded PostgreSQL in {self.folder} did not start:", *last]))

    def _write_settings(self, text: str) -> None:
        file = self.folder / "spanlife.conf"
        if file.exists() and file.read_text(errors="replace") == text:
            return
        file.unlink(missing_ok=True)
        with file.open("x") as settings:
            os.fchmod(settings.fileno(), 0o644)
            settings.write(text)

    def _pid_file_lines(self) -> list[str]:
        try:
            return self.pid_file.read_text(errors="replace").splitlines()
        except FileNotFoundError:
            return []

    def status(self) -> str | None:
        """What the server last said of itself: `starting`, `ready` or `stopping`."""
        lines = self._pid_file_lines()
        return lines[_STATUS_LINE].strip() if len(lines) > _STATUS_LINE else None

    def pid(self) -> int | None:
        """The server's number in its own PID namespace, which need not be ours."""
        lines = self._pid_file_lines()
        return int(lines[0]) if lines and lines[0].isdecimal() else None

    def visible_postmaster(self) -> psutil.Process | None:
        """The process with that number here, if it is this cluster's server."""
        own_entry = Path("/proc/self")
        if own_entry.is_symlink() and own_entry.resolve().name != str(os.getpid()):
            return None  # /proc shows another namespace than the one that our signals go to
        with suppress(OSError, ValueError, psutil.Error):
            pid, _, started_at, *_ = self._pid_file_lines()
            process = psutil.Process(int(pid))
            if process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE:
                try:
                    is_ours = self.folder.samefile(process.cwd())
                except psutil.AccessDenied:  # as root in a container
                    same_start = abs(process.create_time() - int(started_at)) < 3
                    is_ours = same_start and process.uids().real == self.account.uid
                return process if is_ours else None
        return None
