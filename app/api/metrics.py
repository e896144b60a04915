"""Prometheus metrics. Those of jobs and the network come from the database, so they cover every worker."""

from collections.abc import Iterator
from contextlib import suppress
from http import HTTPMethod
from typing import get_args

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Engine

from app.definitions.jobs import JobState
from app.jobs.housekeeping import live_workers
from app.settings import Settings
from app.store import facts, jobs, ranking
from app.store.bridges import BridgeFilter
from app.store.database import UNAVAILABLE, reading
from app.store.room import Disk, full_disks

_REQUESTS = Counter("spanlife_http_requests", "Requests answered.", ["method", "route", "status"])
_SECONDS = Histogram("spanlife_http_request_seconds", "Time to answer a request.", ["method", "route"])
_NO_ROOM = Counter("spanlife_disk_full_errors", "Requests that failed for want of room.", ["disk"])


def count_full_disk(disk: Disk) -> None:
    _NO_ROOM.labels(disk).inc()


def observe_request(method: str, route: str, status: int, seconds: float) -> None:
    method = method if method in HTTPMethod.__members__ else "other"
    _REQUESTS.labels(method, route, status).inc()
    _SECONDS.labels(method, route).observe(seconds)


def _by_label(name: str, meaning: str, label: str, counts: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for value, count in counts.items():
        family.add_metric([value], count)
    return family


class _Stored(Collector):
    def __init__(self, database: Engine, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def collect(self) -> Iterator[Metric]:
        families: list[Metric] = []
        with suppress(*UNAVAILABLE), reading(self._database) as connection:
            backlog = ranking.backlog(connection, BridgeFilter())
            states = dict.fromkeys(get_args(JobState), 0) | jobs.state_counts(connection)
            given_up = int(facts.read(connection, facts.WEBHOOKS_GIVEN_UP) or 0)
            families = [
                _by_label("spanlife_jobs", "Jobs by state.", "state", states),
                _by_label("spanlife_details", "Ranked details.", "verdict", ranking.verdict_counts(connection)),
                GaugeMetricFamily("spanlife_details_stale", "Details with a stale result.", backlog["stale"]),
                GaugeMetricFamily("spanlife_details_unevaluated", "Details with no result.", backlog["unevaluated"]),
                GaugeMetricFamily("spanlife_chunks_waiting", "Chunks not yet done.", jobs.chunks_left(connection)),
                GaugeMetricFamily("spanlife_workers", "Live workers.", live_workers(connection, self._settings)),
                CounterMetricFamily("spanlife_webhooks_given_up", "Events that were never delivered.", given_up),
            ]
        yield GaugeMetricFamily("spanlife_database_up", "1 if the database answered.", bool(families))
        yield from families
        full = full_disks(self._database if families else None, self._settings)
        states = {disk: int(disk in full) for disk in get_args(Disk)}
        yield _by_label("spanlife_disk_full", "1 if the disk is full.", "disk", states)


def exposition(database: Engine, settings: Settings) -> bytes:
    stored = CollectorRegistry()
    stored.register(_Stored(database, settings))
    return generate_latest(REGISTRY) + generate_latest(stored)
