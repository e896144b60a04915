"""What each table of an import holds: bridges and details, or one kind of entry."""

from collections.abc import Mapping, Sequence
from typing import IO, NamedTuple

from app.definitions.errors import InvalidInput, did_you_mean
from app.definitions.imports import ImportOptions
from app.files.inventory.entries.lines import STRESS
from app.files.inventory.entries.sheets import EntrySheet, entry_sheet
from app.files.inventory.matching import expected_titles, mapping_of, matches_of, scales_of
from app.files.inventory.rows import Sheet
from app.files.tables import Table, tables_in
from app.files.tables.headers import key_of

_TITLES_LISTED = 30


class Sorted(NamedTuple):
    table: Table
    sheet: Sheet
    entries: EntrySheet | None


def _tables(file: IO[bytes], others: Mapping[str, IO[bytes]], options: ImportOptions) -> dict[str, Table]:
    expected = expected_titles(mapping_of(options.map))
    tables = tables_in(file, options, expected)
    for file_name, other in others.items():
        try:
            own = tables_in(other, options.model_copy(update={"sheet": None}), expected)
        except InvalidInput as error:
            raise InvalidInput(map(Sheet(file_name, {}).named_in, error.faults)) from None
        tables |= {f"{file_name} {name}".strip(): table for name, table in own.items()}
    return tables


def _sorted(table: Table, name: str | None, mapping: dict[str, list[str]], ignore: Sequence[str]) -> Sorted:
    ignored = set(map(table.find, ignore))
    matches = {name: own for name, own in matches_of(table, mapping).items() if ignored.isdisjoint(own)}
    is_bare_id = "bridge_id" in matches and "bridge_id" not in mapping and key_of(matches["bridge_id"][0].title) == "id"
    may_hold_entries = "bridge_id" not in matches or (is_bare_id and not matches.keys() & {"route", "year_built"})
    entries = entry_sheet(table, name, mapping) if may_hold_entries and "detail_id" not in matches else None
    if entries and is_bare_id and entries.lines and key_of(entries.sheet.matches["position_m"][0].title) != "positionm":
        entries = None  # bridges, with their position along a line
    return Sorted(table, entries.sheet if entries else Sheet(name, matches), entries)


def sorted_tables(file: IO[bytes], others: Mapping[str, IO[bytes]], options: ImportOptions) -> list[Sorted]:
    tables, mapping = _tables(file, others, options), mapping_of(options.map)
    return [_sorted(own, name if len(tables) > 1 else None, mapping, options.ignore) for name, own in tables.items()]


def sheets_in(file: IO[bytes], others: Mapping[str, IO[bytes]], options: ImportOptions) -> list[Sorted]:
    """Raises InvalidInput if an option names a column that is not there, or no table can be read."""
    sheets, mapping = sorted_tables(file, others, options), mapping_of(options.map)
    titles = [column.title for each in sheets for column in each.table.columns]
    for title in options.ignore:
        if not any(each.table.find(title) for each in sheets):
            raise InvalidInput.at("/ignore", f"there is no column '{title}'.{did_you_mean(title, titles)}")
    matched = {name for each in sheets for name in each.sheet.matches}
    for name in mapping.keys() - matched:
        wanted = "' and '".join(mapping[name])
        raise InvalidInput.at("/map", f"no column '{wanted}' can serve as {name}.{did_you_mean(wanted, titles)}")
    if not any(each.entries or "bridge_id" in each.sheet.matches for each in sheets):
        message = (
            f"there is no such column among {', '.join(titles[:_TITLES_LISTED])}. Name yours with map=bridge_id:TITLE. "
            "A table of trains needs train_id and axle_load_kn, one of traffic needs traffic_id and train or mix, "
            "and one of influence lines needs position_m"
        )
        raise InvalidInput.in_cell(sheets[0].table.header_row or 1, "bridge_id", message)
    matched |= {STRESS for each in sheets if each.entries and each.entries.lines}
    for name in scales_of(options.scale).keys() - matched:
        raise InvalidInput.at("/scale", f"no column serves as {name}. Name yours with map={name}:TITLE")
    return sheets
