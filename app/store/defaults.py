"""The owner's defaults, and the details that follow them.

They change only while every other writer is kept out. So whoever reads them while writing may rely on them.
"""

from collections.abc import Iterable

import orjson
from sqlalchemy import ColumnElement, Connection, cast, delete, false, insert, or_, select
from sqlalchemy.dialects.postgresql import JSONB

from app.definitions.defaults import NO_DEFAULTS, DefaultField, Defaults
from app.store.current_ranking import mark_stale
from app.store.database import Lock, lock
from app.store.tables import defaults, details, documents

# A detail names its own by giving any of these, as anything but null.
_NAMED_BY: dict[DefaultField, tuple[str, ...]] = {
    "target": ("target", "target_beta"),
    "uncertainty": ("uncertainty",),
    "inspection": ("inspection",),
}


def read(connection: Connection) -> Defaults:
    given = {field: orjson.loads(body) for field, body in connection.execute(select(defaults))}
    return Defaults.model_validate(given) if given else NO_DEFAULTS


def followers_of(fields: Iterable[DefaultField]) -> ColumnElement[bool]:
    """The details that follow any of these defaults. It reads every definition, which only a rare change needs."""
    own = documents.alias()
    body = cast(own.c.body, JSONB)
    unnamed = (~or_(*(body[key].astext.is_not(None) for key in _NAMED_BY[field])) for field in fields)
    follows = select(or_(false(), *unnamed)).where(own.c.hash == details.c.document).correlate(details)
    return ~details.c.deleted & follows.scalar_subquery()


def keep_writers_out(connection: Connection) -> None:
    lock(connection, Lock.NETWORK)


def write(connection: Connection, new: Defaults) -> None:
    keep_writers_out(connection)
    changed = new.differing_from(read(connection))
    connection.execute(delete(defaults))
    if rows := [{"field": field, "body": orjson.dumps(value).decode()} for field, value in new.as_json().items()]:
        connection.execute(insert(defaults), rows)
    if changed:
        mark_stale(connection, followers_of(changed))
