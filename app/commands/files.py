"""Evaluating and importing a file."""

import json
import shutil
import sys
import tempfile
from typing import Annotated, Any

import typer

from app.commands.common import DataDir, refusing, settings_from

Map = Annotated[list[str] | None, typer.Option("--map", help="Your own column for a field, as field:TITLE. Repeat it.")]
Sheet = Annotated[str | None, typer.Option(help="In a workbook, the one sheet to read.")]
Encoding = Annotated[str | None, typer.Option(help="A table's encoding, such as cp1252.")]
Delimiter = Annotated[str | None, typer.Option(help="comma, semicolon, tab, pipe or space.")]
Decimal = Annotated[str | None, typer.Option(help="point or comma, where no number shows it.")]
DateOrder = Annotated[str | None, typer.Option(help="dmy or mdy, where no date shows it.")]
HeaderRow = Annotated[int | None, typer.Option(help="The header's row, from 1.")]
Scale = Annotated[list[str] | None, typer.Option(help="A factor that converts a column, as field:FACTOR. Repeat it.")]
PackedDegrees = Annotated[str | None, typer.Option(help="For positions as DDMMSS, the hemispheres: NE, NW, SE or SW.")]
Ignore = Annotated[list[str] | None, typer.Option(help="A column that is not to be read. Repeat it.")]
SimilarIds = Annotated[bool, typer.Option("--similar-ids", help="Let ids differ in case alone.")]
UnreadableAsEmpty = Annotated[
    bool, typer.Option("--unreadable-as-empty", help="In a register, take unreadable cells as empty, and list them.")
]


def _print(answer: object) -> None:
    sys.stdout.buffer.write(json.dumps(answer, indent=2, ensure_ascii=False).encode() + b"\n")


def _given(**flags: object) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def evaluate(
    file: Annotated[
        typer.FileBinaryRead,
        typer.Argument(metavar="FILE", help="An evaluation request, a detail, or a network. - is standard input."),
    ],
    more: Annotated[
        list[typer.FileBinaryRead] | None,
        typer.Argument(metavar="[TABLE]...", help="With a table: further ones, of trains, traffic or influence lines."),
    ] = None,
    method: Annotated[str | None, typer.Option(help="monte_carlo, form or fosm.")] = None,
    as_of: Annotated[str | None, typer.Option(help="The date, as YYYY-MM-DD.", show_default="today")] = None,
    horizon_years: Annotated[float | None, typer.Option(help="Years to the horizon.", show_default="25")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed for sampling.", show_default="0")] = None,
    map_: Map = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    header_row: HeaderRow = None,
    similar_ids: SimilarIds = False,
    unreadable_as_empty: UnreadableAsEmpty = False,
    scale: Scale = None,
    packed_degrees: PackedDegrees = None,
    ignore: Ignore = None,
) -> None:
    """Evaluate a file and print the result as JSON. It needs no database."""
    from app.definitions.errors import parse
    from app.definitions.imports import ImportOptions
    from app.files.evaluating import evaluate_file

    with refusing(file.name):
        flags = _given(sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal, date_order=date_order)
        flags |= _given(
            ignore=ignore, scale=scale, packed_degrees=packed_degrees, unreadable_as_empty=unreadable_as_empty
        )
        table = parse(ImportOptions, flags | _given(map=map_, header_row=header_row, similar_ids=similar_ids))
        options = _given(method=method, as_of=as_of, horizon_years=horizon_years, seed=seed)
        _print(evaluate_file(file.read(), options, table, {other.name: other.read() for other in more or ()}))


def import_(
    file: Annotated[
        typer.FileBinaryRead, typer.Argument(metavar="FILE", help="CSV, xlsx or JSON. - is standard input.")
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would change, but store nothing.")] = False,
    merge: Annotated[bool, typer.Option("--merge", help="Keep what the file leaves out or blank.")] = False,
    retire_missing: Annotated[
        bool, typer.Option("--retire-missing", help="Retire what the file lacks on the routes that it names.")
    ] = False,
    data_dir: DataDir = None,
    map_: Map = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    header_row: HeaderRow = None,
    similar_ids: SimilarIds = False,
    unreadable_as_empty: UnreadableAsEmpty = False,
    scale: Scale = None,
    packed_degrees: PackedDegrees = None,
    ignore: Ignore = None,
) -> None:
    """Store a network, all of it or none, and print the report as JSON. Spanlife may be running or not."""
    from app.definitions.errors import parse
    from app.definitions.imports import ImportOptions
    from app.edits.imports import import_file
    from app.store.changes import made_by
    from app.store.opening import opened_database

    settings = settings_from(data_dir=data_dir)
    flags = _given(sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal, date_order=date_order)
    flags |= _given(ignore=ignore, scale=scale, packed_degrees=packed_degrees)
    with refusing(file.name), tempfile.TemporaryFile() as copy, opened_database(settings) as database:
        options = parse(
            ImportOptions,
            flags
            | _given(
                map=map_,
                header_row=header_row,
                dry_run=dry_run,
                merge=merge,
                retire_missing=retire_missing,
                similar_ids=similar_ids,
                unreadable_as_empty=unreadable_as_empty,
            ),
        )
        shutil.copyfileobj(file, copy)  # a pipe cannot be read twice
        with made_by("spanlife import"):
            report = import_file(database.engine, settings, copy, options)
    _print(report)
