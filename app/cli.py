"""The command line. Each command imports what it needs, so that --help is quick."""

import os
import sys
from typing import Annotated

import typer

from app import __version__
from app.commands import backups, files, keys
from app.commands.common import DataDir, for_the_operator, settings_from
from app.memory import collect_rarely

cli = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Host = Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="The port to listen on.", show_default="8000")]
Workers = Annotated[int | None, typer.Option(help="The number of worker processes.", show_default="one a core")]


@cli.callback(invoke_without_command=True)
def _root(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """Fatigue reliability of steel railway bridges."""
    if version:
        typer.echo(f"spanlife {__version__}")
        raise typer.Exit


def _unless_set(name: str, value: object) -> object:
    return None if os.environ.get(f"SPANLIFE_{name}") else value


@cli.command()
def serve(host: Host = None, port: Port = None, data_dir: DataDir = None, workers: Workers = None) -> None:
    """Run the API and the job workers."""
    from app.server import running

    with running(settings_from(host=host, port=port, data_dir=data_dir, workers=workers), http=True) as run:
        run.wait()


@cli.command()
def demo(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    workers: Workers = None,
    add_to_my_data: Annotated[
        bool, typer.Option("--add-to-my-data", help="Add the examples even beside bridges of your own.")
    ] = False,
) -> None:
    """As serve, with an example network loaded and ranked. By default it has a data folder of its own."""
    import platformdirs

    from app.demo import show
    from app.server import running
    from app.terminal import new_console

    settings = settings_from(
        host=host,
        port=port,
        workers=workers,
        data_dir=data_dir or _unless_set("DATA_DIR", platformdirs.user_data_path("spanlife-demo")),
        log_level=_unless_set("LOG_LEVEL", "warning"),
        log_format=_unless_set("LOG_FORMAT", "text"),
    )
    with running(settings, http=True) as run:
        show(run, new_console(), beside_own_data=add_to_my_data)
        run.wait()


@cli.command()
def worker(data_dir: DataDir = None, workers: Workers = None) -> None:
    """Run job workers alone, on any machine that reaches the database."""
    from app.server import running

    with running(settings_from(data_dir=data_dir, workers=workers), http=False) as run:
        run.wait()


@cli.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to this release. serve and worker do so too."""
    from app.store.opening import opened_database

    with opened_database(settings_from(data_dir=data_dir)):
        typer.echo("The database is up to date.")


cli.command()(files.evaluate)
cli.command("import")(files.import_)
cli.command()(backups.backup)
cli.command()(backups.restore)
cli.add_typer(keys.cli, name="keys")


def main() -> None:
    collect_rarely()
    try:
        cli()
    except Exception as error:
        if message := for_the_operator(error):
            sys.exit(f"spanlife: {message}")
        raise
