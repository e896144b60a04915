"""API keys, and the log of what they changed."""

from datetime import datetime
from typing import Any, Literal

from app.definitions.base import Answer, Definition, Id

KeyScope = Literal["calendar", "read", "write", "admin"]  # each allows all that the one before it does


class KeyRequest(Definition):
    name: Id
    scope: KeyScope


class Key(Answer):
    id: int
    """The key's number."""
    name: str
    """Who or what uses it."""
    scope: KeyScope
    """`read` includes evaluations that store nothing; `admin` adds the keys and the log of changes. A `calendar` token
    opens the calendar feed alone."""
    created_at: datetime
    """When it was made."""
    revoked_at: datetime | None
    """When it was revoked."""


class Change(Answer):
    id: int
    """The entry's number."""
    created_at: datetime
    """When it happened."""
    key_id: int | None
    """The number of the key that did it, if that is a stored one."""
    key_name: str | None
    """Its name. Null for the command line, and before any key exists."""
    action: str
    """The request's method and path, or the command."""
    request_id: str | None
    """The request's id in the service's log."""
    outcome: dict[str, Any] | None
    """What the path does not say: an import's report, or the number of a new job, finding or key."""
