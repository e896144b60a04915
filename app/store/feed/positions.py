"""A position in the database's history, and the rows that have changed since.

Writers commit out of order, so neither a number nor a time can part what a reader has seen from what it has not. A
position is therefore the reader's snapshot: the last writer that it saw, and the earlier ones that were still running.

Triggers stamp each changed row with the time at which its transaction began, and note that time in `feed_writers` with
the transaction's id. A row has changed since a position if its stamp is that of a writer which the position did not
see. A later writer may overwrite the stamp, but has then committed later, and so is unseen too. Deleted rows stay in
their tables, and writers are never forgotten, so a position does not expire.

Transaction ids mean nothing in another database, and a copy of the files that is put back uses them again. So a
position holds a checksum of the database's identity and of its last writers, and is refused where that differs.
"""

import hashlib
import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, DateTime, all_, false, literal, text
from sqlalchemy.dialects.postgresql import ARRAY

from app.definitions.options import today
from app.store.errors import Gone

_TEXT = re.compile(r"(?P<checksum>[0-9a-f]{16})-(?P<day>[1-9][0-9]{0,5})-(?P<last>[0-9]{1,18})((?:-[0-9]{1,10})*)")
# A dump that was loaded into another server brings the writers of the first with it.
_OWN = "cluster = (SELECT system_identifier FROM pg_control_system())"
_SEEN = "(xid <= :last AND xid <> ALL(CAST(:running AS bigint[])))"


def _history(last: str, running: str) -> str:
    """A database that has the last writer has all that ended before it wrote. Those since then are counted."""
    return f"""concat_ws(
        ' ', (SELECT system_identifier FROM pg_control_system()),
        (SELECT oid FROM pg_database WHERE datname = current_database()), 'feed_writers'::regclass::oid,
        (
            SELECT extract(epoch FROM began_at) || ' ' || (
                SELECT count(*) FROM feed_writers
                WHERE xid BETWEEN newest.oldest_running_xid AND newest.xid AND xid <> ALL({running}) AND {_OWN}
            )
            FROM feed_writers newest WHERE xid = {last} AND {_OWN} ORDER BY began_at DESC LIMIT 1
        )
    )"""


# While this stays the same, so does the position. Planning the query for that costs a tenth of a ranking's page.
_MOMENT = """concat_ws(
    ' ', pg_current_snapshot(), pg_postmaster_start_time(), current_database(), 'feed_writers'::regclass::oid
)"""
_THIS_MOMENT = text(f"SELECT {_MOMENT}")
_NOW = text(f"""
    WITH seen AS MATERIALIZED (
        SELECT last, ARRAY(
            SELECT id::text::bigint FROM pg_snapshot_xip(pg_current_snapshot()) id WHERE id::text::bigint < last
        ) AS running
        FROM coalesce((SELECT xid FROM feed_writers WHERE {_OWN} ORDER BY xid DESC LIMIT 1), 0) AS last
    )
    SELECT {_MOMENT}, last, running, {_history("seen.last", "seen.running")} FROM seen
""")
_THEN = text(f"SELECT {_history(':last', 'CAST(:running AS bigint[])')}")
_FIRST_UNSEEN = text(f"""
    WITH unseen AS MATERIALIZED (SELECT began_at FROM feed_writers WHERE xid >= :lowest AND NOT {_SEEN} AND {_OWN})
    SELECT min(began_at) FROM unseen
""")
_SEEN_ALL_THE_SAME = text(f"""
    SELECT began_at FROM feed_writers WHERE began_at >= :first AND {_OWN} GROUP BY began_at HAVING bool_and({_SEEN})
""")


class Position(NamedTuple):
    checksum: str
    day: date  # a result can turn stale by the date alone
    last_xid: int  # 0 before the first writer
    running_xids: Sequence[int]

    def __str__(self) -> str:
        behind = (self.last_xid - xid for xid in self.running_xids)
        return "-".join(map(str, (self.checksum, self.day.toordinal(), self.last_xid, *behind)))

    @classmethod
    def read(cls, written: str) -> "Position | None":
        if not (match := _TEXT.fullmatch(written)):
            return None
        last = int(match["last"])
        running = [last - int(behind) for behind in match[4].split("-")[1:]]
        return cls(match["checksum"], date.fromordinal(int(match["day"])), last, running)


class Since(NamedTuple):
    """The stamps of the writers that a position did not see."""

    day: date
    first: datetime | None  # None if nothing has been written
    seen: Sequence[datetime]  # writers that began after the first unseen one, and yet committed in time

    def is_new(self, stamp: ColumnElement[datetime]) -> ColumnElement[bool]:
        """Null for a null stamp, so never negate it."""
        if self.first is None:
            return false()
        return (stamp >= self.first) & (stamp != all_(literal(list(self.seen), ARRAY(DateTime(timezone=True)))))


_latest: dict[tuple[str, date], Position] = {}  # one at most, by its moment and day


def _checksum(history: str, day: date, last_xid: int, running_xids: Sequence[int]) -> str:
    return hashlib.sha256(f"{history} {day} {last_xid} {list(running_xids)}".encode()).hexdigest()[:16]


def current(connection: Connection) -> Position:
    """Take it before reading the rows that it stands for."""
    day = today()
    if known := _latest.get((connection.execute(_THIS_MOMENT).scalar_one(), day)):
        return known
    moment, last_xid, running_xids, history = connection.execute(_NOW).one()
    position = Position(_checksum(history, day, last_xid, running_xids), day, last_xid, running_xids)
    _latest.clear()
    _latest[moment, day] = position
    return position


def since(connection: Connection, position: Position) -> Since:
    checksum, day, last_xid, running_xids = position
    snapshot = {"last": last_xid, "running": list(running_xids)}
    if _checksum(connection.execute(_THEN, snapshot).scalar_one(), day, last_xid, running_xids) != checksum:
        raise Gone(
            "The cursor in changed_since is not from this database's history. It is from another database, or this one "
            "has been restored from a backup since. Read the whole list again without changed_since, replace your "
            "copy with it, and keep its cursor."
        )
    first = connection.scalar(_FIRST_UNSEEN, snapshot | {"lowest": min([last_xid + 1, *running_xids])})
    if first is None:
        return Since(day, None, ())
    return Since(day, first, connection.scalars(_SEEN_ALL_THE_SAME, snapshot | {"first": first}).all())
