"""A POST that is sent again by its caller under its Idempotency-Key gets the first answer, and does nothing twice."""

from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import Connection, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.store import changes
from app.store.tables import idempotency_keys as keys

_KEPT = timedelta(days=7)


def once(connection: Connection, key: str | None, fingerprint: bytes, action: Callable[[], Json]) -> Json:
    if key is None:
        return action()
    caller = changes.caller()
    this = (keys.c.caller == caller) & (keys.c.key == key)
    connection.execute(delete(keys).where(this, keys.c.created_at < func.now() - _KEPT))
    # A second request with the key waits here until the first has committed or failed.
    claim = insert(keys).values(caller=caller, key=key, fingerprint=fingerprint, answer={}).on_conflict_do_nothing()
    if connection.scalar(claim.returning(keys.c.key)) is not None:
        answer = action()
        connection.execute(update(keys).where(this).values(answer=answer))
        return answer
    first = connection.execute(select(keys).where(this)).one()
    if first.fingerprint != fingerprint:
        raise InvalidInput.at("/Idempotency-Key", "this header's value was already used for a different request")
    return dict(first.answer)


def forget_old(connection: Connection) -> None:
    connection.execute(delete(keys).where(keys.c.created_at < func.now() - _KEPT))
