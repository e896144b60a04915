"""A network's rows, with each cell read as what its field needs."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from app.definitions.errors import Fault, InvalidInput
from app.definitions.results import Json
from app.files.inventory.columns import FIELDS
from app.files.inventory.matching import Matches
from app.files.inventory.register import check_cell, of_bridge_rows
from app.files.json_text import read_json
from app.files.sheets import restored
from app.files.tables import Column, Numbers, Row, Table
from app.files.tables.cells import quoted
from app.files.tables.dates import Dates
from app.files.tables.headers import plain

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_SPACES = dict.fromkeys((0xA0, 0x2009, 0x202F), " ")
_BLANKS = ("", "-", "--", "n/a", "na", "null", "none")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|WERT!|BEZUG!)")


class Sheet(NamedTuple):
    name: str | None  # in a workbook with several
    matches: Matches


class Line(NamedTuple):
    sheet: Sheet
    number: int
    values: dict[str, Any]  # by field; a blank or faulty cell is left out

    @property
    def is_as_stored(self) -> bool:
        return self.values.get("as_stored") is True

    def fault(self, name: str | None, detail: str) -> Fault:
        column = self.sheet.matches[name][0].title if name in self.sheet.matches else name
        return Fault("", f"on sheet '{self.sheet.name}': {detail}" if self.sheet.name else detail, self.number, column)


def likeness(id_: str) -> str:
    """The same for ids that differ only in case, spacing or a final point."""
    return " ".join(plain(id_).rstrip(".").split())


def is_misread(name: str, value: Any) -> bool:
    """Whether a cell with this text is taken for an error, a blank or JSON, unless its row is `as_stored`."""
    if not isinstance(value, str):
        return False
    if FIELDS[name].kind == "json" and (value.lower() in _BLANKS or value.startswith("{")):
        return True
    return bool(_SPREADSHEET_ERROR.fullmatch(value.strip()))


def look_alikes(groups: Mapping[str, Sequence[Line]], name: str, stored: Collection[str] = ()) -> Iterator[Fault]:
    """An id that was mistyped once would split a detail in two, each with part of its damage."""
    first = {likeness(id_): id_ for id_ in stored}
    for id_, lines in groups.items():
        other = first.setdefault(likeness(id_), id_)
        if other != id_ and id_ not in stored and not any(line.is_as_stored for line in lines):
            message = f"{quoted(id_)} looks like {quoted(other)}. Spell them alike, or give similar_ids=true"
            yield lines[0].fault(name, message)


def _is_object(text: str) -> bool:
    return text.startswith('{"') or text == "{}"


class _Cells:
    def __init__(self, table: Table, matches: Matches) -> None:
        self._table = table
        numeric = [columns[0] for name, columns in matches.items() if FIELDS[name].kind in ("number", "numbers")]
        self._numbers = Numbers(table, numeric)
        self._dates = {
            name: Dates(table, columns[0]) for name, columns in matches.items() if FIELDS[name].kind == "date"
        }

    def read(self, row: Row, name: str, columns: list[Column], *, as_stored: bool = False) -> Any:
        kind, column = FIELDS[name].kind, columns[0]
        text = row.cells[column.position]
        if as_stored and text and is_misread(name, text) and not _is_object(text):
            return self._text(row, column)
        if _SPREADSHEET_ERROR.fullmatch(text) or (kind == "number" and text.lower() in ("nan", "-nan")):
            raise InvalidInput.at("", f"{quoted(text)} is an error, not a value. Mend it, or leave the cell empty")
        if kind == "text":
            parts = [self._text(row, each) for each in columns]
            return "/".join(parts) if any(parts) else None
        if text.lower() in _BLANKS and not (text and kind == "word" and name == "finding"):
            return None
        if kind == "number":
            return self._number(row, column, percent=name == "growth_per_year")
        if kind == "numbers":
            return self._list(row, column)
        if kind == "date":
            return self._dates[name].read(row)
        if kind == "word":
            return re.sub(r"[\s-]+", "_", text.lower())
        if kind == "flag":
            return _FLAGS.get(text.lower(), text)
        text = self._text(row, column)
        if text.startswith("[" if kind == "tags" else "{"):
            return read_json(text.encode())
        return [tag.strip() for tag in re.split("[;,|]", text) if tag.strip()] if kind == "tags" else text

    def _text(self, row: Row, column: Column) -> str:
        text = self._table.text(row, column)
        if not (text.isascii() or text.startswith(("{", "["))):  # the same to the eye is the same id
            text = unicodedata.normalize("NFC", text).translate(_SPACES)
        return text if self._table.is_workbook else restored(text)

    def _number_of(self, text: str, row: Row, column: Column) -> float | None:
        return self._numbers.read(Row(row.number, [text] * (column.position + 1)), column)

    def _number(self, row: Row, column: Column, *, percent: bool) -> float | None:
        text = row.cells[column.position]
        if (
            percent
            and (text.endswith("%") or "%" in column.title)
            and not (self._table.is_workbook and "%" in column.title)
        ):
            return (self._number_of(text.removesuffix("%").strip(), row, column) or 0.0) / 100
        if percent and "%" in column.title:
            raise InvalidInput.at(
                "", "may be a fraction or a percentage. Take % out of the title, and give 0.01 for 1 %"
            )
        return self._numbers.read(row, column)

    def _list(self, row: Row, column: Column) -> Any:
        text = row.cells[column.position]
        if text.startswith("["):
            return read_json(text.encode())
        return [self._number_of(part.strip(), row, column) for part in re.split("[;|]", text)]


def lines_of(table: Table, sheet: Sheet, faults: list[Fault], unreadable: list[Json] | None = None) -> Iterator[Line]:
    """Faults are added to the list, so that all of them can be told at once.

    With `unreadable`, a bridge's faulty cell is listed there instead, and taken as empty.
    """
    of_bridges, detail_ids = Sheet(sheet.name, of_bridge_rows(table, sheet.matches)), sheet.matches.get("detail_id", ())
    cells, marks = _Cells(table, sheet.matches | of_bridges.matches), sheet.matches.get("as_stored")
    for row in table.rows():
        line = Line(sheet if any(row.cells[column.position] for column in detail_ids) else of_bridges, row.number, {})
        as_stored = marks is not None and _FLAGS.get(row.cells[marks[0].position].lower(), False)
        for name, columns in line.sheet.matches.items():
            may_be_emptied = unreadable is not None and FIELDS[name].owner == "bridge" and name != "bridge_id"
            try:
                if (value := cells.read(row, name, columns, as_stored=as_stored)) is not None:
                    if may_be_emptied:
                        check_cell(name, value)
                    line.values[name] = value
            except InvalidInput as error:
                if unreadable is not None and may_be_emptied:
                    place = {"sheet": sheet.name, "row": row.number, "column": columns[0].title}
                    unreadable.append(
                        place | {"text": table.text(row, columns[0])[:200], "detail": error.faults[0].detail}
                    )
                else:
                    faults.append(line.fault(name, error.faults[0].detail))
        yield line
