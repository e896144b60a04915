"""Scenarios, and each detail's outcome in one. Neither the ranking nor the schedule reads them."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, delete, func, insert, select, update

from app.assessment.network.scenario_checks import Checks
from app.assessment.network.scenarios import about_request, order_keys
from app.assessment.results.reporting import life_of
from app.definitions.jobs import ACTIVE_STATES, JobState
from app.definitions.results import Json
from app.definitions.scenarios import ScenarioRequest, TrafficChange
from app.store.database import copy_into
from app.store.details import DetailRow
from app.store.errors import Conflict, NotFound
from app.store.jobs import PROGRESS_FIELDS
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.results import NEVER_CURRENT
from app.store.rows import first_row
from app.store.tables import jobs, outcomes, scenarios
from app.store.verdicts import CODES

_WITH_JOB = select(scenarios.c.request, scenarios.c.warnings, *(jobs.c[name] for name in PROGRESS_FIELDS)).select_from(
    scenarios.join(jobs)
)

_GOVERNING = ("beta_governing", "governing_basis", "beta_governing_horizon")


class _ScenarioRow(NamedTuple):
    id: int
    state: JobState
    total: int
    done: int
    failed: int
    created_at: datetime
    finished_at: datetime | None
    request: str
    warnings: str


class NewOutcome(NamedTuple):
    detail: DetailRow  # as it was read for the comparison
    before: Json
    after: Json
    checks: Checks
    failed: bool
    interval_days: float | None = None  # if it holds only with inspections


def create(connection: Connection, job_id: int, request: ScenarioRequest, change: TrafficChange) -> None:
    texts = {"request": request.model_dump_json(), "change": change.model_dump_json()}
    warnings = orjson.dumps(list(about_request(request))).decode()
    connection.execute(insert(scenarios).values(job_id=job_id, warnings=warnings, **texts))


def as_json(row: _ScenarioRow) -> Json:
    request = {"add_trains": None, "line_speed_kmh": None} | orjson.loads(row.request)  # an earlier release had neither
    own = {
        "name": request["name"],
        "as_of": request["as_of"],
        "warnings": orjson.loads(row.warnings),
        "request": request,
    }
    return {name: getattr(row, name) for name in PROGRESS_FIELDS} | own


def get(connection: Connection, scenario_id: int) -> Json:
    row = first_row(connection, _ScenarioRow, _WITH_JOB.where(jobs.c.id == scenario_id))
    if row is None:
        raise NotFound(f"There is no scenario {scenario_id}.")
    return as_json(row)


def change_of(connection: Connection, scenario_id: int) -> TrafficChange:
    query = select(scenarios.c.change).where(scenarios.c.job_id == scenario_id)
    return TrafficChange.model_validate_json(connection.execute(query).scalar_one())


def page(connection: Connection, states: Sequence[JobState], window: Window) -> Page:
    """Newest first."""
    query = _WITH_JOB.where(jobs.c.state.in_(states)) if states else _WITH_JOB
    return fetch_page(connection, query, [scenarios.c.job_id], window, _ScenarioRow, as_json, descending=True)


def count(connection: Connection) -> Count:
    return count_of(connection, select(scenarios))


def store(connection: Connection, job_id: int, new: Sequence[NewOutcome], *, current: bool) -> None:
    def row(each: NewOutcome) -> dict[str, object]:
        detail, before, after, checks, failed, interval_days = each
        life, life_before = life_of(after), life_of(before)
        body = {name: after[name] for name in ("target_beta", "target_basis", "beta_horizon", *_GOVERNING)}
        body |= {f"{name}_before": before[name] for name in _GOVERNING}
        body |= {
            "warnings": [*checks.warnings(), *after["warnings"]],
            "capacity_load_scale": checks.capacity_load_scale,
            "static_load_scale": None if checks.capacity_load_scale is None else checks.static_load_scale,
            "beta_horizon_before": before["beta_horizon"],
            "reason": after["reason"] if after["verdict"] == "unknown" or failed else None,
        }
        return {
            "job_id": job_id,
            "detail_pk": detail.pk,
            "version": detail.version if current else NEVER_CURRENT,
            "screening": detail.screening,
            "failed": failed,
            "interval_days": interval_days,
            "verdict": CODES[after["verdict"]],
            "verdict_before": CODES[before["verdict"]],
            "life": None if math.isnan(life) else life,
            "life_before": None if math.isnan(life_before) else life_before,
            "capacity_exceeded": checks.capacity_exceeded,
            "capacity_exceeded_before": checks.capacity_exceeded_before,
            "capacity_not_checked": checks.capacity_not_checked,
            "traffic_reduced": checks.traffic_reduced,
            **{f"key_{order}": key for order, key in order_keys(before, after, checks).items()},
            "body": orjson.dumps(body).decode(),
        }

    if rows := list(map(row, new)):
        copy_into(connection, outcomes, list(rows[0]), [list(each.values()) for each in rows])


def remove(connection: Connection, scenario_id: int) -> None:
    """Its job stays on record, as pruned."""
    if get(connection, scenario_id)["state"] in ACTIVE_STATES:
        raise Conflict(f"Scenario {scenario_id} has not ended. Cancel it first, at /v1/jobs/{scenario_id}/cancel.")
    connection.execute(delete(outcomes).where(outcomes.c.job_id == scenario_id))
    connection.execute(delete(scenarios).where(scenarios.c.job_id == scenario_id))
    connection.execute(update(jobs).where(jobs.c.id == scenario_id).values(pruned=True))


def prune_one(connection: Connection, age: timedelta) -> bool:
    """Delete a scenario that ended longer ago than `age`. Returns whether there was one."""
    old = select(scenarios.c.job_id).join(jobs).where(jobs.c.finished_at < func.now() - age).limit(1)
    if scenario_id := connection.scalar(old.with_for_update(of=scenarios, skip_locked=True)):
        remove(connection, scenario_id)
    return scenario_id is not None
