"""A programme of ten years with too little money, against a job with plans on the same made-up railway."""

import time
from collections.abc import Iterator
from itertools import pairwise

import orjson

from benchmarks import railway
from benchmarks.running import Json, Server, serving
from benchmarks.table import Row, target

_MOST_RATIO, _MOST_GAP, _MOST_BYTES = 10, 0.02, 1e9
_TARGET_SIZE = 10_000
_BUDGET_PER_DETAIL = 2000  # a sixth of what would leave nothing unfunded
COSTS = {
    "visit": 2500,
    "inspection": {"visual-moderate": 120, "magnetic-particle": 500},
    "renewal": 30000,
    "strengthening": [{"stress_scale": 0.7, "cost": 45000}, {"stress_scale": 0.5, "cost": 70000}],
    "failure": {"collapse": 20_000_000, "local": 400_000},
}


def _programme(server: Server, count: int) -> tuple[float, int, Json]:
    """Its seconds, the peak memory of any process, and its answer."""
    request = {"years": 10, "budget_per_year": _BUDGET_PER_DETAIL * count, "costs": COSTS}
    with server.peak_memory() as peak:
        start = time.perf_counter()
        location = server.client.post("/v1/programmes", json=request).raise_for_status().headers["location"]
        while (answer := server.client.get(f"{location}?wait=3000").json())["state"] in ("queued", "running"):
            pass
        seconds = time.perf_counter() - start
    if answer["state"] != "succeeded":
        raise RuntimeError(f"the programme did not succeed: {answer}")
    return seconds, peak[0], answer


def rows_for(count: int) -> Iterator[Row]:
    with serving() as server:
        server.load(orjson.dumps(railway.network(count, seed=1)))
        cpu = [server.cpu_seconds()]
        job_seconds = server.run_job().seconds
        cpu.append(server.cpu_seconds())
        seconds, peak_bytes, answer = _programme(server, count)
        cpu.append(server.cpu_seconds())
    job_ms, own_ms = ((after - before) / count * 1e3 for before, after in pairwise(cpu))
    ratio, gap, what = seconds / job_seconds, answer["gap"], f"programme, {count:,} members"

    def aim(text: str, met: bool) -> str:
        return target(text, met) if count <= _TARGET_SIZE else "reported"

    against = f"a job with plans, {job_seconds:.0f} s"
    yield what, f"{seconds:.0f} s", against, f"{ratio:.1f} ×", aim(f"at most {_MOST_RATIO} ×", ratio <= _MOST_RATIO)
    yield f"{what}: processor time", f"{own_ms:.1f} ms a detail", f"{job_ms:.1f} ms", f"{own_ms / job_ms:.1f} ×", ""
    yield f"{what}: gap", f"{gap:.2%}", "its own bound", "", aim("at most 2 %", gap <= _MOST_GAP)
    yield f"{what}: largest process", f"{peak_bytes / 1e6:.0f} MB", "", "", aim("under 1 GB", peak_bytes < _MOST_BYTES)


def rows(quick: bool = False) -> Iterator[Row]:
    return rows_for(200 if quick else _TARGET_SIZE)
