"""A network from a table: one row for each bridge, detail, period, range or finding. Rows of one detail merge."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import IO

from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput, did_you_mean
from app.definitions.imports import ImportOptions
from app.definitions.network import ENTRY_FIELDS
from app.definitions.results import Json
from app.files.inventory.columns import FIELDS
from app.files.inventory.matching import expected_titles, mapping_of, matches_of
from app.files.inventory.merging import Merger
from app.files.inventory.rows import Line, Sheet, lines_of, look_alikes
from app.files.network import NetworkFile, StoredDetails
from app.files.register_report import RegisterReport
from app.files.tables import Table, tables_in
from app.priority import let_findings_pass

MAX_ROWS = 1_000_000
_BRIDGES_AT_ONCE = 200


class NetworkTable(NetworkFile):
    is_table = True

    def __init__(self, file: IO[bytes], options: ImportOptions) -> None:
        self.register = RegisterReport()
        self.faults, self.notes, self.unused_columns = [], [], []
        self._by_bridge: dict[str, list[Line]] = defaultdict(list)
        self._entries: dict[str, list[Line]] = defaultdict(list)
        for count, line in enumerate(self._lines(file, options), start=1):
            let_findings_pass()
            self._file(line)
            if count > MAX_ROWS:
                raise InvalidInput.at("", f"a table is limited to {MAX_ROWS:,} rows. Split it")
            if len(self.faults) >= MAX_FAULTS:
                self.finish()
        self._similar_ids = options.similar_ids
        self.faults += () if options.similar_ids else look_alikes(self._by_bridge, "bridge_id")
        self._mergers: dict[int, Merger] = {}
        head = {
            kind: [{"id": line.values.get("entry_id"), **line.values["entry"]} for line in own]
            for kind, own in self._entries.items()
        }
        self._begin(head | {"bridges": []}, list(self._by_bridge))

    def _lines(self, file: IO[bytes], options: ImportOptions) -> Iterator[Line]:
        mapping = mapping_of(options.map)
        tables = tables_in(file, options, expected_titles(mapping))
        sheets = [
            (table, Sheet(name if len(tables) > 1 else None, matches_of(table, mapping)))
            for name, table in tables.items()
        ]
        titles = [column.title for table in tables.values() for column in table.columns]
        for name in mapping.keys() - {name for _, sheet in sheets for name in sheet.matches}:
            wanted = "' and '".join(mapping[name])
            raise InvalidInput.at("/map", f"no column '{wanted}' can serve as {name}.{did_you_mean(wanted, titles)}")
        if not any("bridge_id" in sheet.matches for _, sheet in sheets):
            first = next(iter(tables.values()))
            message = f"there is no such column among {', '.join(titles[:30])}. Name yours with map=bridge_id:TITLE"
            raise InvalidInput.in_cell(first.header_row or 1, "bridge_id", message)
        for table, sheet in sheets:
            if "bridge_id" not in sheet.matches:
                self.notes.append(f"The sheet '{sheet.name}' has no column bridge_id, and was not read.")
                continue
            self._note(table, sheet)
            self.faults += table.hidden_faults([column for columns in sheet.matches.values() for column in columns])
            yield from lines_of(
                table, sheet, self.faults, self.register.unreadable_cells if options.unreadable_as_empty else None
            )

    def _note(self, table: Table, sheet: Sheet) -> None:
        used = {column for columns in sheet.matches.values() for column in columns}
        for column in (column for column in table.columns if column not in used):
            if not column.name and not any(row.cells[column.position] for row in islice(table.rows(), 1000)):
                continue  # a margin
            self.unused_columns.append(column.title)
            hint = did_you_mean(column.title, FIELDS.keys() - sheet.matches.keys(), likeness=0.65)  # most are no typo
            self.notes.append(f"The column '{column.title}' was not used.{hint}")
        if table.encoding.guessed:
            self.notes.append(f"The text was read as {table.encoding.name}. If letters look wrong, give encoding.")
        if table.count_lines() > 2 * MAX_ROWS:  # at once, where that is plain
            raise InvalidInput.at("", f"a table is limited to {MAX_ROWS:,} rows. Split it")

    def _file(self, line: Line) -> None:
        kind = line.values.get("entry_kind")
        if "bridge_id" in line.values:
            self._by_bridge[line.values["bridge_id"]].append(line)
        elif kind is None:
            self.faults.append(line.fault("bridge_id", "is required"))
        elif kind not in ENTRY_FIELDS.values():
            self.faults.append(line.fault("entry_kind", f"must be one of {', '.join(ENTRY_FIELDS.values())}"))
        elif not isinstance(line.values.get("entry"), dict):
            self.faults.append(line.fault("entry", "must be the definition, as JSON"))
        else:
            self._entries[kind].append(line)

    def _bridges(self, positions: Sequence[int], stored: StoredDetails) -> Iterator[Json]:
        numbered = ((position, self._items[position]) for position in positions)
        while group := list(islice(numbered, _BRIDGES_AT_ONCE)):
            bodies = stored([bridge_id for _, bridge_id in group])
            for index, bridge_id in group:
                self._mergers[index] = Merger(self.faults, self.notes)
                yield self._mergers[index].bridge(
                    self._by_bridge[bridge_id], bodies.get(bridge_id, {}), similar_ids=self._similar_ids
                )

    def _forget_places(self) -> None:
        self._mergers.clear()

    def located(self, fault: Fault) -> Fault:
        _, part, index, *rest = [*fault.pointer.split("/"), "", ""]
        place = "/".join(rest).rstrip("/")
        if part == "bridges":
            return self._mergers[int(index)].located(fault._replace(pointer=place and f"/{place}"))
        if part in self._entries and index:
            return self._entries[part][int(index)].fault(
                "entry", f"at {place}: {fault.detail}" if place else fault.detail
            )
        return fault

    def finish(self) -> None:
        """A cell that could not be read is then missing too. It is told once."""
        once = {
            (f.row, f.column, f.detail.partition(":")[0] if f.detail.startswith("on sheet") else f.pointer): f
            for f in self.faults[::-1]
        }
        self.faults[:] = sorted(once.values(), key=lambda fault: fault.row or 0)
        super().finish()
