"""HBM catman's ASCII export with channel information.

Below a comment, a date and a time stand CHANNELS, SEPARATOR (a character's code) and MAXLINES. Then come rows with a
cell for each channel: its name, its unit, and any number of notes, among them its start T0 and its step dt. An empty
line leads to the samples. Each rate has a channel of times of its own, and the slower channels end early.
"""

import re

from app.definitions.results import Json, notice
from app.definitions.tables import DateOrder
from app.files.records.loggers.logged import MAX_CHANNELS, Logged, cell, channel, number, stamp_s
from app.files.records.overrange import is_mark
from app.files.tables import Column
from app.files.tables.cells import is_value
from app.files.tables.delimiters import SINGLE
from app.files.tables.headers import Header
from app.files.tables.table import Layout
from app.files.tables.units import seconds_in

SIGNATURE = re.compile(r'"?HBM_CATMAN_DATAFILE')
_COUNT = re.compile(r'"?(CHANNELS|SEPARATOR|MAXLINES): *(\d{1,12})\b')
_STEP = re.compile(r"dt *= *([\d.,]+(?:[eE][+-]?\d+)?) *(\S+)")
_START = re.compile(r"T0 *= *(\S+) +(.+)")
_NOTES = 50
_NUMBERED = re.compile(r" +CH *= *\d+$")


class _Catman(Logged):
    def __init__(self, layout: Layout, notes: list[list[str]], stated_rows: int) -> None:
        super().__init__(layout)
        self.times = [column for column in layout.header.columns if seconds_in(column.unit)]
        self._stated_rows = stated_rows
        self._steps = {n: step for cells in notes for n, text in enumerate(cells) if (step := _STEP.match(text))}
        self._starts = {n: start for cells in notes for n, text in enumerate(cells) if (start := _START.match(text))}

    def time_of(self, gauge: Column, found: Column | None) -> Column | None:
        own = [time for time in self.times if time != gauge and self.step_s(time) in (self.step_s(gauge), None)]
        before = [time for time in own if time.position < gauge.position]
        if own:
            return before[-1] if before else own[0]
        return None if self.step_s(gauge) else found

    def step_s(self, gauge: Column) -> float | None:
        step = self._steps.get(gauge.position)
        return (number(step[1]) or 0) * (seconds_in(step[2]) or 0) or None if step else None

    def epoch_s(self, gauge: Column, order: DateOrder | None) -> float | None:
        start = self._starts.get(gauge.position)
        return stamp_s(start[1], start[2], order) if start else None

    def is_padded(self) -> bool:
        return len(self.times) > 1 or len(set(map(self.step_s, self.layout.header.columns))) > 1

    def warnings(self, gauge: Column, last_row: int) -> list[Json]:
        if (rows := last_row - self.layout.header.rows_above_data) >= self._stated_rows:
            return []
        message = f"The file ends at row {last_row}, after {rows:,} of the {self._stated_rows:,} lines that it states."
        return [notice("record_cut_short", message)]


def _are_samples(cells: list[str]) -> bool:
    filled = [text for text in cells if text]
    return bool(filled) and 2 * sum(is_value(text) or is_mark(text) for text in filled) >= len(filled)


def read(lines: list[str], at: int) -> Logged | None:
    counts = {count[1]: (index, int(count[2])) for index, line in enumerate(lines) if (count := _COUNT.match(line))}
    below = max((index for index, _ in counts.values()), default=len(lines)) + 1
    filled = [index for index in range(below, len(lines)) if lines[index].strip("\t;, \n")]
    if not filled:
        return None
    code = counts["SEPARATOR"][1] if "SEPARATOR" in counts else 0
    stated = chr(code) if chr(min(code, 127)) in "\t;,|" else "\t"
    delimiter = next((sign for sign in (stated, "\t", ";", ",") if sign in lines[filled[len(filled) // 2]]), SINGLE)
    # A note may stand above the names, which are the first row with a cell for every channel.
    width = counts["CHANNELS"][1] if "CHANNELS" in counts else 0
    named = next((n for n in filled[:_NOTES] if sum(map(bool, lines[n].strip().split(delimiter))) >= width), filled[0])
    if width == 1 and delimiter == ",":
        delimiter = SINGLE
    rows = [[text.strip().strip('"') for text in line.split(delimiter)] for line in lines[named:]]
    while rows[0] and not rows[0][-1]:
        rows[0].pop()
    if not 0 < len(rows[0]) <= MAX_CHANNELS or all(map(is_value, rows[0])):
        return None
    noted = max((n for n, cells in enumerate(rows) if _STEP.match(cells[0]) or _START.match(cells[0])), default=0)
    starts = [index for index in range(noted + 1, len(rows)) if _are_samples(rows[index])]
    start = next((index for index in starts[:_NOTES] if not any(rows[index - 1])), starts[0] if starts else len(rows))
    if start - 1 > noted and any(rows[start - 1]) and not any(rows[start - 2]):
        start -= 1  # a first row of samples that cannot be read is refused, not skipped
    units = rows[1] if start > 1 else []
    columns = [channel(position, title, cell(units, position)) for position, title in enumerate(rows[0])]
    columns = [column._replace(name=_NUMBERED.sub("", column.name)) for column in columns]
    layout = Layout(delimiter, Header(columns, named + 1, named + start))
    return _Catman(layout, rows[1:start], counts["MAXLINES"][1] if "MAXLINES" in counts else 0)
