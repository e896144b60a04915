"""The default number of workers, from made-up copies of the kernel's files."""

import os

import pytest

from app.cores import usable_cores
from app.settings import load_settings

V1 = {"cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "root", "kind", "files", "cores"),
    [
        ("0::/", "/", "cgroup2", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/", "/", "cgroup2", {"cpu.max": "max 100000\n"}, 64),
        ("0::/", "/", "cgroup2", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/", "/", "cgroup2", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/pod/app", "/", "cgroup2", {"pod/cpu.max": "125000 50000\n", "pod/app/cpu.max": "max 100000\n"}, 3),
        ("0::/pod/app", "/", "cgroup2", {"other/cpu.max": "100000 100000\n"}, 64),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/a", "/docker/a", "cgroup", V1 | {"cpu.cfs_quota_us": "400000\n"}, 4),
        ("2:cpu,cpuacct:/\n0::/", "/", "cgroup", V1 | {"cpu.cfs_quota_us": "-1\n"}, 64),
        ("nonsense", "/", "cgroup2", {}, 64),
    ],
)
def test_a_quota_limits_the_cores(tmp_path, monkeypatch, groups, root, kind, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name, content in files.items():
        (tmp_path / "control groups" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "control groups" / name).write_text(content)
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    mount = f"2 1 0:2 {root} {tmp_path}/control\\040groups rw shared:1 - {kind} none rw\n"
    (tmp_path / "mountinfo").write_text(f"1 0 8:1 / / rw - ext4 /dev/sda1 rw\n{mount}")
    assert usable_cores(tmp_path) == cores


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux binds a process to cores")
def test_the_default_follows_the_affinity_and_is_capped(monkeypatch):
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert load_settings().workers == 1
    finally:
        os.sched_setaffinity(0, allowed)
    monkeypatch.setattr("app.settings.usable_cores", lambda: 384)
    assert load_settings().workers == 48
