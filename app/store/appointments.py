"""Keeping the inspection schedule in step with plans and findings."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, select

from app.assessment.inspections.appointments import Appointment, after_finding, after_plan
from app.assessment.inspections.logbook import Logbook
from app.definitions.options import today
from app.definitions.results import Json
from app.store.database import among, copy_into
from app.store.tables import details, schedule

_COLUMNS = ("detail_pk", "bridge_pk", "result_pk", "job_id", *Appointment._fields)


class NewPlan(NamedTuple):
    detail: Any  # its row, as it was read for the evaluation
    result_pk: int
    plan: Json
    book: Logbook


def _rows(connection: Connection, detail_pks: Collection[int]) -> dict[int, Any]:
    query = select(*(schedule.c[name] for name in _COLUMNS)).where(among(schedule.c.detail_pk, detail_pks))
    return {row.detail_pk: row for row in connection.execute(query)}


def _appointment(row: Any) -> Appointment:
    return Appointment(*row[-len(Appointment._fields) :])


def _replace(connection: Connection, rows: Sequence[tuple[Any, ...]]) -> None:
    if rows:
        connection.execute(delete(schedule).where(among(schedule.c.detail_pk, [row[0] for row in rows])))
        copy_into(connection, schedule, _COLUMNS, rows)


def publish(connection: Connection, job_id: int, new: Sequence[NewPlan]) -> None:
    """The caller has locked the bridges. A plan never replaces a newer one, nor one that a finding has moved since."""
    pks = [each.detail.pk for each in new]
    query = select(details.c.pk, details.c.version).where(among(details.c.pk, pks), ~details.c.deleted)
    versions = {row.pk: row.version for row in connection.execute(query)}
    stored, rows = _rows(connection, pks), []
    for detail, result_pk, plan, book in new:
        version, before = versions.get(detail.pk), stored.get(detail.pk)
        if version and (before is None or (before.job_id < job_id and version == detail.version)):
            appointment = after_plan(before and _appointment(before), plan, book)
            rows.append((detail.pk, detail.bridge_pk, result_pk, job_id, *appointment))
    _replace(connection, rows)


def follow_findings(connection: Connection, books: Mapping[int, Logbook]) -> None:
    stored = _rows(connection, books)
    _replace(
        connection, [(*row[:4], *after_finding(_appointment(row), books[pk], today())) for pk, row in stored.items()]
    )
