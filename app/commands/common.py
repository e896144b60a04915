"""What the commands share."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from app.settings import Settings

DataDir = Annotated[
    Path | None, typer.Option(help="The embedded database's folder. Unused if SPANLIFE_DATABASE_URL is set.")
]


def settings_from(**flags: object) -> "Settings":
    from app.logs import configure_logs
    from app.settings import load_settings, unknown_variables

    settings = load_settings(**flags)
    configure_logs(settings.log_level, settings.log_format)
    for warning in unknown_variables():
        logging.getLogger("app.cli").warning(warning)
    return settings


@contextmanager
def refusing(source: str) -> Iterator[None]:
    """Tell each fault of the input, and exit with 2."""
    from app.definitions.errors import InvalidInput
    from app.store.errors import Busy, Conflict, NotFound

    try:
        yield
    except InvalidInput as error:
        for fault in error.faults:
            place = f"{source}: {fault.place}" if fault.place else source
            typer.echo(f"{place}: {fault.detail}", err=True)
        raise typer.Exit(2) from None
    except (Busy, Conflict, NotFound) as error:
        typer.echo(f"{source}: {error}", err=True)
        raise typer.Exit(2) from None


def for_the_operator(error: Exception) -> str | None:
    """What to say of a fault that is the machine's or the database's. None for a fault of Spanlife's own."""
    from app.disks import is_full_database, is_full_disk
    from app.settings import SetupError

    if isinstance(error, SetupError):
        return str(error)
    if is_full_disk(error):
        return "A disk is full, for the output or for temporary files. Make room, or set TMPDIR to a folder with room."

    import psycopg

    from app.store.database import UNAVAILABLE
    from app.store.opening import cause_of

    if is_full_database(error):
        return f"The database's disk is full: {cause_of(error)}"
    refusals = psycopg.errors.InsufficientPrivilege, psycopg.errors.ReadOnlySqlTransaction
    if isinstance(error, UNAVAILABLE) or isinstance(getattr(error, "orig", error), refusals):
        return f"The database failed: {cause_of(error)}"
    return None
