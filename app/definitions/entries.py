"""An entry, such as a curve or a train: given in place, or named by its id."""

from app.definitions.base import Definition, Text
from app.definitions.references import Reference


class Sourced(Definition):
    name: Text | None = None
    """What people call it."""
    source: Text | None = None
    """Where its figures come from."""
    evidence: Text | None = None
    """How well the figures are confirmed, and which of them are assumed."""

    def references(self) -> list[Reference]:
        """The other entries that it names."""
        return []


def named_by(kind: str, given: Sourced | str | None) -> list[Reference]:
    """What a field names that holds an entry or its id."""
    return [Reference(kind, given)] if isinstance(given, str) else given.references() if given else []
