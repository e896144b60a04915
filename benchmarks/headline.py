"""What an owner runs: members under trains, with plans. Release 0.1.1 and OpenTURNS take the same members."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson

from benchmarks import clients, fleet, peer, peer_members, railway, released
from benchmarks.running import Json, serving
from benchmarks.table import Row, target

_PEER_MEMBERS = 100
_RANKING_SECONDS = 6
# Both sides sample to a standard error of 0.01, so their differences scatter by at most 0.014.
_MOST_SCATTER = 0.02


class Timed(NamedTuple):
    import_seconds: float
    job_seconds: float
    pages_a_second: float
    built_pages_a_second: float  # when none may come from memory
    ranked: dict[tuple[str, str], Json]


def _timed(source: Path, body: bytes) -> Timed:
    """One job only: in a second, the workers would remember the cycles that they have counted."""
    with serving(source=source) as server:
        import_seconds, _ = server.load(body)
        job_seconds = server.run_job(as_of=fleet.AS_OF).seconds
        ranked, url = {}, "/v1/ranking?limit=1000&job=1"
        while url:
            page = server.client.get(url).raise_for_status().json()
            ranked |= {(item["bridge_id"], item["detail_id"]): item for item in page["items"]}
            url = page["next"]
        server.run_job(plan_inspections=False)  # for today, so that the live ranking has it
        paths, port = ["/v1/ranking?limit=100"], server.client.base_url.port or 80
        ask = partial(clients.latencies, port, paths, clients=8, seconds=_RANKING_SECONDS, pause_seconds=0)
        kept, built = (len(ask(anew=anew)) / _RANKING_SECONDS for anew in (False, True))
    return Timed(import_seconds, job_seconds, kept, built, ranked)


def _scatter(ours: list[float | None], theirs: list[float | None]) -> float:
    """The root mean square of the differences, where both have a β."""
    pairs = np.array([ours, theirs], dtype=float)
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    scatter = math.sqrt(np.mean((pairs[0] - pairs[1]) ** 2))
    if not scatter <= _MOST_SCATTER:
        raise RuntimeError(f"the two sides' β differ by {scatter:.3f}")
    return scatter


def _faster(what: str, ours: str, against: str, ratio: float, aim: float | None) -> Row:
    return what, ours, against, f"{ratio:.1f} ×", target(f"{aim:g} ×", ratio >= aim) if aim else ""


def rows(quick: bool = False) -> Iterator[Row]:
    count = 1000 if quick else 10_000
    body = orjson.dumps(railway.network(count, seed=1))
    with released.checkout() as source:
        old = _timed(source, body)
    new = _timed(released.ROOT, body)
    members = list(peer_members.members_of(railway.network(_PEER_MEMBERS, seed=1)))
    # Below 0 the peer's importance sampling is slow and wrong, and a skilled user would turn the event round.
    members = [member for member in members if (new.ranked[member.ids]["beta"] or 0) > 0]
    by_peer = peer.time_sampling(members)

    seconds = new.job_seconds / count
    what, ours = f"job with plans, {count:,} members", f"{new.job_seconds:.1f} s, or {seconds * 1e3:.2f} ms a member"
    yield _faster(what, ours, f"0.1.1: {old.job_seconds:.1f} s", old.job_seconds / new.job_seconds, 2.3)
    for name, theirs, aim in (
        ("the same members, from cycles already counted", by_peer.seconds, None),
        ("a detail with 8 variables", peer.seconds_per_sampled_beta(fleet.details(40, "cutoff")), 50),
    ):
        yield _faster("the same", ours, f"OpenTURNS, one β of {name}: {theirs * 1e3:.1f} ms", theirs / seconds, aim)

    worst_error = max(item["beta_standard_error"] or 0 for item in new.ranked.values())
    from_old = _scatter(*([timed.ranked[ids]["beta"] for ids in new.ranked] for timed in (new, old)))
    from_peer = _scatter([new.ranked[member.ids]["beta"] for member in members], [*by_peer.betas])
    against = f"root mean square difference from 0.1.1: {from_old:.4f}, and from OpenTURNS: {from_peer:.4f}"
    yield "the accuracy of β", f"standard error at most {worst_error:.4f}", against, "", ""

    times = f"{new.import_seconds:.1f} s", f"0.1.1: {old.import_seconds:.1f} s"
    yield _faster(f"JSON import, {count:,} members", *times, old.import_seconds / new.import_seconds, 3)
    for what, rate, old_rate in (
        ("ranking pages of 100, with 8 clients, while nothing is written", new.pages_a_second, old.pages_a_second),
        ("the same, with each page built anew", new.built_pages_a_second, old.built_pages_a_second),
    ):
        yield _faster(what, f"{rate:.0f} a second", f"0.1.1: {old_rate:.0f}", rate / old_rate, 3)
