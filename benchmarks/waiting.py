"""Nobody waits behind bulk work: small requests are timed, again and again, all through a large import.

Each row gives the slowest of them. An import pauses for findings, so the ratio is to the time that the same kind of
import takes undisturbed, in the same run. All data is made up.
"""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import httpx
import orjson

from benchmarks.running import DETAILS_PER_BRIDGE, Json, Server, network, serving
from benchmarks.table import Row, target

_OTHER_EDITS = 45
_CRACKS = 400  # details on the other bridge, so that each crack is a detail's first
_PAUSE_SECONDS = 0.5
_CRACK = {"date": "2024-05-14", "finding": "crack", "crack_length_mm": 5}
_COME_BACK = (429, 503)


class _Run(NamedTuple):
    import_seconds: float
    slowest: dict[str, float]  # seconds, by the kind of request
    edits_stored: int


def _detail(range_mpa: float) -> Json:
    period = {"from_year": 1950, "cycles_per_day": 300, "spectrum": {"kind": "constant", "range_mpa": range_mpa}}
    return {"curve": "en1993-71", "loading": {"kind": "spectra", "periods": [period]}}


def _fleet(count: int, least_mpa: float, *others: Json) -> bytes:
    document = orjson.loads(network(_detail(least_mpa + n / count) for n in range(count)))
    return orjson.dumps({"bridges": [*document["bridges"], *others]})


def _table(count: int, least_mpa: float) -> bytes:
    lines = (f"b{n // DETAILS_PER_BRIDGE},d{n},en1993-71,1950,{least_mpa + n / count},300\n" for n in range(count))
    return ("bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day\n" + "".join(lines)).encode()


def _slowest(send: Callable[[], httpx.Response], ended: threading.Event) -> float:
    slowest = 0.0
    while not ended.wait(_PAUSE_SECONDS):
        start = time.perf_counter()
        send().raise_for_status()
        slowest = max(slowest, time.perf_counter() - start)
    return slowest


def _during_import(server: Server, body: bytes, query: str, numbers: Iterator[int], edits_after: float) -> _Run:
    """The other edits arrive all at once, `edits_after` seconds into the import, on bridges that it lists."""
    client, ended = server.client, threading.Event()
    requests = {
        "a crack on another bridge": lambda: client.post(
            f"/v1/bridges/other/details/{next(numbers) % _CRACKS}/inspections", json=_CRACK
        ),
        "a page of the ranking": lambda: client.get("/v1/ranking"),
        "/ready": lambda: client.get("/ready"),
    }

    def edit(number: int) -> bool:
        ended.wait(edits_after)
        response = client.put(f"/v1/bridges/b{number}/details/added", json=_detail(20 + time.monotonic() % 10))
        if response.status_code not in _COME_BACK:
            response.raise_for_status()
        return response.is_success

    with ThreadPoolExecutor(len(requests) + _OTHER_EDITS) as pool:
        timed = {name: pool.submit(_slowest, send, ended) for name, send in requests.items()}
        edits = [pool.submit(edit, number) for number in range(_OTHER_EDITS)]
        start = time.perf_counter()
        try:
            client.post(f"/v1/imports{query}", content=body).raise_for_status()
        finally:
            seconds = time.perf_counter() - start
            ended.set()
    return _Run(seconds, {name: each.result() for name, each in timed.items()}, sum(each.result() for each in edits))


def rows(quick: bool = False) -> Iterator[Row]:
    count = 2000 if quick else 40_000
    other = {"id": "other", "details": [{"id": str(n), **_detail(25)} for n in range(_CRACKS)]}
    numbers = itertools.count()
    with serving(workers=1) as server:
        server.load(_fleet(_OTHER_EDITS * DETAILS_PER_BRIDGE, 10, other))
        server.run_job(plan_inspections=False)
        server.client.post(f"/v1/bridges/other/details/{next(numbers)}/inspections", json=_CRACK).raise_for_status()
        server.client.get("/ready").raise_for_status()  # the first call sets up the routes
        server.load(_fleet(count, 20))
        # Each is sent twice: undisturbed, and among the others. The edits come while it reads, or while it writes.
        for name, bodies, query, edits_at in (
            ("a dry run", [_fleet(count, 21)] * 2, "?dry_run=true", 0.3),
            ("an import", [_fleet(count, 22), _fleet(count, 23)], "", 0.8),
            ("an import that lists all bridges unchanged", [_fleet(count, 23, other)] * 2, "", 0.3),
            ("an import of a table", [_table(count, 24), _table(count, 25)], "", 0.3),
        ):
            start = time.perf_counter()
            server.client.post(f"/v1/imports{query}", content=bodies[0]).raise_for_status()
            alone = time.perf_counter() - start
            run = _during_import(server, bodies[1], query, numbers, alone * edits_at)
            against = f"{name}, {count:,} details: {alone:.1f} s, or {run.import_seconds:.1f} s among the others"
            for what, seconds in run.slowest.items():
                ratio = seconds / alone
                yield what, f"{seconds * 1000:.0f} ms", against, f"{ratio:.3f}", target("under 0.1", ratio < 0.1)
            yield f"{_OTHER_EDITS} other edits", f"{run.edits_stored} stored", against, "", ""
