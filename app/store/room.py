"""Which disks are full now. Nothing is remembered, so the answer changes as soon as there is room again."""

from typing import Literal

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from app.disks import TRIAL_BYTES, is_full_database, is_short_of_room_for_postgresql, is_temporary_folder_full
from app.settings import Settings
from app.store.database import UNAVAILABLE

Disk = Literal["database", "temporary"]

# PostgreSQL does not tell its free space. These rows overflow work_mem into a file beside the tables, which is
# deleted at once. That needs no privilege and stores nothing.
_ROW_BYTES = 1024
_TRIAL = f"""
    SET LOCAL work_mem = '64kB';
    SET LOCAL temp_tablespaces = '';
    SELECT count(*) FROM unnest(array_fill(repeat('x', {_ROW_BYTES}), ARRAY[{TRIAL_BYTES // _ROW_BYTES}]))
"""


def is_embedded_disk_full(settings: Settings) -> bool:
    return settings.database_url is None and is_short_of_room_for_postgresql(settings.data_dir / "postgresql")


def _fails_to_write(database: Engine) -> bool:
    try:
        with database.connect() as connection:
            connection.exec_driver_sql(_TRIAL)
    except (DBAPIError, *UNAVAILABLE) as error:
        return is_full_database(error)
    return False


def full_disks(database: Engine | None, settings: Settings) -> list[Disk]:
    """With None for a database that is known to be down."""
    full: list[Disk] = []
    if is_embedded_disk_full(settings) or (database is not None and _fails_to_write(database)):
        full.append("database")
    if is_temporary_folder_full():
        full.append("temporary")
    return full
