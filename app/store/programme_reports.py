"""A finished programme's answer, with its details and its actions."""

from datetime import date
from typing import NamedTuple

import orjson
from sqlalchemy import ColumnElement, Connection, delete, select, update

from app.assessment.programmes.reporting import Report
from app.definitions.programmes import ActionKind
from app.definitions.results import Json
from app.store.bridges import BridgeFilter
from app.store.database import copy_into
from app.store.errors import Conflict
from app.store.paging import Page, Window, fetch_page
from app.store.programmes import state_of
from app.store.tables import bridges, details, programme_actions, programme_details, programme_units, programmes

_NAMES = (bridges.c.id.label("bridge_id"), details.c.id.label("detail_id"))


class _ActionRow(NamedTuple):
    date: date
    bridge_id: str
    detail_id: str
    action: ActionKind
    technique: str | None
    stress_scale: float | None
    locations: int
    cost: float
    visit_cost: float
    year: int
    screening: bool
    reason: str


class _DetailRow(NamedTuple):
    bridge_id: str
    detail_id: str
    body: str


_ACTION_COLUMNS = [name for name in _ActionRow._fields if name not in ("bridge_id", "detail_id")]


def store(connection: Connection, job_id: int, report: Report) -> None:
    answered = (
        update(programmes).where(programmes.c.job_id == job_id).values(answer=orjson.dumps(report.answer).decode())
    )
    if not connection.execute(answered).rowcount:
        return  # it was cancelled and deleted meanwhile
    listed = (
        (job_id, position, pk, fields["unfunded"], fields["unresolved"], orjson.dumps(fields).decode())
        for position, (pk, _, fields) in enumerate(report.details)
    )
    copy_into(
        connection, programme_details, ["job_id", "position", "detail_pk", "unfunded", "unresolved", "body"], listed
    )
    actions = (
        (job_id, position, action.detail_pk, *(getattr(action, name) for name in _ACTION_COLUMNS))
        for position, action in enumerate(report.actions)
    )
    copy_into(connection, programme_actions, ["job_id", "position", "detail_pk", *_ACTION_COLUMNS], actions)
    connection.execute(delete(programme_units).where(programme_units.c.job_id == job_id))


def _check_answered(connection: Connection, programme_id: int) -> None:
    """An empty list would read as nothing to do."""
    if (state := state_of(connection, programme_id)) != "succeeded":
        raise Conflict(f"Programme {programme_id} has no answer: its state is {state}.")


def actions(
    connection: Connection,
    programme_id: int,
    chosen: BridgeFilter,
    window: Window,
    *,
    year: int | None = None,
    kinds: tuple[ActionKind, ...] = (),
) -> Page:
    """By date, and then by bridge."""
    _check_answered(connection, programme_id)
    own = programme_actions.c
    conditions: list[ColumnElement[bool]] = [own.job_id == programme_id, *chosen.conditions()]
    if year is not None:
        conditions.append(own.year == year)
    if kinds:
        conditions.append(own.action.in_(kinds))
    query = select(*_NAMES, *(own[name] for name in _ACTION_COLUMNS)).select_from(
        programme_actions.join(details).join(bridges)
    )
    return fetch_page(connection, query.where(*conditions), [own.position], window, _ActionRow, _ActionRow._asdict)


def _detail_json(row: _DetailRow) -> Json:
    return {"bridge_id": row.bridge_id, "detail_id": row.detail_id, **orjson.loads(row.body)}


def of_details(
    connection: Connection,
    programme_id: int,
    chosen: BridgeFilter,
    window: Window,
    *,
    unfunded: bool | None = None,
    unresolved: bool | None = None,
) -> Page:
    """The unresolved first, then the unfunded."""
    _check_answered(connection, programme_id)
    own = programme_details.c
    flags = (
        column == value
        for column, value in ((own.unfunded, unfunded), (own.unresolved, unresolved))
        if value is not None
    )
    query = select(*_NAMES, own.body).select_from(programme_details.join(details).join(bridges))
    query = query.where(own.job_id == programme_id, *chosen.conditions(), *flags)
    return fetch_page(connection, query, [own.position], window, _DetailRow, _detail_json)
