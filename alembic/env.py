"""Runs inside `spanlife migrate`, which supplies the connection and holds the lock."""

from alembic import context

from app.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    # The queue's tables and the feed's writers belong to one database. They are not declared, and so not backed up.
    include_name=lambda name, kind, _: not (kind == "table" and name.startswith(("procrastinate_", "feed_"))),
    compare_server_default=True,
)
with context.begin_transaction():
    context.run_migrations()
