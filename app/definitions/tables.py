"""What a user can say about a table, where its text alone leaves a doubt."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from app.definitions.base import Definition, Id

DateOrder = Literal["dmy", "mdy"]


class TableOptions(Definition):
    model_config = ConfigDict(strict=False)  # they come as text, from a query or a command line

    sheet: Id | None = None
    """In a workbook, the sheet to read."""
    encoding: Id | None = None
    """The text's encoding, such as `cp1252`. Left out, it is detected."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space", "none"] | None = None
    """What parts the columns; `none` for a single column. Left out, it is detected."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. It is needed only where no number shows it, as with 1,250 alone."""
    date_order: DateOrder | None = None
    """Whether the day or the month comes first. It is needed only where no date shows it, as with 03/04/2025."""
    header_row: Annotated[int, Field(ge=0, le=1000)] | None = None
    """The header's row, counted from 1; 0 if there is none. Left out, it is detected."""
