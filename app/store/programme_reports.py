"""A finished programme's answer, with its details and its actions."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import orjson
from sqlalchemy import ColumnElement, Connection, delete, func, select, update

from app.assessment.programmes.reporting import Report
from app.definitions.programmes import ActionKind
from app.definitions.results import Json
from app.store.bridges import BridgeFilter
from app.store.database import copy_into
from app.store.errors import Conflict
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.programmes import state_of
from app.store.rows import Query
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


def _with_names(query: Query, chosen: BridgeFilter) -> Query:
    return query.add_columns(*_NAMES).join(details).join(bridges).where(*chosen.conditions())


def _count(connection: Connection, query: Query, chosen: BridgeFilter) -> Count:
    return count_of(connection, _with_names(query, chosen) if any(chosen) else query)


class Work(NamedTuple):
    """A selection of a programme's actions."""

    programme_id: int
    chosen: BridgeFilter
    year: int | None = None
    kinds: tuple[ActionKind, ...] = ()

    def _query(self) -> Query:
        own = programme_actions.c
        conditions: list[ColumnElement[bool]] = [own.job_id == self.programme_id]
        if self.year is not None:
            conditions.append(own.year == self.year)
        if self.kinds:
            conditions.append(own.action.in_(self.kinds))
        return select(*(own[name] for name in _ACTION_COLUMNS)).select_from(programme_actions).where(*conditions)

    def page(self, connection: Connection, window: Window) -> Page:
        """By date, and then by bridge."""
        _check_answered(connection, self.programme_id)
        keys = [programme_actions.c.position]
        return fetch_page(
            connection, _with_names(self._query(), self.chosen), keys, window, _ActionRow, _ActionRow._asdict
        )

    def matches(self, connection: Connection) -> Count:
        return _count(connection, self._query(), self.chosen)


def spend(connection: Connection, programme_id: int) -> dict[tuple[int, str], float]:
    """By the year, and by the kind of action or `visit`."""
    own, spent = programme_actions.c, defaultdict[tuple[int, str], float](float)
    query = select(own.year, own.action, func.sum(own.cost), func.sum(own.visit_cost)).group_by(own.year, own.action)
    for year, action, cost, visit_cost in connection.execute(query.where(own.job_id == programme_id)):
        spent[year, action] += cost
        spent[year, "visit"] += visit_cost
    return dict(spent)


def _detail_json(row: _DetailRow) -> Json:
    return {"bridge_id": row.bridge_id, "detail_id": row.detail_id, **orjson.loads(row.body)}


class Details(NamedTuple):
    """A selection of a programme's details."""

    programme_id: int
    chosen: BridgeFilter
    unfunded: bool | None = None
    unresolved: bool | None = None
    only_short: bool = False  # either of the two

    def _query(self) -> Query:
        own = programme_details.c
        asked = (own.unfunded, self.unfunded), (own.unresolved, self.unresolved)
        flags = [column == value for column, value in asked if value is not None]
        if self.only_short:
            flags.append(own.unfunded | own.unresolved)
        return select(own.body).select_from(programme_details).where(own.job_id == self.programme_id, *flags)

    def page(self, connection: Connection, window: Window) -> Page:
        """The unresolved first, then the unfunded."""
        _check_answered(connection, self.programme_id)
        return fetch_page(
            connection,
            _with_names(self._query(), self.chosen),
            [programme_details.c.position],
            window,
            _DetailRow,
            _detail_json,
        )

    def matches(self, connection: Connection) -> Count:
        return _count(connection, self._query(), self.chosen)
