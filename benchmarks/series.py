"""An evaluation under a series of 365 records, against one under a single record. The records are made up."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.fleet import AS_OF
from benchmarks.running import Json, Server, network, serving
from benchmarks.table import Row, target

_DAYS, _MOST_RATIO = 365, 2.0
# A gated record has a few ranges for each train. One without a gate also has all of its noise.
_RANGES_A_DAY = {"gated": 300, "with noise": 5000}


def _record(series: str, day: int, ranges: int) -> Json:
    sizes = np.unique((np.random.default_rng(day).weibull(0.9, ranges) * 6).round(3))
    counted = {"ranges_mpa": sizes.tolist(), "counts": [1.0] * sizes.size, "duration_s": 86_400}
    return {"id": f"{series} {day}", "series": series, **counted}


def _detail(number: int, spectrum: Json) -> Json:
    period = {"from_year": 1950, "load_scale": 1 + number / 1000, "spectrum": {"kind": "record", **spectrum}}
    return {"curve": "en1993-71", "loading": {"kind": "spectra", "periods": [period]}}


def _request_seconds(server: Server, spectrum: Json) -> float:
    times = []
    for number in range(20):
        start = time.perf_counter()
        server.client.post(
            "/v1/evaluations", json={"detail": _detail(number, spectrum), "as_of": AS_OF}
        ).raise_for_status()
        times.append(time.perf_counter() - start)
    return min(times)


def _job_seconds(count: int, server: Server, spectrum: Json) -> float:
    server.load(network(_detail(number, spectrum) for number in range(count)))
    return min(server.run_job().seconds for _ in range(2)) / count


def rows(quick: bool = False) -> Iterator[Row]:
    measures = {"request": _request_seconds, "job, a detail": partial(_job_seconds, 40 if quick else 1000)}
    with serving() as server:
        for series, ranges in _RANGES_A_DAY.items():
            server.load(network([], records=[_record(series, day, ranges) for day in range(_DAYS - 1)]))
            upload, _ = server.load(network([], records=[_record(series, _DAYS - 1, ranges)]))
            yield f"adding the {_DAYS}th record, {series}", f"{upload * 1e3:.0f} ms", "", "", ""
            for what, measure in measures.items():
                one, year = measure(server, {"record_id": f"{series} 0"}), measure(server, {"series": series})
                figures = f"{year * 1e3:.2f} ms", f"one record: {one * 1e3:.2f} ms", f"{year / one:.2f} ×"
                met = target(f"at most {_MOST_RATIO:g} ×", year <= _MOST_RATIO * one)
                yield f"{what}, {_DAYS} records, {series}", *figures, met
