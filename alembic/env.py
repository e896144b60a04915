"""Runs inside `spanlife migrate`, which supplies the connection and holds the lock."""

from alembic import context

from app.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    # The queue's tables come from fixed SQL, and are not declared.
    include_name=lambda name, kind, _: not (kind == "table" and name.startswith("procrastinate_")),
    compare_server_default=True,
)
with context.begin_transaction():
    context.run_migrations()
