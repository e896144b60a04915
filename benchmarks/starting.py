"""How long `spanlife serve` takes to be ready, and what it holds when idle, against release 0.1.1."""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import httpx
import psutil

from benchmarks import released
from benchmarks.running import free_port, own_environment
from benchmarks.table import Row, target

_IDLE_SECONDS = 2


class Start(NamedTuple):
    healthy_seconds: float
    ready_seconds: float
    slowest_health_seconds: float  # once it had answered
    idle_bytes: int


def _start(source: Path, folder: Path) -> Start:
    """As a user starts it: with its own database and two workers."""
    port = free_port()
    command = [sys.executable, "-m", "app", "serve", f"--port={port}", "--workers=2", "--data-dir", folder / "data"]
    environment = own_environment(source) | {"SPANLIFE_CACHE_DIR": str(folder / "cache")}
    with contextlib.ExitStack() as stack:
        log = stack.enter_context((folder / "log").open("w"))
        client = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=600, trust_env=False))
        began, healthy, slowest = time.perf_counter(), 0.0, 0.0
        process = stack.enter_context(
            psutil.Popen(command, cwd=source, env=environment, stdout=log, stderr=subprocess.STDOUT)
        )
        stack.callback(process.terminate)
        while process.poll() is None:
            time.sleep(0.05)
            with contextlib.suppress(httpx.ConnectError):
                asked = time.perf_counter()
                client.get("/health").raise_for_status()
                slowest = max(slowest, time.perf_counter() - asked) if healthy else 0.0
                healthy = healthy or time.perf_counter() - began
                if client.get("/ready").is_success:
                    ready = time.perf_counter() - began
                    time.sleep(_IDLE_SECONDS)
                    return Start(healthy, ready, slowest, process.memory_info().rss)
    raise RuntimeError((folder / "log").read_text())


def _against(what: str, ours: float, theirs: float) -> Row:
    figures = f"{ours:.1f} s", f"0.1.1: {theirs:.1f} s", f"{ours / theirs:.2f} ×"
    return what, *figures, target("at most 0.5 ×", ours <= theirs / 2)


def rows(quick: bool = False) -> Iterator[Row]:
    with released.checkout() as old, tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        both = (released.ROOT, Path(one)), (old, Path(other))
        for source, _ in both:  # as an installation has done
            subprocess.run([sys.executable, "-m", "compileall", "-q", source / "app", source / "alembic"], check=True)
        first, old_first = (_start(*each) for each in both)
        yield _against("the first start, which compiles, to `/ready`", first.ready_seconds, old_first.ready_seconds)
        health = [
            f"after {each.healthy_seconds:.1f} s, then within {each.slowest_health_seconds:.2f} s"
            for each in (first, old_first)
        ]
        yield "`/health` answers meanwhile", health[0], f"0.1.1: {health[1]}", "", ""
        in_turn = [[_start(*each) for each in both] for _ in range(1 if quick else 3)]
    ours, theirs = (Start(*map(statistics.median, zip(*own, strict=True))) for own in zip(*in_turn, strict=True))
    yield _against("a warm start, to `/ready`", ours.ready_seconds, theirs.ready_seconds)
    sizes = f"{ours.idle_bytes / 1e6:.0f} MB", f"0.1.1: {theirs.idle_bytes / 1e6:.0f} MB"
    ratio = f"{ours.idle_bytes / theirs.idle_bytes:.2f} ×"
    yield "the idle API process", *sizes, ratio, target("200 MB", ours.idle_bytes <= 200e6)
