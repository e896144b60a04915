"""A programme of work: the chunks price each detail's alternatives, and the last phase chooses among them."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection, Engine

from app.assessment.inspections.findings import history_for
from app.assessment.programmes.packing import Placed, packed, table_of
from app.assessment.programmes.pricing.details import price_details, price_unknown
from app.assessment.programmes.pricing.prices import own_costs
from app.assessment.programmes.reporting import report
from app.assessment.programmes.search.problem import Deadline
from app.assessment.programmes.solving import solve
from app.assessment.resolving import Case
from app.catalogue import Library
from app.definitions.costs import BridgeCosts
from app.definitions.jobs import ACTIVE_STATES, JobRequest
from app.definitions.programmes import ProgrammeRequest
from app.definitions.results import Json
from app.jobs.crashes import watched_outcomes
from app.jobs.evaluating import Outcome
from app.jobs.kinds.common import why_no_plan
from app.jobs.kinds.interface import KindOfJob, Write
from app.settings import Settings
from app.store import jobs, programme_reports, programmes, tables
from app.store.cases import LoadedDetail
from app.store.database import reading
from app.store.jobs import ChunkRow
from app.store.paging import Page

_CHUNK_SIZE = 100  # a detail takes several times as long as in a job with plans
_SECONDS_BETWEEN_LOOKS = 1.0  # at whether the search has been cancelled


class _Priced(NamedTuple):
    units: list[Placed]
    failed: bool = False  # one that cannot be evaluated is unresolved, and so has its answer


class _Cancelled(Exception):
    pass


def _split(connection: Connection, job_id: int, request: JobRequest) -> Sequence[int]:
    return jobs.split_evenly(connection, job_id, request, _CHUNK_SIZE)


def _with_own_costs(item: LoadedDetail, bridge: BridgeCosts | None, techniques: Library) -> LoadedDetail:
    if item.detail is None:
        return item
    costs = own_costs(bridge, item.detail.costs, {name for _, name in techniques})
    return item._replace(detail=item.detail.model_copy(update={"costs": costs}), library={**item.library, **techniques})


def _placed(item: LoadedDetail, outcome: Outcome, bridge: BridgeCosts | None, request: ProgrammeRequest) -> _Priced:
    answer: Json = {"reason": outcome} if isinstance(outcome, str) else outcome
    units = answer.get("units")
    if units is None:
        history = history_for(item.detail, item.findings, request.day)
        units = price_unknown(answer["reason"], item.detail, history, bridge, request)
    return _Priced([Placed(item.row.bridge_pk, item.row.pk, packed(unit)) for unit in units])


def _compute(database: Engine, chunk: ChunkRow, items: Sequence[LoadedDetail]) -> list[_Priced]:
    with reading(database) as connection:
        asked = programmes.request_of(connection, chunk.job_id)
        bridge_costs = programmes.costs_of_bridges(connection, {item.row.bridge_pk for item in items})
    if asked is None:
        return []
    request, techniques = asked
    items = [_with_own_costs(item, bridge_costs.get(item.row.bridge_pk), techniques) for item in items]

    def answer(cases: Sequence[Case]) -> list[Json]:
        reasons = [why_no_plan(case, request.options()) for case in cases]
        priced = iter(price_details([case for case, why in zip(cases, reasons, strict=True) if not why], request))
        return [{"reason": why} if why else {"units": next(priced)} for why in reasons]

    outcomes = watched_outcomes(database, chunk, items, JobRequest.model_validate_json(chunk.request), answer)
    return [
        _placed(item, outcome, bridge_costs.get(item.row.bridge_pk), request)
        for item, outcome in zip(items, outcomes, strict=True)
    ]


def _store(connection: Connection, settings: Settings, chunk: ChunkRow, priced: Sequence[_Priced]) -> None:
    programmes.store_units(connection, chunk.job_id, [each.units for each in priced])


class _Watch:
    """Ends the search once its job has ended."""

    def __init__(self, database: Engine, job_id: int) -> None:
        self._database, self._job_id, self._next_look = database, job_id, 0.0

    def __call__(self) -> None:
        if time.monotonic() >= self._next_look:
            with reading(self._database) as connection:
                self.look(connection)
            self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS

    def look(self, connection: Connection) -> None:
        """While the job is active in this snapshot, all its units are there."""
        if jobs.get(connection, self._job_id).state not in ACTIVE_STATES:
            raise _Cancelled


def _finish(database: Engine, job_id: int) -> Write:
    watch = _Watch(database, job_id)
    try:
        with reading(database) as connection:
            watch.look(connection)
            asked = programmes.request_of(connection, job_id)
            assert asked is not None
            request, size_bytes = asked[0], programmes.size_of_alternatives(connection, job_id)
            table, claims = table_of(programmes.units_of(connection, job_id, with_figures=False), size_bytes, request)
        solution = solve(table, claims, request.budgets, Deadline(request.time_limit_seconds, watch))
        with reading(database) as connection:
            watch.look(connection)
            answer = report(table, solution, programmes.units_of(connection, job_id, with_figures=True), request)
    except _Cancelled:
        return lambda connection: None
    return partial(programme_reports.store, job_id=job_id, report=answer)


PROGRAMME = KindOfJob(
    split=_split,
    compute=_compute,
    store=_store,
    finish=_finish,
    failures=lambda connection, job_id, window: Page([], None),
    tables=(tables.programme_details, tables.programme_actions),
)
