"""Named facts about the database as a whole."""

from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from app.store.tables import facts

ENGINE_VERSION = "engine_version"  # of the release that started last
EXAMPLES = "examples"  # the ids of the bridges that the demo added, as JSON
TOUR = "tour"  # what the demo suggests to look at first, as JSON
WEBHOOKS_GIVEN_UP = "webhooks_given_up"  # how many events
WEBHOOK_GONE_AT = "webhook_gone_at"  # the Unix time at which the receiver last answered 410


def read(connection: Connection, name: str) -> str | None:
    value: str | None = connection.scalar(select(facts.c.value).where(facts.c.name == name))
    return value


def write(connection: Connection, name: str, value: str) -> bool:
    """Whether the value is new."""
    statement = insert(facts).values(name=name, value=value)
    statement = statement.on_conflict_do_update(
        index_elements=["name"], set_={"value": value}, where=facts.c.value != value
    )
    return connection.scalar(statement.returning(facts.c.name)) is not None
