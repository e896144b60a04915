"""Importing and exporting a table, with one made-up detail to a row. Time must grow in step with the rows."""

import time
from collections.abc import Iterator

from benchmarks.running import DETAILS_PER_BRIDGE, serving
from benchmarks.table import Row


def _table(count: int) -> bytes:
    header = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day\n"
    lines = (f"b{n // DETAILS_PER_BRIDGE},d{n},en1993-71,1950,{20 + n / count * 20},300\n" for n in range(count))
    return (header + "".join(lines)).encode()


def _measured(count: int) -> tuple[float, float, int]:
    """The seconds of the import and of the export, and the import's peak memory."""
    with serving(workers=0) as server:
        seconds, peak = server.load(_table(count))
        start = time.perf_counter()
        server.client.get("/v1/network?format=csv").raise_for_status()
        return seconds, time.perf_counter() - start, peak


def rows(quick: bool = False) -> Iterator[Row]:
    few, many = (1000, 10_000) if quick else (10_000, 100_000)
    texts = (("import", "{:.1f} s", 1), ("export", "{:.1f} s", 1), ("server's memory in the import", "{:.0f} MB", 1e6))
    for (what, text, unit), small, large in zip(texts, _measured(few), _measured(many), strict=True):
        figures = text.format(large / unit), f"{few:,}: {text.format(small / unit)}", f"{large / small:.1f} ×"
        yield f"{what}, {many:,} rows", *figures, ""
