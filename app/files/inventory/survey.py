"""A look at a table before it is imported: its columns, the field that each would serve as, and its type codes."""

from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import IO, NamedTuple

from app.definitions.errors import InvalidInput
from app.definitions.imports import ImportOptions
from app.files.inventory.cells import Cells
from app.files.inventory.register import of_bridge_rows
from app.files.inventory.rows import data_rows
from app.files.inventory.sorting import Sorted, sorted_tables

_ROWS_SAMPLED, _EXAMPLES = 50, 2


class Survey(NamedTuple):
    headers: list[str]  # of all sheets. The rest is of those that hold no trains, traffic or influence lines
    examples: dict[str, list[str]]  # some cells of each column, by its title
    found: dict[str, list[str]]  # the titles that serve as each field, also where `ignore` names them
    type_codes: Counter[str]  # the rows that have each


def survey(file: IO[bytes], options: ImportOptions) -> Survey:
    seen = Survey([], {}, {}, Counter())
    for each in sorted_tables(file, {}, options.model_copy(update={"ignore": []})):
        seen.headers.extend(column.title for column in each.table.columns if column.name)
        if each.entries:
            continue
        rows = list(islice(each.table.rows(), _ROWS_SAMPLED))
        for column in each.table.columns:
            cells = dict.fromkeys(filter(None, (each.table.text(row, column) for row in rows)))
            if column.name:
                seen.examples.setdefault(column.title, list(cells)[:_EXAMPLES])
        matches = each.sheet.matches if "detail_id" in each.sheet.matches else of_bridge_rows(each.sheet.matches)
        for name, columns in matches.items():
            seen.found.setdefault(name, [column.title for column in columns])
        if "bridge_type" in matches and matches["bridge_type"][0].title not in options.ignore:
            _count_codes(each, options, seen.type_codes)
    return seen


def _count_codes(own: Sorted, options: ImportOptions, codes: Counter[str]) -> None:
    cells = Cells(own.table, {"bridge_type": own.sheet.matches["bridge_type"]}, options)
    for row in data_rows(own.table, own.sheet):
        with suppress(InvalidInput):  # the import tells of it
            if code := cells.read(row, "bridge_type"):
                codes[code] += 1
