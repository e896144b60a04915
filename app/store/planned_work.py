"""A result that counts on planned work holds only until that work is due."""

from sqlalchemy import Connection, select

from app.store.current_ranking import mark_stale
from app.store.database import among
from app.store.locking import lock_bridges
from app.store.tables import bridges, details, results, standings


def mark_overdue_stale(connection: Connection, year: float) -> None:
    """The next evaluation then leaves the work out, unless it has been confirmed."""
    overdue = (
        select(details.c.pk, details.c.bridge_pk)
        .join(standings, (standings.c.detail_pk == details.c.pk) & (standings.c.version == details.c.version))
        .join(results, results.c.pk == standings.c.result_pk)
        .where(results.c.planned_work_year <= year)
    )
    if rows := connection.execute(overdue).all():
        lock_bridges(connection, among(bridges.c.pk, {row.bridge_pk for row in rows}))
        mark_stale(connection, among(details.c.pk, [row.pk for row in rows]))
