"""A real `spanlife serve`, on an embedded database of its own, for the benchmarks to drive."""

import contextlib
import itertools
import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import orjson
import psutil

from app.store.embedded import EmbeddedServer
from benchmarks.released import ROOT

Json = dict[str, Any]
DETAILS_PER_BRIDGE = 20
ROUTES = 10


class JobRun(NamedTuple):
    id: int
    seconds: float  # from the request to the job's end
    peak_bytes: int  # resident, of the largest of Spanlife's processes
    database_cpu_seconds: float
    chunks: list[Json]  # their lines in the log


def network(details: Iterable[Json], **entries: object) -> bytes:
    """Bridges of 20 details, spread over 10 routes. One in five has the tag `riveted`."""
    numbered = iter(enumerate(details))
    groups = iter(lambda: list(itertools.islice(numbered, DETAILS_PER_BRIDGE)), [])
    bridges = [
        {
            "id": f"b{b}",
            "route": f"r{b % ROUTES}",
            "tags": ["riveted"] * (b % 5 == 0),
            "details": [{"id": f"d{n}", **detail} for n, detail in group],
        }
        for b, group in enumerate(groups)
    ]
    return orjson.dumps({"bridges": bridges, **entries})


class Server:
    def __init__(self, process: psutil.Process, client: httpx.Client, folder: Path, database_url: str) -> None:
        self.client, self.database_url = client, database_url
        self._process, self._folder = process, folder

    def events(self, message: str) -> list[Json]:
        lines = (self._folder / "log").read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if f'"{message}"' in line and line.endswith("\n")]

    def load(self, body: bytes) -> tuple[float, int]:
        """The seconds that the import took, and the peak memory."""
        with self.peak_memory() as peak:
            start = time.perf_counter()
            self.client.post("/v1/imports", content=body).raise_for_status()
            return time.perf_counter() - start, peak[0]

    def put_record(self, path: Path, to: str = "/v1/records/r", **options: object) -> tuple[float, int, int, Json]:
        """The seconds that it took, the API's memory before it and at its peak, and the record."""
        with self.peak_memory(workers=False) as peak, path.open("rb") as file:
            idle, start = self._process.memory_info().rss, time.perf_counter()
            record = self.client.put(to, content=file, params=options).raise_for_status().json()
            return time.perf_counter() - start, idle, max(peak[0], idle), record

    def start_job(self, **request: object) -> int:
        return self.client.post("/v1/jobs", json=request).raise_for_status().json()["id"]

    def run_job(self, **request: object) -> JobRun:
        with self.peak_memory() as peak:
            cpu, start = self._database_cpu_seconds(), time.perf_counter()
            job_id = self.start_job(**request)
            job = self.client.get(f"/v1/jobs/{job_id}?wait=3600").json()
            seconds = time.perf_counter() - start
        if job["state"] != "succeeded" or job["failed"]:
            raise RuntimeError(f"the job did not succeed: {job}")
        chunks = [chunk for chunk in self.events("chunk done") if chunk["job_id"] == job_id]
        return JobRun(job_id, seconds, peak[0], self._database_cpu_seconds() - cpu, chunks)

    def run_scenario(self, **request: object) -> float:
        """The seconds from the request to its report."""
        start = time.perf_counter()
        location = self.client.post("/v1/scenarios", json=request).raise_for_status().headers["location"]
        report = self.client.get(f"{location}?wait=3600").json()
        if report["state"] != "succeeded" or report["failed"]:
            raise RuntimeError(f"the scenario did not succeed: {report}")
        return time.perf_counter() - start

    def cpu_seconds(self) -> float:
        """Of Spanlife's own processes so far."""
        return sum(sum(process.cpu_times()[:2]) for process in (self._process, *self._process.children()))

    def _database_cpu_seconds(self) -> float:
        postmaster = psutil.Process(int((self._folder / "postgresql/postmaster.pid").read_text().split()[0]))
        total = 0.0
        for process in (postmaster, *postmaster.children()):
            with contextlib.suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total

    @contextlib.contextmanager
    def peak_memory(self, *, workers: bool = True) -> Iterator[list[int]]:
        peak, done, processes = [0], threading.Event(), [self._process, *self._process.children() * workers]

        def watch() -> None:
            while not done.wait(0.1):
                peak[0] = max(peak[0], *(process.memory_info().rss for process in processes))

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield peak
        finally:
            done.set()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def own_environment(source: Path) -> dict[str, str]:
    """Never the user's own database or webhook. The workers load the source too, and not what is installed."""
    kept = {name: value for name, value in os.environ.items() if "SPANLIFE_" not in name or "CACHE" in name}
    return kept | {"PYTHONPATH": str(source)}


@contextlib.contextmanager
def serving(workers: int = 2, source: Path = ROOT) -> Iterator[Server]:
    """`source` is the checkout to run. Any release gets the same build of PostgreSQL."""
    port = free_port()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = stack.enter_context(EmbeddedServer(folder))
        command = [sys.executable, "-m", "app", "serve", f"--port={port}", f"--workers={workers}", "--data-dir", folder]
        log = stack.enter_context((folder / "log").open("w"))
        environment = own_environment(source) | {"SPANLIFE_DATABASE_URL": database.url}
        process = stack.enter_context(
            psutil.Popen(command, cwd=source, env=environment, stdout=log, stderr=subprocess.STDOUT)
        )
        stack.callback(process.terminate)
        client = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=3600, trust_env=False))
        server = Server(process, client, folder, database.url)
        while len(server.events("worker ready")) < workers or not server.events("ready"):
            if process.poll() is not None:
                raise RuntimeError((folder / "log").read_text())
            time.sleep(0.2)
        yield server
