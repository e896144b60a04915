"""Keeping the inspection schedule in step with plans and findings."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import Connection, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inspections.appointments import Appointment, after_finding, after_plan
from app.assessment.inspections.deadlines import Deadline
from app.definitions.options import today
from app.definitions.results import Json
from app.store.database import among, copy_into, numbers
from app.store.details import DetailRow
from app.store.tables import details, due_revisions, results, schedule

_DEADLINES = TypeAdapter(list[Deadline])


class NewPlan(NamedTuple):
    detail: DetailRow  # as it was read for the evaluation
    result_pk: int
    plan: Json
    history: InspectionHistory


class _Source(NamedTuple):
    """Whose appointment it is, and the plan that it comes from."""

    detail_pk: int
    bridge_pk: int
    result_pk: int
    job_id: int
    version: int


_Row = tuple[_Source, Appointment]
_COLUMNS = (*_Source._fields, *Appointment._fields)


def _rows(connection: Connection, detail_pks: Collection[int]) -> dict[int, _Row]:
    query = select(*(schedule.c[name] for name in _COLUMNS)).where(among(schedule.c.detail_pk, detail_pks))
    rows, split = {}, len(_Source._fields)
    for row in connection.execute(query):
        deadlines = None if row.deadlines is None else _DEADLINES.validate_json(row.deadlines)
        rows[row.detail_pk] = _Source(*row[:split]), Appointment(*row[split:])._replace(deadlines=deadlines)
    return rows


def find(connection: Connection, detail_pk: int) -> Appointment | None:
    row = _rows(connection, [detail_pk]).get(detail_pk)
    return row[1] if row else None


def _replace(connection: Connection, stored: Mapping[int, _Row], rows: Sequence[_Row]) -> None:
    if not rows:
        return
    connection.execute(delete(schedule).where(among(schedule.c.detail_pk, [source.detail_pk for source, _ in rows])))
    written = ((*source, *new[:-1], _DEADLINES.dump_json(list(new.deadlines or ())).decode()) for source, new in rows)
    copy_into(connection, schedule, _COLUMNS, written)
    dues = {pk: appointment.due for pk, (_, appointment) in stored.items()}
    if moved := [source for source, new in rows if dues.get(source.detail_pk) != new.due]:
        columns = numbers(source.detail_pk for source in moved), numbers(source.bridge_pk for source in moved)
        statement = insert(due_revisions).from_select(["detail_pk", "bridge_pk"], select(*map(func.unnest, columns)))
        counted = {"revision": due_revisions.c.revision + 1}
        connection.execute(statement.on_conflict_do_update(index_elements=["detail_pk"], set_=counted))


def publish(connection: Connection, job_id: int, new: Sequence[NewPlan]) -> None:
    """The caller has locked the bridges. A plan never replaces a newer one, nor one that a finding has moved since."""
    pks = [each.detail.pk for each in new]
    query = select(details.c.pk, details.c.version, results.c.version.label("planned")).join(results)
    query = query.where(among(results.c.pk, [each.result_pk for each in new]), among(details.c.pk, pks))
    versions = {row.pk: row for row in connection.execute(query.where(~details.c.deleted))}
    stored, rows = _rows(connection, pks), []
    for detail, result_pk, plan, history in new:
        now, (source, before) = versions.get(detail.pk), stored.get(detail.pk, (None, None))
        if now and (source is None or (source.job_id < job_id and now.version == detail.version)):
            source = _Source(detail.pk, detail.bridge_pk, result_pk, job_id, now.planned)
            rows.append((source, after_plan(before, plan, history)))
    _replace(connection, stored, rows)


def follow_findings(connection: Connection, histories: Mapping[int, InspectionHistory]) -> None:
    stored = _rows(connection, histories)
    rows = [(source, after_finding(before, histories[pk], today())) for pk, (source, before) in stored.items()]
    _replace(connection, stored, rows)
