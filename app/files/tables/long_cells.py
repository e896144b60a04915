"""Text that is too long for a workbook's cell. The cell keeps its beginning, and points to a row of another sheet."""

import re
from typing import Any

from app.definitions.errors import InvalidInput
from app.files.tables.shown import unescaped

SHEET = "Long cells"
_CELL_UNITS = 32_767  # Excel counts in UTF-16, where some characters take two
_PIECE = _CELL_UNITS // 2
_SHOWN = 200
_POINTER = re.compile(rf" … \[in full on the sheet '{SHEET}', row (\d{{1,7}})\]\Z")


def must_move(text: str) -> bool:
    """Also a text that ends like a pointer, or it would be read back as one."""
    too_long = len(text) > _PIECE and len(text.encode("utf-16-le", "surrogatepass")) > 2 * _CELL_UNITS
    return too_long or _POINTER.search(text) is not None


def pointer(text: str, row_number: int) -> str:
    return f"{text[:_SHOWN]} … [in full on the sheet '{SHEET}', row {row_number}]"


def pieces(text: str) -> list[str]:
    return [text[start : start + _PIECE] for start in range(0, len(text), _PIECE)]


class LongCells:
    """Those of a workbook that is being read. A row holds the cell's address, and then its pieces."""

    def __init__(self, book: Any, most_characters: int) -> None:
        self._most, self._read = most_characters, 0
        self._rows: dict[int, list[str]] = {}
        if SHEET in book.sheetnames:
            book[SHEET].reset_dimensions()
            for number, row in enumerate(book[SHEET].iter_rows(values_only=True), start=1):
                if texts := [unescaped(str(piece)) for piece in row[1:] if piece is not None]:
                    self._rows[number] = texts

    def whole(self, text: str, row_number: int) -> str:
        found = _POINTER.search(text)
        if found is None:
            return text
        texts = self._rows.get(int(found[1]), [""])
        if texts[0][:_SHOWN] != text[: found.start()]:
            message = f"a cell goes on in row {found[1]} of the sheet '{SHEET}', which is missing or begins differently"
            raise InvalidInput.in_cell(row_number, None, message)
        self._read += sum(map(len, texts))
        if self._read > self._most:  # any number of cells can point to one row
            raise InvalidInput.in_cell(row_number, None, f"long cells are limited to {self._most:,} characters in all")
        return "".join(texts)
