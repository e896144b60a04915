"""Which encoding a text file has."""

import codecs
import io
from collections.abc import Iterator
from typing import IO, NamedTuple

import charset_normalizer

from app.definitions.errors import InvalidInput

_PIECE_BYTES = 2**20
_SAMPLE_BYTES = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5"]


class Encoding(NamedTuple):
    name: str
    guessed: bool = False  # a code page, which no file declares: letters beyond ASCII may be wrong


def encoding_of(file: IO[bytes], given: str | None) -> Encoding:
    file.seek(0)
    head = file.read(4096)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name)
    if given is not None:
        return Encoding(_known(given))
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > len(head) / 4:
            return Encoding(name)
    return Encoding("utf-8") if _is_utf8(file) else Encoding(_code_page(file), guessed=True)


def _known(name: str) -> str:
    try:
        return io.TextIOWrapper(io.BytesIO(), name).encoding
    except LookupError:
        raise InvalidInput.at("/encoding", f"'{name}' is not an encoding. Try utf-8 or cp1252") from None


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(_PIECE_BYTES), b"")


def _is_utf8(file: IO[bytes]) -> bool:
    """All of it, since the first accent may come in the last row."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for piece in _pieces(file):
            decoder.decode(piece)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(file: IO[bytes]) -> str:
    sample = b""
    for piece in _pieces(file):
        if not piece.isascii():
            sample += b"\n".join(line for line in piece.splitlines() if not line.isascii()) + b"\n"
        if len(sample) > _SAMPLE_BYTES:
            break
    # A few accents among ASCII letters tell a detector nothing, and then Windows' Western page is the likeliest.
    western = sample.decode(_WESTERN, errors="replace")
    letters = [sign for sign in western if sign.isalpha()]
    if "\ufffd" not in western and sum(not letter.isascii() for letter in letters) <= len(letters) / 3:
        return _WESTERN
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise InvalidInput.at("/encoding", "the file is not text in a known encoding. Name it, or save it as UTF-8")
    return best.encoding
