"""A cell of a network's table, read as what its field needs."""

import math
import re
from collections.abc import Mapping
from typing import Any, assert_never

from app.definitions.errors import InvalidInput
from app.definitions.imports import ImportOptions
from app.files.inventory import texts
from app.files.inventory.columns import FIELDS, Field
from app.files.inventory.matching import Matches, scales_of
from app.files.json_text import read_json
from app.files.sheets import restored
from app.files.tables import Column, Numbers, Row, Table, degrees
from app.files.tables.cells import numbers_in, quoted
from app.files.tables.dates import Dates
from app.files.tables.headers import plain
from app.files.tables.meanings import unit_of_field
from app.files.tables.units import unit_named

_FRACTIONS = ("growth_per_year", "_scale", "_share", "rating", "_correlation")  # the ends of their names
_WITH_UNIT = re.compile(r"([-+]?[\d.,]{1,20}) ?([^\d\s.,].{0,12})")
_ROUNDED_FACTOR = 0.01  # 6.9 will do for ksi
_SIDES = {"latitude": "NS", "longitude": "EW"}


class Cells:
    """A fault is raised without its place, which the caller knows."""

    def __init__(
        self,
        table: Table,
        matches: Matches,
        options: ImportOptions,
        fields: Mapping[str, Field] = FIELDS,
        numbers: Numbers | None = None,
    ) -> None:
        """`numbers` is given where several of these share a table, and so its decimal mark."""
        self._table, self._matches, self._fields = table, matches, fields
        self._packed = options.packed_degrees
        scaled = {matches[name][0]: factor for name, factor in scales_of(options.scale).items() if name in matches}
        self._scales = {name: scaled[own[0]] for name, own in matches.items() if own[0] in scaled}
        kinds = {name: fields[name].kind for name in matches}
        numeric = [matches[name][0] for name, kind in kinds.items() if kind in ("number", "numbers", "factor")]
        self._numbers = numbers or Numbers(table, numeric)
        self._dates = {name: Dates(table, matches[name][0]) for name, kind in kinds.items() if kind == "date"}

    def read(self, row: Row, name: str, *, as_stored: bool = False) -> Any:
        kind, column = self._fields[name].kind, self._matches[name][0]
        text = row.cells[column.position]
        if as_stored and text and kind in ("text", "json") and not texts.is_object(text):
            typed = self._typed(row, column)
            if (exact := texts.unquoted(typed)) is not None:
                return exact
            if texts.is_misread(name, typed) and len(self._matches[name]) == 1:
                return typed
        if kind == "text":
            parts = [self._text(row, name, each) for each in self._matches[name]]
            return "/".join(parts) if any(parts) else None
        if text.lower() in texts.BLANKS and not (text and name == "finding"):
            return None
        if kind == "number":
            return self._scaled(name, self._number(row, name, column))
        if kind == "factor":
            return self._number_of(text, row, column) if numbers_in(text) else re.sub(r"\s", "", text.lower())
        if kind == "numbers":
            return self._list(row, name, column)
        text = self._text(row, name, column)
        if kind == "date":
            return self._dates[name].read(row)
        if kind == "word":
            return re.sub(r"[\s-]+", "_", plain(text).removesuffix("."))
        if kind == "flag":
            return texts.FLAGS.get(text.lower(), text)
        if kind == "tags":
            return read_json(text.encode()) if text.startswith("[") else _tags(text)
        if kind == "json":
            return read_json(text.encode()) if text.startswith("{") else text
        if kind == "list":
            return read_json(text.encode())
        assert_never(kind)

    def _typed(self, row: Row, column: Column) -> str:
        text = self._table.text(row, column)
        return text if self._table.is_workbook else restored(text)

    def _text(self, row: Row, name: str, column: Column) -> str:
        if not row.cells[column.position]:
            return ""
        text = texts.tidied(self._typed(row, column))
        text = texts.without_noise(text) if self._table.is_workbook else text
        if cause := texts.objection(name, text):
            raise InvalidInput.at("", cause)
        return text

    def _scaled(self, name: str, value: Any) -> Any:
        return value * self._scales[name] if name in self._scales and type(value) in (int, float) else value

    def _number_of(self, text: str, row: Row, column: Column) -> float | None:
        if text.lower() in ("nan", "-nan"):
            raise InvalidInput.at("", f"{quoted(text)} is an error, not a value. Mend it, or leave the cell empty")
        if not text[-1:].isdigit() and (cause := texts.objection("", text)):
            raise InvalidInput.at("", cause)
        is_whole_cell = text == row.cells[column.position]
        return self._numbers.read(row if is_whole_cell else Row(row.number, [text] * (column.position + 1)), column)

    def _number(self, row: Row, name: str, column: Column) -> float | None:
        text = row.cells[column.position]
        if name in _SIDES:
            return self._degrees(row, name, column)
        if name.endswith(_FRACTIONS) and (text.endswith("%") or self._is_in_percent(name, column)):
            percentage = self._number_of(text.removesuffix("%").strip(), row, column)
            return None if percentage is None else percentage / 100
        return self._number_of(self._without_unit(text, name), row, column)

    def _without_unit(self, text: str, name: str) -> str:
        """14.2 m is a span, but 46 ft among spans in metres is not converted in silence."""
        if not (typed := _WITH_UNIT.fullmatch(text)):
            return text
        shown, wanted = unit_named(typed[2]), unit_of_field(name)[1]
        if not (wanted and shown and shown.quantity == wanted.quantity):
            return text
        factor = shown.factor / wanted.factor
        if not math.isclose(factor, self._scales.get(name, 1.0), rel_tol=_ROUNDED_FACTOR):
            way_out = f"Convert it; or give scale={name}:{factor:.6g}, if all of its column is in {shown.symbol}"
            raise InvalidInput.at("", f"{quoted(text)} is not in the unit of its column. {way_out}")
        return typed[1]

    def _is_in_percent(self, name: str, column: Column) -> bool:
        """By its header. Under a percent format, a workbook holds the fraction."""
        if name in self._scales or not re.search(r"%|per ?cent|pct", f"{column.title} {column.unit}", re.IGNORECASE):
            return False
        formats = self._table.percent_formats(column)
        if len(formats) > 1:
            raise InvalidInput.at("", "may be a fraction or a percentage. Give all of its column one number format")
        return formats != {True}

    def _degrees(self, row: Row, name: str, column: Column) -> float | None:
        text = self._table.text(row, column)
        if (value := degrees.spelt_out(text, _SIDES[name])) is not None:
            return value
        if self._packed:
            latitude = self._table.text(row, self._matches.get("latitude", [column])[0])
            negative = _SIDES[name][1] in self._packed
            return degrees.unpacked(text, hundredths=degrees.has_hundredths(latitude), negative=negative)
        if degrees.looks_packed(text) and name not in self._scales and text.strip("0."):
            raise InvalidInput.at(
                "",
                f"{quoted(text)} is not in decimal degrees. If it is packed degrees, minutes and seconds, give "
                "packed_degrees with the hemispheres, such as packed_degrees=NW. Convert a grid to WGS 84",
            )
        return self._number_of(row.cells[column.position], row, column)

    def _list(self, row: Row, name: str, column: Column) -> Any:
        text = row.cells[column.position]
        if text.startswith("["):
            return [self._scaled(name, value) for value in read_json(text.encode())]
        return [self._scaled(name, self._number_of(part.strip(), row, column)) for part in re.split("[;|]", text)]


def _tags(text: str) -> list[str]:
    return [tag.strip() for tag in re.split("[;,|]", text) if tag.strip()]
