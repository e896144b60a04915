"""A result that credits survival turns stale when the inspection that showed it grows too old."""

from sqlalchemy import Connection, Engine, select, update

from app.definitions.options import today
from app.store.current_ranking import mark_stale
from app.store.database import among
from app.store.locking import MANY_BRIDGES, gave_way, lock_bridges, writing
from app.store.tables import bridges, details, standings

_BRIDGES_AT_ONCE = 200  # a whole round of inspections may lapse on one day, and no edit should wait for all of it


def has_lapsed(connection: Connection) -> bool:
    return bool(connection.scalar(select(select(standings).where(standings.c.survival_seen_until < today()).exists())))


def mark_lapsed(database: Engine) -> None:
    """It gives way to other writers, so call it again and again."""
    try:
        while _mark_some(database):
            pass
    except Exception as error:
        if not gave_way(error):
            raise


def _mark_some(database: Engine) -> bool:
    lapsed = standings.c.survival_seen_until < today()
    with writing(database, MANY_BRIDGES) as connection:
        bridge_pks = connection.scalars(
            select(standings.c.bridge_pk).where(lapsed).distinct().limit(_BRIDGES_AT_ONCE)
        ).all()
        if not bridge_pks:
            return False
        lock_bridges(connection, among(bridges.c.pk, bridge_pks))
        noticed = (
            update(standings).where(lapsed, among(standings.c.bridge_pk, bridge_pks)).values(survival_seen_until=None)
        )
        detail_pks = connection.scalars(noticed.returning(standings.c.detail_pk)).all()
        mark_stale(connection, among(details.c.pk, detail_pks))
    return True
