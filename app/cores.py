"""How many cores this process may use. A container's CPU quota often allows far fewer than the machine has."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def usable_cores(process: Path = Path("/proc/self")) -> int:
    """A part of a core counts as one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quotas = [_quota_cores(group) for group in _control_groups(process)]
    except (OSError, ValueError):  # not Linux
        return cores
    return max(1, math.ceil(min([cores, *quotas])))


def _control_groups(process: Path) -> Iterator[Path]:
    """The folders of the process's groups, and of those above them, whose quotas bind it too. See cgroups(7)."""
    groups: dict[str, PurePosixPath] = {}  # by the type of their file system
    for line in (process / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "cpu" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, file_system = line.partition(" - ")
        if group := groups.get(file_system.partition(" ")[0]):
            root, mount_point = map(_unescaped, mount.split(" ")[3:5])
            # A container sees only its own part of the tree.
            inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (Path(mount_point, folder) for folder in (inside, *inside.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _quota_cores(group: Path) -> float:
    if (group / "cpu.max").exists():  # version 2
        quota, period = (group / "cpu.max").read_text().split()
    elif (group / "cpu.cfs_quota_us").exists():  # version 1
        quota, period = ((group / f"cpu.cfs_{name}_us").read_text().strip() for name in ("quota", "period"))
    else:
        return math.inf
    return math.inf if quota in ("max", "-1") else int(quota) / int(period)
