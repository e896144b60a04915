"""Reading a year's axle-load log against reading a record, and a job under it against one under a Eurocode mix."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import fleet, wayside
from benchmarks.running import Json, Server, network, serving
from benchmarks.table import Row, target
from benchmarks.traffic import LINES, under_trains, write_record

_MOST_GROWTH = 1.25  # of the server's memory, from a shorter log to the whole one
_SHORTER = 6000  # trains: enough to be condensed too, which takes some memory whatever the length
_MOST_RATIO = 10.0


def rows(quick: bool = False) -> Iterator[Row]:
    with serving() as server, tempfile.TemporaryDirectory() as folder:
        yield from _reading_rows(server, Path(folder) / "table", 10_000 if quick else 50_000)
        yield from _job_rows(server, 200 if quick else 1000)


def _upload(server: Server, path: Path, logged: list[wayside.Logged], *, bare: bool) -> tuple[float, int, Json]:
    """The bytes a second, the peak memory and the answer."""
    with path.open("w") as file:
        file.writelines(wayside.lines_of(logged, bare=bare))
    seconds, _, peak, log = server.put_record(path, "/v1/axle-logs/scale", days=len(logged) / 137)
    return path.stat().st_size / seconds, peak, log


def _reading_rows(server: Server, path: Path, count: int) -> Iterator[Row]:
    logged = list(wayside.trains(count))
    write_record(path, 2000 * count)
    record = path.stat().st_size / server.put_record(path, unit="microstrain", modulus_mpa=210_000)[0]
    small = _upload(server, path, logged[:_SHORTER], bare=False)[1]
    for name, bare in (("three columns", True), ("with times, speeds and directions", False)):
        speed, peak, log = _upload(server, path, logged, bare=bare)
        what = f"log of {log['axles']:,} axles, {name}"
        figures = f"{speed / 1e6:.0f} MB/s", f"a CSV record: {record / 1e6:.0f} MB/s", f"{speed / record:.2f} ×"
        yield what, *figures, target("at least 0.5 ×", speed >= record / 2)
        figures = f"{peak / 1e6:.0f} MB", f"{_SHORTER:,} trains: {small / 1e6:.0f} MB", f"{peak / small:.2f} ×"
        yield f"{what}: the server's memory", *figures, target("flat", peak <= _MOST_GROWTH * small)


def _job_seconds(server: Server, details: Iterator[Json], trains: Json) -> float:
    """Once, since a second run would find its lines counted."""
    traffic = {"id": "line", "periods": [{"from_year": 1930, "million_tonnes_per_year": 10, **trains}]}
    server.load(network(details, traffic=[traffic]))
    return server.run_job(plan_inspections=False).seconds


def _job_rows(server: Server, count: int) -> Iterator[Row]:
    """Every detail has a line of its own, so that none shares another's count."""
    details = fleet.details(count)
    for name, kinds in (("simple spans and cross girders", LINES[:2]), ("four kinds of line", LINES)):
        mix = _job_seconds(server, under_trains(details, kinds), {"mix": "en1991-2-standard"})
        log = _job_seconds(server, under_trains(details, kinds), {"axle_log": "scale"})
        figures = f"{log:.1f} s", f"a Eurocode mix: {mix:.1f} s", f"{log / mix:.1f} ×"
        yield (
            f"job, {count:,} details under that log, {name}",
            *figures,
            target("at most 10 ×", log <= _MOST_RATIO * mix),
        )
