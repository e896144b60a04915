"""What a sheet's XML says of its cells, and openpyxl's streaming reader does not: merges and uncomputed formulas."""

import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from app.definitions.errors import MAX_FAULTS, InvalidInput

_PIECE_BYTES = 2**20
_MOST_MERGED_COLUMNS = 2_000_000  # summed over a sheet's merges
_FORMULA = re.compile(rb"f(?<=[<:]f)[\s/>]")  # it begins with a letter, which is found fast
_MERGE = re.compile(rb"""mergeCell\s[^>]{0,200}?ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")


class Place(NamedTuple):
    row: int  # from 1
    position: int  # of the column, from 0


class Merge(NamedTuple):
    first: Place
    last: Place


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """A script cannot compute a formula. It writes 0 for it, and asks the spreadsheet to calculate on opening."""
    parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(_NOT_CALCULATED.search(archive.read(name)) for name in parts)


def _pieces(source: IO[bytes]) -> Iterator[bytes]:
    """Each ends with a whole tag."""
    rest = b""
    while piece := source.read(_PIECE_BYTES):
        whole, sign, rest = (rest[-1000:] + piece).rpartition(b">")
        yield whole + sign


def merges_in(sheet: Any) -> list[Merge]:
    from openpyxl.utils.cell import range_boundaries

    merges, columns = [], 0
    with sheet._get_source() as source:
        for piece in _pieces(source):
            for reference in _MERGE.findall(piece) if b"mergeCell" in piece else ():
                left, top, right, bottom = (bound or 1 for bound in range_boundaries(reference.decode()))
                merges.append(Merge(Place(top, left - 1), Place(bottom, right - 1)))
                columns += abs(right - left) + 1
            if columns > _MOST_MERGED_COLUMNS:
                raise InvalidInput.at("", "has too many merged cells. Unmerge them, or save it as CSV")
    return merges


def uncomputed_in(sheet: Any, *, zero_is_placeholder: bool) -> list[Place]:
    """The first of each column, and as many more as a refusal lists."""
    from openpyxl.utils.cell import coordinate_to_tuple
    from openpyxl.xml.functions import iterparse

    with sheet._get_source() as source:
        if not any(_FORMULA.search(piece) for piece in _pieces(source)):
            return []
    places: list[Place] = []
    positions: set[int] = set()
    with sheet._get_source() as source:
        rows, row = (element for _, element in iterparse(source) if element.tag.endswith("}row")), 0
        for cells in rows:
            row, column = int(float(cells.get("r", row + 1))), 0
            for cell in cells:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if _is_uncomputed(cell, zero_is_placeholder) and (len(places) < MAX_FAULTS or column not in positions):
                    places.append(Place(row, column - 1))
                    positions.add(column)
            cells.clear()
    return places


def _is_uncomputed(cell: Any, zero_is_placeholder: bool) -> bool:
    parts = {part.tag.rpartition("}")[2]: (part.text or "").strip() for part in cell}
    if "f" not in parts:
        return False
    if zero_is_placeholder:
        return parts.get("v", "") in ("", "0", "0.0")
    return not parts.get("v") and not (cell.get("t") == "str" and "v" in parts)  # a formula may give empty text
