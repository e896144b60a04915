"""What a user can say about an import."""

from typing import Annotated, Literal

from pydantic import Field

from app.definitions.base import Text
from app.definitions.tables import TableOptions


class ImportOptions(TableOptions):
    dry_run: bool = False
    """Check, and say what would change, but store nothing."""
    map: Annotated[list[Text], Field(max_length=100)] = Field(default_factory=list)
    """Your own column for a field, as `field:Your title`. Repeat it for each. An id given twice is joined with /."""
    ignore: Annotated[list[Text], Field(max_length=100)] = Field(default_factory=list)
    """A column of bridges or details that is not to be read, although it has a field's title. Repeat it for each."""
    similar_ids: bool = False
    """Take ids in a table that differ only in case, spacing or a final point for different ones."""
    unreadable_as_empty: bool = False
    """In a register, take a bridge's cell that cannot be read, such as the year `c. 1890`, as empty, and list it."""
    scale: Annotated[list[Text], Field(max_length=100)] = Field(default_factory=list)
    """A factor that converts a column, as `field:factor`: `range_mpa:6.895` for ksi, `range_mpa:2` for amplitudes."""
    packed_degrees: Literal["NE", "NW", "SE", "SW"] | None = None
    """Positions are packed as DDMMSS or DDMMSSss, and those without a sign lie in these hemispheres."""
    merge: bool = False
    """Take each bridge and detail as a merge patch, so that what the file leaves out or blank stays as it is."""
    retire_missing: bool = False
    """Retire what the file lacks on the routes that it names, as DELETE does. With `merge`, only whole bridges."""
