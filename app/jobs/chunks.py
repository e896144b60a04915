"""One chunk of a job: read its details, evaluate them, and store all of it in one transaction.

Running a chunk twice is harmless, because only the run that closes it stores anything.
"""

import logging
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError
from sqlalchemy import Connection, Engine

from app.assessment.evaluation import check, evaluate
from app.assessment.looking_up import all_named
from app.assessment.ranking import VERDICTS
from app.assessment.reporting import ENGINE_VERSION, no_answer
from app.assessment.resolving import Case, resolve
from app.catalogue import Library
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.jobs import ACTIVE_STATES, JobRequest
from app.definitions.options import Options
from app.definitions.references import Reference
from app.definitions.results import Json
from app.jobs.webhooks import announce, announce_if_ended
from app.logs import fields
from app.settings import Settings
from app.store import details, entries, facts, jobs, results, standings, tables
from app.store.database import Lock, analyse, lock, reading
from app.store.documents import Document, store_few

_log = logging.getLogger(__name__)

# After one crash a chunk goes detail by detail, and a detail in hand at two crashes fails alone.
_CRASHES_TO_BLAME = 2
_CRASHES_TO_BLAME_ANY_SUSPECT = 5
_CRASHES_TO_GIVE_UP = 6
_LARGE_JOB = 1000
_DEFAULT_TARGET = Detail.model_fields["target_beta"].default


class _Item(NamedTuple):
    row: Any
    detail: Detail | None  # None if the chunk was given up unread, or this release cannot read it


def run_chunk(database: Engine, settings: Settings, job_id: int, number: int) -> None:
    began = time.perf_counter()
    with database.begin() as connection:
        chunk = jobs.find_chunk(connection, job_id, number)
        if chunk is None or chunk.state not in ACTIVE_STATES:
            jobs.close_chunk(connection, job_id, number)
            return
        if chunk.state == "queued":
            jobs.mark_running(connection, job_id)
    options = JobRequest.model_validate_json(chunk.request).dated()
    with reading(database) as connection:
        rows = details.by_keys(connection, chunk.detail_pks)
        read = time.perf_counter()
        given_up = len(chunk.crashes) >= _CRASHES_TO_GIVE_UP
        items = [_Item(row, None if given_up else _parsed(row.body)) for row in rows]
        named = {item.row.pk: item.detail.references() for item in items if item.detail}
        library = entries.library_for(connection, {name for names in named.values() for name in names})

    if chunk.crashes:
        outcomes = _evaluate_watched(database, chunk, items, library, options)
    else:
        outcomes = _evaluate(items, library, options)
    snapshots = _snapshots(library, {name for names in named.values() for name in names})
    new = [
        results.NewResult(
            row,
            {key: snapshot.hash for name in named.get(row.pk, ()) for key, snapshot in snapshots[name].items()},
            no_answer(outcome, detail.target_beta if detail else _DEFAULT_TARGET, options)
            if isinstance(outcome, str)
            else outcome,
            isinstance(outcome, str),
        )
        for (row, detail), outcome in zip(items, outcomes, strict=True)
    ]
    evaluated = time.perf_counter()
    _store(database, settings, chunk, new, {snapshot for group in snapshots.values() for snapshot in group.values()})
    seconds = {"read": read - began, "compute": evaluated - read, "store": time.perf_counter() - evaluated}
    timing = {f"{name}_seconds": round(value, 4) for name, value in seconds.items()}
    _log.info("chunk done", extra=fields(details=len(new), **timing))


def _parsed(body: str) -> Detail | None:
    try:
        return Detail.model_validate_json(body)
    except ValidationError:
        return None


def _snapshots(library: Library, named: set[Reference]) -> dict[Reference, dict[Reference, Document]]:
    """Each entry named as it is now, with those that it names in turn."""
    documents = {key: Document.of(entry.to_json()) for key, entry in all_named(named, library).items()}
    return {name: {key: documents[key] for key in all_named([name], library)} for name in named}


def _case(item: _Item, library: Library, options: Options) -> Case | str:
    if item.detail is None:
        return "This worker cannot read the detail's definition. It may be older than the release that stored it."
    try:
        case = resolve(item.detail, library, item.row.year_built)
        check(case, options)
    except InvalidInput as error:
        return f"The detail cannot be evaluated: {error}"
    return case


def _evaluate(items: Sequence[_Item], library: Library, options: Options) -> list[Json | str]:
    """For each item its result, or the reason why it has none."""
    try:
        cases = [_case(item, library, options) for item in items]
        answers = iter(evaluate([case for case in cases if isinstance(case, Case)], options))
        return [next(answers) if isinstance(case, Case) else case for case in cases]
    except Exception as error:
        if len(items) == 1:
            _log.exception("detail failed", extra=fields(bridge_id=items[0].row.bridge_id, detail_id=items[0].row.id))
            return [f"The evaluation met an internal error ({type(error).__name__}). The worker's log has more."]
    return [outcome for item in items for outcome in _evaluate([item], library, options)]


def _evaluate_watched(
    database: Engine, chunk: Any, items: Sequence[_Item], library: Library, options: Options
) -> list[Json | str]:
    crashes = len(chunk.crashes)
    if crashes >= _CRASHES_TO_GIVE_UP:
        return [f"The worker crashed {crashes} times on the group of details that holds this one."] * len(items)
    in_hand = Counter(chunk.crashes)
    outcomes: list[Json | str] = []
    for item in items:
        if in_hand[item.row.pk] >= (1 if crashes >= _CRASHES_TO_BLAME_ANY_SUSPECT else _CRASHES_TO_BLAME):
            outcomes.append("The worker crashed while it evaluated this detail.")
            continue
        with database.begin() as connection:
            jobs.set_in_hand(connection, chunk.job_id, chunk.number, item.row.pk)
        outcomes += _evaluate([item], library, options)
    with database.begin() as connection:
        jobs.set_in_hand(connection, chunk.job_id, chunk.number, None)
    return outcomes


def _store(
    database: Engine, settings: Settings, chunk: Any, new: list[results.NewResult], snapshots: set[Document]
) -> None:
    failed = sum(result.failed for result in new)
    with database.connect() as connection:
        lock(connection, Lock.NETWORK, shared=True)
        if not jobs.close_chunk(connection, chunk.job_id, chunk.number):
            return
        store_few(connection, snapshots)
        current_engine = facts.read(connection, facts.ENGINE_VERSION) == ENGINE_VERSION
        results.store(connection, chunk.job_id, new, current_engine=current_engine)
        if chunk.published:
            _publish(connection, settings, chunk.job_id, new)
        # Last, because every worker on the job waits for this row.
        job = jobs.add_progress(connection, chunk.job_id, len(new) - failed, failed)
        if job is None:  # cancelled meanwhile
            connection.rollback()
            jobs.close_chunk(connection, chunk.job_id, chunk.number)
        else:
            announce_if_ended(connection, settings, job)
            if job.state not in ACTIVE_STATES and job.total >= _LARGE_JOB:
                analyse(connection, tables.standings, tables.bridge_standings)
        connection.commit()


def _publish(connection: Connection, settings: Settings, job_id: int, new: list[results.NewResult]) -> None:
    bridge_pks = {result.detail.bridge_pk for result in new}
    standings.lock_bridges(connection, bridge_pks)
    below = {r.detail.pk: r for r in new if settings.webhook_url and r.result["verdict"] == "below_target"}
    already = standings.with_verdict(connection, below, VERDICTS.index("below_target")) if below else set()
    published = standings.publish(connection, job_id, [result.detail.pk for result in new])
    standings.sum_up(connection, bridge_pks)
    fallen = [
        {"bridge_id": below[pk].detail.bridge_id, "detail_id": below[pk].detail.id}
        | {name: below[pk].result[name] for name in ("beta", "target_beta", "as_of")}
        for pk in published
        if pk in below and pk not in already
    ]
    if fallen:
        announce(connection, settings, "details.below_target", {"job_id": job_id, "details": fallen})
