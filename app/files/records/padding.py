"""The NUL bytes that fill the end of a text file when a logger loses power before its card is written."""

import io
from typing import IO, cast

_BLOCK_BYTES = 2**16


class _Beginning(io.RawIOBase):
    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._size = file, size

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(self._size + offset) if whence == io.SEEK_END else self._file.seek(offset, whence)

    def read(self, size: int = -1) -> bytes:
        left = max(self._size - self._file.tell(), 0)
        return self._file.read(left if size < 0 else min(size, left))


def without_padding(file: IO[bytes]) -> IO[bytes]:
    """The same file if it has none, or if NULs belong to it, as to a workbook or to UTF-16."""
    file.seek(0)
    beginning = file.read(_BLOCK_BYTES).rstrip(b"\0")
    if b"\n" not in beginning or b"\0" in beginning:
        return file
    size = end = file.seek(0, io.SEEK_END)
    while True:
        start = file.seek(max(end - _BLOCK_BYTES, 0))
        end = start + len(file.read(end - start).rstrip(b"\0"))
        if end > start:
            return file if end == size else cast(IO[bytes], _Beginning(file, end))
