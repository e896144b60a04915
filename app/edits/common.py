"""What edits take and give."""

from collections.abc import Callable
from typing import NamedTuple

from app.definitions.results import Json

# Called with what is stored, or None, once that is locked. It raises to refuse the edit.
Precondition = Callable[[Json | None], None]


def unconditional(stored: Json | None) -> None:
    """The precondition that always holds."""


class Saved(NamedTuple):
    resource: Json  # as it now reads
    created: bool
    editable: Json | None = None  # the part that an edit can change, where the rest changes by itself
