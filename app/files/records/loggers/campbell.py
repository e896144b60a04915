"""Campbell Scientific's TOA5, as the LoggerNet manual's appendix on file formats describes it.

Four lines stand above the records: the station and table, the fields' names, their units, and how each was processed.
The timestamp and the record's number are optional. The older TOACI1 has only the first two lines.
"""

import re

from app.definitions.results import Json, notice
from app.files.records.loggers.logged import MAX_CHANNELS, Logged, cell, channel
from app.files.tables import Column
from app.files.tables.cells import is_value, quoted
from app.files.tables.delimiters import split
from app.files.tables.headers import Header
from app.files.tables.table import Layout

SIGNATURE = re.compile(r'"?TOA(?:5|CI1)"?([,;\t])')
_SAMPLED = ("", "smp")


class _Toa5(Logged):
    def __init__(self, layout: Layout, processing: list[str]) -> None:
        super().__init__(layout)
        self._processing = processing

    def warnings(self, gauge: Column, last_row: int) -> list[Json]:
        if (processing := cell(self._processing, gauge.position)).lower() in _SAMPLED:
            return []
        message = (
            f"The logger stored {quoted(gauge.title)} as {quoted(processing)} of each interval, and not as samples. "
            "Cycles within an interval are lost, so β may be too high."
        )
        return [notice("record_not_samples", message)]


def read(lines: list[str], at: int) -> Logged | None:
    signature = SIGNATURE.match(lines[at])
    assert signature
    rows = [next(split([line], signature[1]), []) for line in lines[at + 1 : at + 4]]
    # Someone may have deleted the lines of units and processing.
    above = next((index for index, cells in enumerate(rows) if any(map(is_value, cells[:2]))), len(rows))
    names, units, processing = (*rows[:above], [], [], [])[:3]
    while names and not names[-1]:
        names.pop()
    if not 0 < len(names) <= MAX_CHANNELS:
        return None
    columns = [channel(position, name, cell(units, position)) for position, name in enumerate(names)]
    return _Toa5(Layout(signature[1], Header(columns, at + 2, at + 1 + above)), processing)
