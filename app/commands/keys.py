"""Making, listing and revoking API keys."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.commands.common import DataDir, refusing, settings_from

if TYPE_CHECKING:
    from sqlalchemy import Connection

cli = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")


@contextmanager
def _connection(data_dir: Path | None, action: str | None) -> Iterator["Connection"]:
    """With an action, for the log of changes, it commits."""
    from app.store.changes import made_by
    from app.store.opening import opened_database

    with (
        refusing("spanlife keys"),
        opened_database(settings_from(data_dir=data_dir)) as database,
        database.engine.connect() as connection,
        made_by(f"spanlife keys {action}"),
    ):
        yield connection
        if action:
            connection.commit()


@cli.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use it.")],
    scope: Annotated[str, typer.Option(help="read, write, admin, or calendar for the calendar feed alone.")] = "read",
    data_dir: DataDir = None,
) -> None:
    """Make a key and print it. From then on, every request needs one."""
    from app.definitions.access import KeyRequest
    from app.definitions.errors import parse
    from app.store import keys

    with _connection(data_dir, "create") as connection:
        key = keys.create(connection, parse(KeyRequest, {"name": name, "scope": scope}))
    typer.echo(f"Key {key['id']}, with the scope {scope}. Keep it now: it cannot be shown again.", err=True)
    typer.echo(key["key"])


@cli.command("list")
def list_(data_dir: DataDir = None) -> None:
    """List the keys, without their secrets."""
    from app.store import keys

    with _connection(data_dir, None) as connection:
        rows = sorted(keys.by_hash(connection).values(), key=lambda row: row.id)
    for row in rows:
        state = f"revoked {row.revoked_at:%Y-%m-%d}" if row.revoked_at else f"made {row.created_at:%Y-%m-%d}"
        typer.echo(f"{row.id:>4}  {row.scope:<8}  {state:<18}  {row.name}")


@cli.command()
def revoke(
    number: Annotated[int, typer.Argument(min=1, max=2**63 - 1, help="As `list` shows it.")], data_dir: DataDir = None
) -> None:
    """Revoke a key, at once. Revoking the last does not open the service again."""
    from app.store import keys

    with _connection(data_dir, f"revoke {number}") as connection:
        keys.revoke(connection, number)
    typer.echo(f"Key {number} is revoked.")
