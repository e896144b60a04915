"""Telling that a disk is full."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

TRIAL_BYTES = 2**19  # a disk that cannot take this much counts as full
_POSTGRESQL_ROOM_BYTES = 2**24 + TRIAL_BYTES  # it stops if it cannot begin the next 16 MiB file of its log
_DISK_FULL = "53100"  # PostgreSQL's code. The library reads files too, and loads no database driver.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    """Libraries wrap an error in one of their own."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def is_full_database(error: BaseException) -> bool:
    return any(getattr(cause, "sqlstate", None) == _DISK_FULL for cause in _with_causes(error))


def is_full_disk(error: BaseException) -> bool:
    """Whether this process had no room for a file."""
    return any(isinstance(cause, OSError) and cause.errno in _NO_ROOM for cause in _with_causes(error))


def is_short_of_room_for_postgresql(folder: Path) -> bool:
    try:
        return shutil.disk_usage(folder.expanduser()).free < _POSTGRESQL_ROOM_BYTES
    except OSError:
        return False


def is_temporary_folder_full() -> bool:
    """By trying, because a quota does not show in the disk's free space."""
    try:
        folder = tempfile.gettempdir()
    except FileNotFoundError:  # it found none that took a few bytes
        return True
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(os.urandom(TRIAL_BYTES))  # zeros might be compressed to nothing
    except OSError as error:
        return is_full_disk(error)
    return False
