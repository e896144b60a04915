"""The verdicts and due dates that each job changed in the live ranking and the schedule."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, select, text, update

from app.definitions.results import Json
from app.store import jobs as job_store
from app.store.database import among
from app.store.errors import Conflict, Gone
from app.store.paging import Count, Page, Window, count_of, fetch_page
from app.store.ranking import Selection
from app.store.stored_answers import read_result
from app.store.tables import bridges, details, job_changes, jobs, results
from app.store.verdicts import BY_CODE

_LIVE = """
    SELECT detail_pk, result_pk, verdict, (SELECT due FROM schedule WHERE detail_pk = standings.detail_pk) AS due
    FROM standings WHERE detail_pk = ANY(CAST(:pks AS bigint[]))
"""
# The arrays go to Python and back as text, which spares a job the conversion of each value.
_BEFORE = text(f"""
    SELECT array_agg(detail_pk)::text AS ranked, array_agg(result_pk)::text AS results,
        array_agg(verdict)::text AS verdicts, array_agg(due)::text AS dues
    FROM ({_LIVE}) live
""")
# A job that replaces its own provisional result keeps what stood before that.
_RECORD = text(f"""
    WITH live AS MATERIALIZED ({_LIVE})
    INSERT INTO job_changes
        (job_id, detail_pk, result_before, verdict_before, due_before, result_after, verdict_after, due_after)
    SELECT :job_id, detail_pk, earlier.result_pk, earlier.verdict, earlier.due, live.result_pk, live.verdict, live.due
    FROM live FULL JOIN unnest(
        CAST(:ranked AS bigint[]), CAST(:results AS bigint[]), CAST(:verdicts AS smallint[]), CAST(:dues AS date[])
    ) AS earlier (detail_pk, result_pk, verdict, due) USING (detail_pk)
    WHERE (earlier.verdict, earlier.due) IS DISTINCT FROM (live.verdict, live.due)
        OR detail_pk IN (
            SELECT detail_pk FROM job_changes WHERE job_id = :job_id AND detail_pk = ANY(CAST(:pks AS bigint[]))
        )
    ON CONFLICT (job_id, detail_pk) DO UPDATE
    SET result_after = excluded.result_after, verdict_after = excluded.verdict_after, due_after = excluded.due_after
""")


class _ChangeRow(NamedTuple):
    bridge_id: str
    detail_id: str
    bridge_name: str | None
    detail_name: str | None
    route: str | None
    screening: bool
    verdict_before: int | None
    verdict_after: int
    due_before: date | None
    due_after: date | None
    result_before: int | None
    result_after: int
    body_before: str | None
    body_after: str | None


@contextmanager
def recorded(connection: Connection, job_id: int, detail_pks: Iterable[int]) -> Iterator[None]:
    """Publish the job's results and plans for these details within it. Their bridges must be locked."""
    chosen = {"pks": f"{{{','.join(map(str, detail_pks))}}}"}
    before = connection.execute(_BEFORE, chosen).one()._asdict()
    yield
    connection.execute(_RECORD, {"job_id": job_id, **chosen, **before})


def _side(suffix: str, verdict: int | None, due: date | None, result_id: int | None, body: str | None) -> Json:
    return {
        f"verdict_{suffix}": None if verdict is None else BY_CODE[verdict],
        f"next_due_{suffix}": due,
        f"beta_governing_{suffix}": None if body is None else read_result(body)["beta_governing"],
        f"result_id_{suffix}": None if body is None else result_id,
    }


def _item(row: _ChangeRow) -> Json:
    names = ("bridge_id", "detail_id", "bridge_name", "detail_name", "route", "screening")
    return {
        **{name: getattr(row, name) for name in names},
        **_side("before", row.verdict_before, row.due_before, row.result_before, row.body_before),
        **_side("after", row.verdict_after, row.due_after, row.result_after, row.body_after),
    }


def _has_changed() -> ColumnElement[bool]:
    own = job_changes.c
    return own.verdict_before.is_distinct_from(own.verdict_after) | own.due_before.is_distinct_from(own.due_after)


def count(connection: Connection, job_id: int) -> Count:
    query = select(job_changes).join(details, details.c.pk == job_changes.c.detail_pk)
    return count_of(connection, query.where(job_changes.c.job_id == job_id, ~details.c.deleted, _has_changed()))


def page(connection: Connection, job_id: int, selection: Selection, window: Window) -> Page:
    """The selection applies to the verdict after."""
    job = job_store.get(connection, job_id)
    if job.kind != "evaluation":
        raise Conflict(f"Job {job_id} is a {job.kind}. Only an evaluation changes verdicts and due dates.")
    if job.pruned:
        raise Gone(f"Results of job {job_id} have been pruned, and its changes with them.")
    if not connection.scalar(select(jobs.c.changes_kept).where(jobs.c.id == job_id)):
        raise Gone(f"Job {job_id} ran under an earlier release, which did not record what a job changed.")
    own = job_changes.c
    bodies = (
        select(results.c.body).where(results.c.pk == own[f"result_{side}"]).scalar_subquery().label(f"body_{side}")
        for side in ("before", "after")
    )
    names = bridges.c.id.label("bridge_id"), bridges.c.name.label("bridge_name"), bridges.c.route
    query = (
        select(job_changes, *names, details.c.id.label("detail_id"), details.c.name.label("detail_name"), *bodies)
        .add_columns(details.c.screening)
        .select_from(job_changes.join(details, details.c.pk == own.detail_pk).join(bridges))
        .where(own.job_id == job_id, ~details.c.deleted, *selection.bridges.conditions())
        .where(*selection.bridges.detail_conditions(details.c.pk))
        .where(_has_changed())
        .where(*selection.verdict_conditions(own.verdict_after), *selection.screening_conditions(details.c.screening))
    )
    return fetch_page(connection, query, [own.detail_pk], window, _ChangeRow, _item)


def prune(connection: Connection) -> None:
    """Those of the jobs whose results have been pruned."""
    pruned = update(jobs).where(jobs.c.pruned, jobs.c.changes_kept).values(changes_kept=False)
    job_ids = connection.scalars(pruned.returning(jobs.c.id)).all()
    connection.execute(delete(job_changes).where(among(job_changes.c.job_id, job_ids)))
