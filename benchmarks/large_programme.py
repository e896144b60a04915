"""The programme of `programmes` on ten times the network. It takes about 45 minutes, so it runs only when named."""

from collections.abc import Iterator

from benchmarks.programmes import rows_for
from benchmarks.table import Row


def rows(quick: bool = False) -> Iterator[Row]:
    return rows_for(400 if quick else 100_000)
