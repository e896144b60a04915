"""Writing tables. Users' text stays text, even where it starts like a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import IO, Any

import orjson
import xlsxwriter

from app.definitions.errors import InvalidInput
from app.definitions.results import Json

_FORMULA = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|'*[\t\r\n]")
_XLSX_ROWS, _XLSX_CHARACTERS = 1_048_576, 32_767


def defused(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def restored(text: str) -> str:
    """The inverse of `defused`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _plain(name: str, value: Any) -> Any:
    if name == "warnings":
        return " ".join(warning["message"] for warning in value or ())
    if isinstance(value, dict | list):
        return orjson.dumps(value).decode()
    return value.isoformat() if isinstance(value, datetime) else value


def write_csv(file: IO[bytes], columns: Sequence[str], items: Iterable[Json]) -> None:
    def cell(value: Any) -> Any:
        return defused(value) if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else value

    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([cell(_plain(name, item.get(name))) for name in columns] for item in items)
    text.detach()


def write_xlsx(file: IO[bytes], columns: Sequence[str], items: Iterable[Json]) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(columns) - 1, 16)
        sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
        for row, item in enumerate(items, start=1):
            for position, name in enumerate(columns):
                value = _plain(name, item.get(name))
                if row >= _XLSX_ROWS or (isinstance(value, str) and len(value) > _XLSX_CHARACTERS):
                    limits = f"{_XLSX_ROWS:,} rows, and {_XLSX_CHARACTERS:,} characters a cell"
                    raise InvalidInput.at("/format", f"xlsx holds {limits}. Row {row + 1} does not fit: ask for csv")
                if isinstance(value, str) or (isinstance(value, date) and value.year < 1901):
                    sheet.write_string(row, position, str(value))
                elif isinstance(value, float) and float(f"{value:.16g}") != value:
                    sheet.write_number(row, position, _AllDigits(value))
                elif value is not None:
                    sheet.write(row, position, value)


class _AllDigits(float):
    """The writer keeps 16 digits, and some numbers need 17 to read back unchanged."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)
