"""The command line. Each command imports what it needs, so that --help is quick."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app import __version__

if TYPE_CHECKING:
    from app.settings import Settings

cli = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Host = Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="The port to listen on.", show_default="8000")]
DataDir = Annotated[
    Path | None, typer.Option(help="The embedded database's folder. Unused if SPANLIFE_DATABASE_URL is set.")
]
Workers = Annotated[int | None, typer.Option(help="The number of worker processes.", show_default="one a core")]


@cli.callback(invoke_without_command=True)
def _root(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """Fatigue reliability of steel railway bridges."""
    if version:
        typer.echo(f"spanlife {__version__}")
        raise typer.Exit


def _settings(**flags: object) -> "Settings":
    import logging

    from app.logs import configure_logs
    from app.settings import load_settings, unknown_variables

    settings = load_settings(**flags)
    configure_logs(settings.log_level, settings.log_format)
    for warning in unknown_variables():
        logging.getLogger(__name__).warning(warning)
    return settings


def _unless_set(name: str, value: object) -> object:
    return None if os.environ.get(f"SPANLIFE_{name}") else value


@cli.command()
def serve(host: Host = None, port: Port = None, data_dir: DataDir = None, workers: Workers = None) -> None:
    """Run the API and the job workers."""
    from app.server import running

    with running(_settings(host=host, port=port, data_dir=data_dir, workers=workers), http=True) as run:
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

    settings = _settings(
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

    with running(_settings(data_dir=data_dir, workers=workers), http=False) as run:
        run.wait()


@cli.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to this release. serve and worker do so too."""
    from app.server import migrated_database

    with migrated_database(_settings(data_dir=data_dir)):
        typer.echo("The database is up to date.")


@cli.command()
def evaluate(
    file: Annotated[
        typer.FileBinaryRead,
        typer.Argument(metavar="FILE", help="JSON: an evaluation request, a detail or a network. - is standard input."),
    ],
    method: Annotated[str | None, typer.Option(help="monte_carlo, form or fosm.")] = None,
    as_of: Annotated[str | None, typer.Option(help="The date, as YYYY-MM-DD.", show_default="today")] = None,
    horizon_years: Annotated[float | None, typer.Option(help="Years to the horizon.", show_default="25")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed for sampling.", show_default="0")] = None,
) -> None:
    """Evaluate a file and print the result as JSON. It needs no database."""
    import json

    from app.definitions.errors import InvalidInput
    from app.files.evaluating import evaluate_file

    flags = {"method": method, "as_of": as_of, "horizon_years": horizon_years, "seed": seed}
    try:
        result = evaluate_file(file.read(), {name: value for name, value in flags.items() if value is not None})
    except InvalidInput as error:
        for fault in error.faults:
            typer.echo(f"{file.name}: {fault.place}{': ' * bool(fault.place)}{fault.detail}", err=True)
        raise typer.Exit(2) from None
    sys.stdout.buffer.write(json.dumps(result, indent=2, ensure_ascii=False).encode() + b"\n")


def main() -> None:
    try:
        cli()
    except Exception as error:
        from app.settings import SetupError

        if not isinstance(error, SetupError):
            raise
        sys.exit(f"spanlife: {error}")
