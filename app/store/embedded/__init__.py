"""The embedded PostgreSQL, which serves when no database is configured."""

from app.store.embedded.server import EmbeddedServer

__all__ = ["EmbeddedServer"]
