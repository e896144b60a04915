"""Running PostgreSQL's programs. They refuse to run as root, so root hands them to an unprivileged user.

That user may be unable to reach the data, say under /root. No permission is loosened for it: the data is reached
through an open descriptor.
"""

import os
import pwd
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from app.settings import SetupError

DESCRIPTORS = Path("/proc/self/fd")
_USERS = ("spanlife", "postgres", "nobody")


def _unprivileged_user(cluster: Path) -> tuple[int, int]:
    # A cluster stays its owner's, so that `sudo spanlife backup` does not take it from the service.
    if cluster.exists() and (status := cluster.stat()).st_uid != 0:
        return status.st_uid, status.st_gid or status.st_uid
    for name in _USERS:
        try:
            user = pwd.getpwnam(name)
        except KeyError:
            continue
        return user.pw_uid, user.pw_gid
    raise SetupError("PostgreSQL cannot run as root. Create a user 'spanlife', or run Spanlife as an ordinary user.")


class Account:
    """The user that a cluster's server runs as."""

    def __init__(self, cluster: Path) -> None:
        self._as_user: dict[str, Any] = {}
        self.uid, self.gid = os.geteuid(), os.getegid()
        if self.uid == 0:
            self.uid, self.gid = _unprivileged_user(cluster)
            self._as_user = {"user": self.uid, "group": self.gid, "extra_groups": []}

    @property
    def name(self) -> str:
        try:
            return pwd.getpwuid(self.uid).pw_name
        except KeyError:
            return str(self.uid)

    def can_reach(self, path: Path) -> bool:
        return not self._as_user or self.run(["/bin/sh", "-c", 'test -x "$0"', path]).returncode == 0

    def hand_over(self, folder: Path) -> None:
        """Make a folder of ours, with all in it, the server's own."""
        if self._as_user and folder.stat().st_uid != self.uid:
            for path in (*folder.rglob("*"), folder.resolve()):
                os.chown(path, self.uid, self.gid, follow_symlinks=False)
        folder.chmod(0o700)

    def run(self, command: Sequence[str | Path], descriptors: Sequence[int] = ()) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command,
            pass_fds=descriptors,
            cwd="/",
            env={"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            start_new_session=True,  # Ctrl-C must not reach the server before its clients have stopped
            **self._as_user,
        )

    def run_on(
        self, cluster: Path, program: Path, *arguments: str, descriptors: Sequence[int] = ()
    ) -> subprocess.CompletedProcess[str]:
        """`{cluster}` in an argument stands for the cluster's folder."""
        descriptor = os.open(cluster, os.O_RDONLY)
        try:
            place = str(cluster)
            # pg_ctl and initdb pass the path through a shell, in double quotes.
            if any(sign in place for sign in '"$`\\\n') or not self.can_reach(cluster):
                if not DESCRIPTORS.is_dir():
                    raise SetupError(f"PostgreSQL cannot reach {cluster}. Use a plainer path, as an ordinary user.")
                place = f"{DESCRIPTORS}/{descriptor}"
            command = [str(program), "-D", place, *(argument.replace("{cluster}", place) for argument in arguments)]
            return self.run(command, [descriptor, *descriptors])
        finally:
            os.close(descriptor)
