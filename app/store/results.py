"""Results. A stored one never changes, and keeps all of its input."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import orjson
from sqlalchemy import ColumnElement, Connection, Date, bindparam, delete, exists, func, select, update

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.group_evidence import LIKE_DETAILS, GroupFindings
from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inspections.findings import written_out
from app.assessment.network.ranking import Keys, keys_of
from app.assessment.results.measuring import ChancesOfChange, chances_of_change
from app.catalogue import with_catalogue
from app.definitions.defaults import NO_DEFAULTS, DefaultField, Defaults
from app.definitions.details import Detail
from app.definitions.entry_kinds import ENTRY_MODELS
from app.definitions.errors import InvalidInput
from app.definitions.groups import LikeDetail
from app.definitions.inspections import Finding
from app.definitions.jobs import JobRequest
from app.definitions.options import today
from app.definitions.references import Reference
from app.definitions.results import Json
from app.store.database import among, copy_into
from app.store.details import DetailRow
from app.store.documents import Document, bodies_of, store_few
from app.store.errors import Conflict, NotFound
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.rows import Typed, first_row
from app.store.stored_answers import read_plan, read_result
from app.store.tables import bridges, details, jobs, results, schedule, standings
from app.store.verdicts import CODES

NEVER_CURRENT = 0  # as a result's version
_COLUMNS = (
    *("pk", "job_id", "detail_pk", "version", "document", "context", "failed", "verdict", "beta", "log_survival"),
    *(f"key_{order}" for order in Keys._fields),
    *ChancesOfChange._fields,
    "survival_seen_until",
    "body",
    "plan",
    "planned_work_year",
    "screening",
)
_HISTORY = (
    "as_of",
    "method",
    "status",
    "verdict",
    "beta_governing",
    "governing_basis",
    "beta",
    "beta_standard_error",
    "target_beta",
    "remaining_life_years",
    "screening",
)
HAS_LAPSED = results.c.survival_seen_until < bindparam("today", callable_=today, type_=Date)
IS_STALE = (results.c.version != details.c.version) | HAS_LAPSED.is_(True)
_WITH_NAMES = select(
    results,
    bridges.c.id.label("bridge_id"),
    details.c.id.label("detail_id"),
    IS_STALE.label("stale"),
    jobs.c.published,
).select_from(results.join(details).join(bridges).join(jobs))


class _ResultRow(NamedTuple):
    pk: int
    job_id: int
    bridge_id: str
    detail_id: str
    published: bool
    stale: bool
    failed: bool
    created_at: datetime
    body: str
    plan: str | None


class _InputRow(NamedTuple):
    document: bytes  # the hash of the detail's definition
    detail_id: str
    context: str
    request: str  # of its job


class NewResult(NamedTuple):
    detail: DetailRow  # as it was read for the evaluation
    named: Mapping[Reference, Document]  # each entry that went into it
    history: InspectionHistory
    result: Json
    plan: Json | None
    failed: bool
    group: GroupFindings | None = None
    defaults: Document | None = None  # the owner's, as they were read with the detail


def store(connection: Connection, job_id: int, new: Sequence[NewResult], *, current: bool) -> list[int]:
    """Returns their keys. Finding them again by the job would read all that it has stored so far."""
    groups = {group: Document.of(group.as_json) for group in {each.group for each in new} if group}

    def row(pk: int, each: NewResult) -> tuple[object, ...]:
        detail, named, history, result, plan, failed, group, defaults = each
        context: Json = {
            "year_built": detail.year_built,
            "entries": [(*key, entry.hash.hex()) for key, entry in named.items()],
        }
        if history.findings:
            context["inspections"] = [orjson.Fragment(finding.to_json()) for finding in history.findings]
        if group:
            context["group"] = groups[group].hash.hex()
        if defaults:
            context["defaults"] = defaults.hash.hex()
        probability = result["failure_probability"]
        return (
            pk,
            job_id,
            detail.pk,
            detail.version if current else NEVER_CURRENT,
            detail.document,
            orjson.dumps(context).decode(),
            failed,
            CODES[result["verdict"]],
            result["beta"],
            None if probability is None or probability == 1 else math.log1p(-probability),
            *keys_of(result),
            *chances_of_change(result),
            result["survival_seen_until"] and date.fromisoformat(result["survival_seen_until"]),
            orjson.dumps(result).decode(),
            plan and orjson.dumps(plan).decode(),
            result["planned_work_year"],
            detail.screening,
        )

    documents = {entry for each in new for entry in each.named.values()}
    store_few(connection, documents.union(groups.values(), (each.defaults for each in new if each.defaults)))
    following = select(func.nextval(func.pg_get_serial_sequence("results", "pk")))
    pks = list(connection.scalars(following.select_from(func.generate_series(1, len(new)))))
    copy_into(connection, results, _COLUMNS, list(map(row, pks, new)))
    return pks


def drop_provisional(connection: Connection, job_id: int, detail_pks: Sequence[int]) -> bool:
    """Whether the job had stored any for these details. Its real results must follow in the same transaction."""
    own = delete(results).where(results.c.job_id == job_id, among(results.c.detail_pk, detail_pks))
    return connection.execute(own).rowcount > 0


def _as_json(row: _ResultRow) -> Json:
    about = {name: getattr(row, name) for name in ("job_id", "bridge_id", "detail_id", "published", "stale", "failed")}
    plan = row.plan and read_plan(row.plan)
    return {"id": row.pk, **about, "created_at": row.created_at, **read_result(row.body), "inspection_plan": plan}


def _get(connection: Connection, kind: type[Typed], result_id: int) -> Typed:
    row = first_row(connection, kind, _WITH_NAMES.add_columns(jobs.c.request).where(results.c.pk == result_id))
    if row is None:
        raise NotFound(f"There is no result {result_id}.")
    return row


def get(connection: Connection, result_id: int) -> Json:
    return _as_json(_get(connection, _ResultRow, result_id))


def live(connection: Connection, detail_pk: int) -> Json | None:
    """The detail's result in the live ranking."""
    result_id = connection.scalar(select(standings.c.result_pk).where(standings.c.detail_pk == detail_pk))
    return None if result_id is None else get(connection, result_id)


def _like_details(connection: Connection, row: _InputRow) -> list[LikeDetail]:
    """The evidence that a result took from the other details of its group."""
    digest = orjson.loads(row.context).get("group")
    if digest is None:
        return []
    (body,) = bodies_of(connection, [bytes.fromhex(digest)]).values()
    return [each for each in LIKE_DETAILS.validate_json(body) if each.id != row.detail_id]


def _defaults(connection: Connection, row: _InputRow) -> Defaults:
    digest = orjson.loads(row.context).get("defaults")
    if digest is None:
        return NO_DEFAULTS
    (body,) = bodies_of(connection, [bytes.fromhex(digest)]).values()
    return Defaults.model_validate_json(body)


def defaults_followed(connection: Connection, result_id: int) -> tuple[DefaultField, ...]:
    """Those of the owner's that went into a result."""
    row = _get(connection, _InputRow, result_id)
    (body,) = bodies_of(connection, [row.document]).values()
    return _defaults(connection, row).followed_by(Detail.model_validate_json(body))


def inputs_behind(connection: Connection, result_id: int) -> CaseInputs:
    """A result's detail and findings, with the owner's defaults and every entry that they named as they were then."""
    row = _get(connection, _InputRow, result_id)
    context = orjson.loads(row.context)
    named = {Reference(kind, id_): bytes.fromhex(digest) for kind, id_, digest in context["entries"]}
    bodies = bodies_of(connection, [row.document, *named.values()])
    library = {key: ENTRY_MODELS[key.kind].model_validate_json(bodies[digest]) for key, digest in named.items()}
    findings = [Finding.model_validate(each) for each in context.get("inspections", ())]
    detail = _defaults(connection, row).applied_to(Detail.model_validate_json(bodies[row.document]))
    return CaseInputs(detail, context["year_built"], findings, with_catalogue(library)).among(
        _like_details(connection, row)
    )


def _with_locations(finding: Finding, detail: Detail) -> Finding:
    """As it was taken, since the detail's count may have changed after it was recorded."""
    if finding.is_work and (finding.locations or detail.count > 1):
        return finding.model_copy(update={"locations": finding.locations_of(detail.count)})
    return finding


def input_of(connection: Connection, result_id: int) -> Json:
    """The request that recomputes a result."""
    inputs = inputs_behind(connection, result_id)
    try:
        case = inputs.without_findings()
        findings = [written_out(_with_locations(finding, inputs.detail), inputs.library) for finding in inputs.findings]
    except InvalidInput as error:
        raise Conflict(f"Result {result_id} records a failure, and its input is not valid: {error}") from None
    row = _get(connection, _InputRow, result_id)
    request, others = JobRequest.model_validate_json(row.request), _like_details(connection, row)
    return {
        "detail": case.written_out(),
        "year_built": case.year_built,
        "inspections": findings,
        **({"like_details": LIKE_DETAILS.dump_python(others, mode="json")} if others else {}),
        **request.dated().model_dump(mode="json", exclude_none=True),
    }


def page(connection: Connection, detail_pk: int, window: Window) -> Page:
    query = _WITH_NAMES.where(results.c.detail_pk == detail_pk)
    return fetch_page(connection, query, [results.c.job_id], window, _ResultRow, _as_json, descending=True)


def count(connection: Connection, detail_pk: int) -> Count:
    return count_of(connection, select(results).where(results.c.detail_pk == detail_pk))


def history(connection: Connection, detail_pk: int, window: Window) -> Page:
    def point(row: _ResultRow) -> Json:
        body = read_result(row.body)
        return {"result_id": row.pk, "job_id": row.job_id, "stale": row.stale} | {name: body[name] for name in _HISTORY}

    query = _WITH_NAMES.where(results.c.detail_pk == detail_pk, jobs.c.published)
    return fetch_page(connection, query, [results.c.job_id], window, _ResultRow, point)


def failures(connection: Connection, job_id: int, window: Window) -> Page:
    def failure(row: _ResultRow) -> Json:
        return {"bridge_id": row.bridge_id, "detail_id": row.detail_id, "reason": read_result(row.body)["reason"]}

    query = _WITH_NAMES.where(results.c.job_id == job_id, results.c.failed)
    return fetch_page(connection, query, [results.c.detail_pk], window, _ResultRow, failure)


def prune(connection: Connection, age: timedelta, at_most: int) -> int:
    """Delete results of jobs that ended longer ago than `age`: never a live one, nor a deleted detail's."""
    live: ColumnElement[bool] = exists().where(
        standings.c.detail_pk == results.c.detail_pk, standings.c.result_pk == results.c.pk
    )
    live |= exists().where(schedule.c.detail_pk == results.c.detail_pk, schedule.c.result_pk == results.c.pk)
    old = select(results.c.pk).select_from(results.join(jobs).join(details))
    old = old.where(jobs.c.finished_at < func.now() - age, ~live, ~details.c.deleted).limit(at_most)
    job_ids = connection.scalars(
        delete(results).where(results.c.pk.in_(old.correlate(None))).returning(results.c.job_id)
    ).all()
    connection.execute(update(jobs).where(jobs.c.id.in_(set(job_ids))).values(pruned=True))
    return len(job_ids)
