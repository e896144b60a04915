"""Backing up and restoring."""

import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Annotated

import typer

from app.commands.common import DataDir, settings_from


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The zip archive to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Write everything that is stored to one file. Spanlife may go on running."""
    from app.settings import SetupError
    from app.store.backups import back_up
    from app.store.opening import as_it_is, opened_database

    if file.exists() and not overwrite:
        raise SetupError(f"{file} exists. Name another file, or pass --overwrite.")
    # Not migrated first: a backup is what one makes before an upgrade.
    with opened_database(settings_from(data_dir=data_dir), as_it_is) as database:
        try:
            with tempfile.TemporaryDirectory(dir=file.parent) as folder:
                draft = Path(folder) / "draft"
                draft.touch(0o600)
                with draft.open("wb") as output:
                    back_up(database.engine, output)
                    output.flush()
                    os.fsync(output.fileno())
                draft.replace(file)
        except OSError as error:
            raise SetupError(f"Cannot write {file}: {error.strerror}.") from None
    typer.echo(f"Backed up to {file}.")


def restore(
    file: Annotated[
        typer.FileBinaryRead, typer.Argument(help="A file from `spanlife backup`, of this release or an earlier one.")
    ],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace all that the database holds.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Load a backup into an empty database, embedded or external. Stop Spanlife first."""
    from app.jobs.submitting import queue_again
    from app.store import backups
    from app.store.changes import made_by
    from app.store.migrations import migrate
    from app.store.opening import as_it_is, opened_database

    settings = settings_from(data_dir=data_dir)
    with ExitStack() as stack:
        source: IO[bytes] = file
        if not file.seekable():  # a zip archive is read from its end, which a pipe cannot do
            source = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, source)
        checked = backups.read_backup(source)
        database = stack.enter_context(opened_database(settings, as_it_is, to_restore=True))
        with made_by("spanlife restore"), database.engine.begin() as connection:
            backups.restore(connection, checked, overwrite=overwrite)
            queue_again(connection)
        migrate(database.engine)  # an earlier engine's results turn stale
    typer.echo("Restored.")
