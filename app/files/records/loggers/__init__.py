"""Loggers' own text formats. No library reads them as a stream, so each is turned into a table's layout here."""

from app.files.records.loggers import campbell, catman, labview
from app.files.records.loggers.logged import Logged

_NAMED_WITHIN_LINES = 200  # a note may stand above the line that names the format
_FORMATS = ((campbell.SIGNATURE, campbell.read), (catman.SIGNATURE, catman.read), (labview.SIGNATURE, labview.read))


def logged_in(lines: list[str]) -> Logged | None:
    """`lines` are a file's first. None if it is in none of these formats."""
    for index, line in enumerate(lines[:_NAMED_WITHIN_LINES]):
        for signature, read in _FORMATS:
            if signature.match(line) and (logged := read(lines, index)):
                return logged
    return None
