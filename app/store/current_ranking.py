"""Keeping the current ranking, and each bridge's summary, in step with results and edits."""

from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, SmallInteger, func, literal, literal_column, select, text, update
from sqlalchemy.dialects.postgresql import insert

from app.assessment.network.ranking import BELOW_TARGET, UNEVALUATED_KEY
from app.definitions.results import Verdict
from app.store import spread
from app.store.database import among
from app.store.groups import cracked_groups_of, members_of, unsettle
from app.store.tables import COUNTED_VERDICTS, bridges, details, jobs, results, standings
from app.store.verdicts import BY_CODE, CODES, is_one_of, worst

_KNOWN_VERDICT = func.coalesce(standings.c.verdict_before, standings.c.verdict)
_STAMPS = ("changed_at", "created_at", "reclassified_at")  # the database keeps them
NEXT_VERSION: dict[str, Any] = {
    "version": details.c.version + 1,
    "changed_after_job": select(func.coalesce(func.max(jobs.c.id), 0)).scalar_subquery(),
}


def _as_sql(expression: ColumnElement[Any]) -> str:
    return str(expression.compile(compile_kwargs={"literal_binds": True}))


_VERDICT = literal_column("s.verdict", SmallInteger)
# A bridge with details still to evaluate cannot be said to hold. It ranks as unknown, by the first of them.
_UNPROVEN = f"""count(s.detail_pk) < count(*)
    AND count(*) FILTER (WHERE {_as_sql(is_one_of(_VERDICT, BELOW_TARGET))}) = 0"""
_SUMS: dict[str, str] = {
    "details": "count(*)",
    "unevaluated": "count(*) - count(s.detail_pk)",
    "stale": "count(*) FILTER (WHERE s.version <> d.version)",
    "worst_detail_pk": f"""CASE WHEN {_UNPROVEN} THEN min(d.pk) FILTER (WHERE s.detail_pk IS NULL)
        ELSE (array_agg(s.detail_pk ORDER BY s.key_beta_governing, s.detail_pk))[1] END""",
    "key_beta": f"CASE WHEN {_UNPROVEN} THEN {UNEVALUATED_KEY} ELSE min(s.key_beta_governing) END",
    "verdict": _as_sql(worst(_VERDICT)),
    "beta": "min(s.beta)",
    "log_survival": "CASE WHEN count(s.log_survival) = count(*) THEN sum(s.log_survival * d.location_count) END",
    **{name: f"count(*) FILTER (WHERE s.verdict = {CODES[name]})" for name in COUNTED_VERDICTS},
    "screening": "count(*) FILTER (WHERE d.screening OR s.screening)",
    "holds_by_screening": f"count(*) FILTER (WHERE s.screening AND s.verdict = {CODES['holds']})",
    "spread": f"array_agg({spread.CELL} ORDER BY d.pk) FILTER (WHERE s.detail_pk IS NOT NULL)",
    # In decimals, as a sum of floats depends on its order.
    "expected_changes": """CASE WHEN count(s.detail_pk) > 0
        THEN coalesce(sum(CAST(s.chance_to_rise + s.chance_to_fall AS numeric(13, 12))), 0) END""",
    "planned": "(SELECT count(*) FROM schedule WHERE schedule.bridge_pk = bridge.pk)",
    "stale_plans": """(
        SELECT count(*) FROM schedule JOIN details planned ON planned.pk = schedule.detail_pk
        WHERE schedule.bridge_pk = bridge.pk AND planned.bridge_pk = bridge.pk AND schedule.version <> planned.version
    )""",
}
_SUM_UP = text(
    spread.keeping_count(f"""
    INSERT INTO bridge_standings (bridge_pk, {", ".join(_SUMS)})
    SELECT bridge.pk, summary.*
    FROM unnest(CAST(:pks AS bigint[])) AS bridge (pk), LATERAL (
        SELECT {", ".join(_SUMS.values())}
        FROM details d LEFT JOIN standings s ON s.detail_pk = d.pk AND s.bridge_pk = bridge.pk
        WHERE d.bridge_pk = bridge.pk AND NOT d.deleted
    ) AS summary
    ON CONFLICT (bridge_pk) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _SUMS)}
    RETURNING spread
""")
)


def sum_up(connection: Connection, bridge_pks: Collection[int]) -> None:
    """Call it last, after any change to their details, ranked results or plans."""
    if bridge_pks:
        connection.execute(_SUM_UP, {"pks": sorted(set(bridge_pks))})


def mark_stale(connection: Connection, which_details: ColumnElement[bool]) -> None:
    """Their bridges must be locked."""
    mark_groups_stale(connection, which_details)
    changed = update(details).where(which_details).values(NEXT_VERSION)
    touched = changed.returning(details.c.bridge_pk).cte()
    sum_up(connection, connection.scalars(select(touched.c.bridge_pk).distinct()).all())


def mark_groups_stale(connection: Connection, which_details: ColumnElement[bool]) -> None:
    """The groups of these details, where they have had a crack. The caller sums up their bridges."""
    if groups := cracked_groups_of(connection, which_details):
        connection.execute(update(details).where(members_of(groups)).values(NEXT_VERSION))


def unsettle_groups(connection: Connection, which_details: ColumnElement[bool]) -> None:
    """As `mark_groups_stale`. Where one of these details has had the crack, its group cannot wait for a job.

    Call it before a change that may take a crack out of a group, and after one that may bring one in.
    """
    mark_groups_stale(connection, which_details)
    if groups := cracked_groups_of(connection, which_details & details.c.cracked):
        unsettle(connection, members_of(groups))


def outdated(connection: Connection, job_id: int, versions_read: Mapping[int, int]) -> list[int]:
    """Those of a job's details that have changed since it read them. Their bridges must be locked."""
    query = select(details.c.pk, details.c.version).where(among(details.c.pk, versions_read))
    changed = [pk for pk, version in connection.execute(query) if version != versions_read[pk]]
    if changed:  # an edit that began before the job did not know of it
        late = update(details).where(among(details.c.pk, changed), details.c.changed_after_job < job_id)
        connection.execute(late.values(changed_after_job=job_id))
    return changed


def publish(
    connection: Connection, result_pks: Collection[int], detail_pks: Collection[int], *, provisional: bool = False
) -> list[int]:
    """Make a job's results live, except where a newer job's already are. Returns the details that took them."""
    source: dict[str, Any] = {"bridge_pk": details.c.bridge_pk, "route": bridges.c.route, "result_pk": results.c.pk}
    source["verdict_before"] = literal(CODES["holds"] if provisional else None, SmallInteger)
    source["screening"] = results.c.screening | details.c.screening
    source |= {each.name: results.c[each.name] for each in standings.c if each.name not in {*source, *_STAMPS}}
    fresh = (
        select(*source.values())
        .select_from(results.join(details).join(bridges))
        .where(among(results.c.pk, result_pks))
        .where(among(details.c.pk, detail_pks), ~details.c.deleted)
    )
    statement = insert(standings).from_select(list(source), fresh)
    replaced: dict[str, Any] = {name: statement.excluded[name] for name in source if name != "detail_pk"}
    if provisional:
        replaced["verdict_before"] = _KNOWN_VERDICT
    statement = statement.on_conflict_do_update(
        index_elements=["detail_pk"],
        set_=replaced,
        where=standings.c.job_id <= statement.excluded.job_id,  # a job replaces its own provisional result
    )
    return list(connection.scalars(statement.returning(standings.c.detail_pk)))


def verdicts_of(connection: Connection, detail_pks: Collection[int]) -> dict[int, Verdict]:
    """The last that were not provisional."""
    query = select(standings.c.detail_pk, _KNOWN_VERDICT).where(among(standings.c.detail_pk, detail_pks))
    return {detail_pk: BY_CODE[code] for detail_pk, code in connection.execute(query)}
