"""From a made-up register to a ranking: its speed, and how well it agrees with the ranking from the true members."""

from collections.abc import Iterator

import orjson
from scipy.stats import spearmanr

from app.files.evaluating import evaluate_file
from benchmarks import railway
from benchmarks.running import serving
from benchmarks.table import Row, target

_MOST_DETAILS_A_BRIDGE = 7


def _places(file: bytes, method: str) -> dict[str, int]:
    """Of each bridge, by its worst detail."""
    items = evaluate_file(file, {"as_of": "2027-01-01", "method": method})["items"]
    return {id_: place for place, id_ in enumerate(dict.fromkeys(item["bridge_id"] for item in items))}


def rank_correlation(seed: int, method: str = "monte_carlo") -> float:
    """Spearman's, over the bridges of a network of 1,200 details."""
    network = railway.network(1200, seed)
    true, screened = _places(orjson.dumps(network), method), _places(railway.register(network["bridges"]), method)
    return float(spearmanr(list(true.values()), [screened[id_] for id_ in true]).statistic)


def _speed_row(count: int) -> Row:
    """Each on a server of its own, so that neither finds its lines counted."""
    bridges = railway.network(count * _MOST_DETAILS_A_BRIDGE, seed=1)["bridges"][:count]
    with serving() as server:
        importing, _ = server.load(railway.register(bridges))
        job = server.run_job()
        details = server.client.get(f"/v1/jobs/{job.id}").json()["total"]
    with serving() as server:
        server.load(orjson.dumps(railway.network(details, seed=1)))
        given = server.run_job().seconds
    seconds = importing + job.seconds
    return (
        f"a register of {count:,} bridges to a ranking with plans, {details:,} details",
        f"{seconds:.1f} s, of which the import {importing:.1f} s",
        f"a job on as many given members: {given:.1f} s",
        f"{seconds / given:.2f} ×",
        target("at most 1.5 ×", seconds <= 1.5 * given),
    )


def rows(quick: bool = False) -> Iterator[Row]:
    yield _speed_row(500 if quick else 5000)
    for seed in (1,) if quick else (1, 2, 3):
        correlation = rank_correlation(seed)
        what, met = f"rank correlation, seed {seed}", correlation >= 0.65
        yield what, f"{correlation:.2f}", "the ranking from the true members", "", target("at least 0.65", met)
