"""Rainflow counting against pyLife, a fleet under trains against one under histograms, and a long record.

The signals, lines and records are made up.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil
from nptdms import ChannelObject, TdmsWriter
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

from app.fatigue.compiled import Floats
from app.fatigue.counting.counter import Counter
from benchmarks import fleet
from benchmarks.running import Json, Server, network, serving
from benchmarks.table import Row, target

_YEARS = (1900, 1920, 1940, 1970, None)
_TRAFFIC = {
    "id": "line",
    "periods": [
        {"from_year": start, "to_year": end, "mix": "en1991-2-standard", "load_scale": scale}
        for start, end, scale in zip(_YEARS, _YEARS[1:], (0.6, 0.75, 0.9, 1.0), strict=False)
    ],
}
LINES = ("simple span", "cross girder", "20 points", "two continuous spans")
_ROWS_A_BLOCK = 100_000
_READ_ALONE = """
import sys
from app.definitions.records import RecordOptions
from app.files.records.reading import read_record
read_record(open(sys.argv[1], "rb"), RecordOptions(unit="microstrain", modulus_mpa=210_000))
"""


def rows(quick: bool = False) -> Iterator[Row]:
    yield from _counting_rows(10**6 if quick else 10**7)
    with serving() as server:
        yield from _record_rows(server, 2 * 10**7 if quick else 10**9)
        yield from _job_rows(server, 1000 if quick else 10_000)


def _signals(size: int) -> dict[str, Floats]:
    noise = np.random.default_rng(0).normal(0, 20, size)
    return {"white noise": noise, "smooth signal": np.convolve(noise, np.hanning(25) / 3, "same")}


def _ours(signal: Floats) -> float:
    counter = Counter()
    counter.feed(signal)
    return float(counter.finish()[1].sum())


def _pylife(signal: Floats) -> float:
    detector = FourPointDetector(recorder=LoopValueRecorder()).process(signal)
    return len(detector.recorder.values_from) + (len(detector.residuals) - 1) / 2


def _timed(count: Callable[[Floats], float], signal: Floats) -> tuple[float, float]:
    start = time.process_time()
    cycles = count(signal)
    return time.process_time() - start, cycles


def _counting_rows(size: int) -> Iterator[Row]:
    for name, signal in _signals(size).items():
        (ours, cycles), (theirs, their_cycles) = (min(_timed(c, signal) for _ in range(3)) for c in (_ours, _pylife))
        if cycles != their_cycles:
            raise RuntimeError(f"pyLife counts {their_cycles} cycles, and we count {cycles}")
        speeds = f"{size / ours / 1e6:.0f} million samples a second", f"pyLife: {size / theirs / 1e6:.0f} million"
        yield f"rainflow, {name}", *speeds, f"{theirs / ours:.2f} ×", target("at least 1 ×", ours <= theirs)


def _line(kind: str, random: np.random.Generator) -> Json:
    """Each is different, and sized for ranges of about 50 MPa."""
    span_m, place = round(random.uniform(4, 30), 4), random.uniform(0.35, 0.5)
    modulus_m3 = (70 * span_m + 8 * span_m**2) / random.uniform(40e3, 65e3)
    if kind == "cross girder":
        spans = {"stringer_spans_m": random.uniform(3, 6, 2).round(4).tolist(), "span_m": 5}
        section = {"effect": "moment", "at_m": 2.5, "section_modulus_m3": random.uniform(0.009, 0.014)}
        return {"kind": "cross_girder", "stringer_positions_m": [1.75, 3.25], **spans, **section}
    if kind == "20 points":
        x = np.linspace(0, 1, 20)
        values = (np.minimum(x * (1 - place), place * (1 - x)) * random.uniform(0.95, 1.05, 20)) * span_m / modulus_m3
        return {
            "kind": "points",
            "positions_m": (x * span_m).round(4).tolist(),
            "stress_mpa_per_kn": (values / 1e3).tolist(),
        }
    spans_m = [span_m] if kind == "simple span" else [span_m, round(span_m * random.uniform(0.8, 1.2), 4)]
    return {
        "kind": "beam",
        "spans_m": spans_m,
        "effect": "moment",
        "at_m": place * span_m,
        "section_modulus_m3": modulus_m3,
    }


def under_trains(details: list[Json], kinds: tuple[str, ...]) -> Iterator[Json]:
    """The same curves and variables, and as many periods."""
    random = np.random.default_rng(len(kinds))
    for number, detail in enumerate(details):
        line = _line(kinds[number % len(kinds)], random)
        yield detail | {"loading": {"kind": "traffic", "traffic": "line", "influence_line": line, "dynamic_factor": 1}}


def _job_rows(server: Server, count: int) -> Iterator[Row]:
    details = fleet.details(count)
    server.load(network(details))
    histograms = min(server.run_job(plan_inspections=False).seconds for _ in range(2))
    for name, kinds in (("four kinds of line", LINES), ("continuous beams only", LINES[-1:])):
        server.load(network(under_trains(details, kinds), traffic=[_TRAFFIC]))
        seconds = server.run_job(plan_inspections=False).seconds  # once: a second run would find its lines counted
        figures = f"{seconds:.1f} s", f"histograms: {histograms:.1f} s", f"{seconds / histograms:.1f} ×"
        yield (
            f"job, {count:,} details under 8 trains, {name}",
            *figures,
            target("at most 5 ×", seconds <= 5 * histograms),
        )


def write_record(path: Path, size_bytes: int) -> int:
    """Timestamps at 100 Hz, and strains. The same block of rows stands for each day, which is quick to write."""
    strains = _signals(_ROWS_A_BLOCK)["smooth signal"]
    clock = (np.datetime64("2000-01-01") + np.arange(_ROWS_A_BLOCK) * np.timedelta64(10, "ms")).astype(str)
    block = "".join(f"{moment},{strain:.9f}\n" for moment, strain in zip(clock, strains, strict=True)).encode()
    blocks = -(-size_bytes // len(block))
    with path.open("wb") as file:
        file.write(b"Time,Gauge (um/m)\n")
        for day in np.datetime64("2000-01-01") + np.arange(blocks):
            file.write(block.replace(b"2000-01-01", str(day).encode()))
    return blocks * _ROWS_A_BLOCK


def _write_tdms(path: Path, size_bytes: int) -> int:
    strains = _signals(10 * _ROWS_A_BLOCK)["smooth signal"]
    segments = -(-size_bytes // strains.nbytes)
    with TdmsWriter(path) as writer:
        for _ in range(segments):
            writer.write_segment([ChannelObject("Span", "Gauge", strains, {"wf_increment": 0.01})])
    return segments * strains.size


def _read_alone(path: Path) -> int:
    """The peak memory of a process that does nothing else."""
    process, peak = psutil.Popen([sys.executable, "-c", _READ_ALONE, path]), 0
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError("the record could not be read")
    return peak


def _record_rows(server: Server, size_bytes: int) -> Iterator[Row]:
    for name, write in (("CSV with timestamps", write_record), ("TDMS", _write_tdms)):
        with tempfile.TemporaryDirectory() as folder:
            samples = write(path := Path(folder) / "record", size_bytes)
            seconds, idle, peak, record = server.put_record(path, unit="microstrain", modulus_mpa=210_000)
            alone = _read_alone(path)
        if record["samples"] != samples:
            raise RuntimeError(f"{record['samples']} of {samples} samples were read")
        what = f"record of {size_bytes / 1e9:g} GB, {name}"
        yield f"{what}: the reader's process", f"{alone / 1e6:.0f} MB", "", "", target("under 300 MB", alone < 300e6)
        figures = f"{peak / 1e6:.0f} MB, {size_bytes / seconds / 1e6:.0f} MB/s", f"before it: {idle / 1e6:.0f} MB"
        yield f"{what}: the whole server", *figures, f"{peak / idle:.2f} ×", target("under 300 MB", peak < 300e6)
