"""The server's socket. It lies in the cluster's own folder, which no other user can enter and no cleaner tidies."""

import errno
import hashlib
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import platformdirs

from app.settings import SetupError
from app.store.embedded.account import DESCRIPTORS, Account
from app.store.embedded.installations import PUBLIC_FOLDER

PORT = 5432  # only names the socket
_NAME = f".s.PGSQL.{PORT}"
_LONGEST_PATH_BYTES = 103  # of a socket, on macOS; Linux allows 107


class Socket(NamedTuple):
    folder: Path
    """As clients name it."""
    setting: str
    """The same folder, as the server's `unix_socket_directories`."""

    def exists(self) -> bool:
        return (self.folder / _NAME).exists()

    def answers(self) -> bool:
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(1)
            return client.connect_ex(str(self.folder / _NAME)) == 0

    def forget_dead_server(self) -> None:
        (self.folder / f"{_NAME}.lock").unlink(missing_ok=True)


@contextmanager
def socket_of(cluster: Path, account: Account) -> Iterator[Socket]:
    descriptor = os.open(cluster, os.O_RDONLY)
    try:
        folder = cluster
        if not _can_be_named(folder) and DESCRIPTORS.is_dir():
            folder = DESCRIPTORS.resolve() / str(descriptor)  # with our number in it, so that workers can use it too
        if _can_be_named(folder) and _can_hold_a_socket(folder):
            yield Socket(folder, ".")  # the server works in the cluster's folder
        else:
            yield _socket_aside(cluster, account)
    finally:
        os.close(descriptor)


def _can_be_named(folder: Path) -> bool:
    path = str(folder / _NAME)
    # To libpq a comma parts two hosts.
    return path.isprintable() and "," not in path and len(path.encode()) <= _LONGEST_PATH_BYTES


def _can_hold_a_socket(folder: Path) -> bool:
    """A folder shared with a virtual machine may not."""
    trial = folder / ".s.trial"
    trial.unlink(missing_ok=True)
    try:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(trial))
        trial.chmod(0o700)
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)  # a full disk must not move the socket
    finally:
        trial.unlink(missing_ok=True)
    return True


def _socket_aside(cluster: Path, account: Account) -> Socket:
    """In a private folder that follows from the cluster's path, so that nothing needs noting down."""
    home = PUBLIC_FOLDER if os.geteuid() == 0 else platformdirs.user_state_path("spanlife")
    folder = home / f"socket-{hashlib.sha256(bytes(cluster)).hexdigest()[:12]}"
    if not _can_be_named(folder):
        raise SetupError(f"Neither {cluster} nor {folder} can hold a socket. Use a shorter path on a local disk.")
    home.mkdir(parents=True, exist_ok=True)
    folder.mkdir(mode=0o700, exist_ok=True)
    account.hand_over(folder)
    quoted = str(folder).replace("\\", "\\\\").replace("'", "''").replace('"', '""')
    return Socket(folder, f'"{quoted}"')
