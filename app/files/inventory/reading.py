"""A network from a table: one row for each bridge, detail, period, range or finding. Rows of one detail merge."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import IO

from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput, did_you_mean
from app.definitions.imports import ImportOptions
from app.definitions.network import ENTRY_FIELDS
from app.definitions.results import Json
from app.files.inventory.columns import FIELDS
from app.files.inventory.matching import expected_titles, mapping_of, matches_of, mismatches, scales_of
from app.files.inventory.merging import Merger
from app.files.inventory.rows import Line, Sheet, lines_of, look_alikes
from app.files.inventory.texts import is_total
from app.files.network import NetworkFile, StoredDetails
from app.files.register_report import RegisterReport
from app.files.tables import Table, tables_in
from app.priority import let_findings_pass

MAX_ROWS = 1_000_000
_BRIDGES_AT_ONCE = 200
_ENTRY_KINDS = (*ENTRY_FIELDS.values(), "defaults")

_Cell = tuple[str, int | None, str | None]


def _cell_of(fault: Fault) -> _Cell:
    return fault.detail.partition(":")[0] if fault.detail.startswith("on sheet") else "", fault.row, fault.column


class NetworkTable(NetworkFile):
    is_table = True

    def __init__(self, file: IO[bytes], options: ImportOptions) -> None:
        self.register = RegisterReport()
        self.faults, self.notes, self.unused_columns = [], [], []
        self._unread: dict[_Cell, Fault] = {}
        self._by_bridge: dict[str, list[Line]] = defaultdict(list)
        self._defaults: Line | None = None
        self._entries: dict[str, list[Line]] = defaultdict(list)
        for count, line in enumerate(self._lines(file, options), start=1):
            let_findings_pass()
            self._file(line)
            if count > MAX_ROWS:
                raise InvalidInput.at("", f"a table is limited to {MAX_ROWS:,} rows. Split it")
            if len(self.faults) >= MAX_FAULTS:
                self.finish()
        self._similar_ids = options.similar_ids
        self._unread = {_cell_of(fault): fault for fault in self.faults[::-1]}
        self._mergers: dict[int, Merger] = {}
        head = {
            kind: [{"id": line.values.get("entry_id"), **line.values["entry"]} for line in own]
            for kind, own in self._entries.items()
        }
        defaults = self._defaults.values["entry"] if self._defaults else None
        self._begin({**head, "bridges": [], "defaults": defaults}, list(self._by_bridge))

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
        scales = scales_of(options.scale)
        for name in scales.keys() - {name for _, sheet in sheets for name in sheet.matches}:
            raise InvalidInput.at("/scale", f"no column serves as {name}. Name yours with map={name}:TITLE")
        if not any("bridge_id" in sheet.matches for _, sheet in sheets):
            first = next(iter(tables.values()))
            message = f"there is no such column among {', '.join(titles[:30])}. Name yours with map=bridge_id:TITLE"
            raise InvalidInput.in_cell(first.header_row or 1, "bridge_id", message)
        for table, sheet in sheets:
            if "bridge_id" not in sheet.matches:
                self.notes.append(f"The sheet '{sheet.name}' has no column bridge_id, and was not read.")
                continue
            self._note(table, sheet)
            used = [column for columns in sheet.matches.values() for column in columns]
            faults = [*mismatches(table, sheet.matches, scales), *table.hidden_faults(used), *table.cut_short()]
            self.faults += map(sheet.named_in, faults)
            self.notes += [
                f"{name} was converted by the factor {scales[name]:g}." for name in scales if name in sheet.matches
            ]
            unreadable = self.register.unreadable_cells if options.unreadable_as_empty else None
            yield from filter(self._is_data, lines_of(table, sheet, options, self.faults, unreadable))

    def _is_data(self, line: Line) -> bool:
        """A total below a table is left out. A footnote cannot be told from a bridge, and is pointed out."""
        id_ = line.values.get("bridge_id", "")
        if line.is_as_stored or any(
            isinstance(v, str | dict) for name, v in line.values.items() if name != "bridge_id"
        ):
            return True
        place = f"row {line.number}" + (f" of the sheet '{line.sheet.name}'" if line.sheet.name else "")
        if is_total(id_):
            self.notes.append(f"'{id_}' in {place} was taken for a total, and left out.")
            return False
        if " " in id_ and (
            is_total(id_.split()[0]) or is_total(id_.split()[-1]) or len(line.values) < min(2, len(line.sheet.matches))
        ):
            self.notes.append(f"'{id_}' in {place} was read as a bridge's id. If it is a total or a remark, delete it.")
        return True

    def compare_ids(self, stored_bridges: Callable[[], Collection[str]]) -> None:
        if not self._similar_ids:
            self.faults += look_alikes(self._by_bridge, "bridge_id", stored_bridges())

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
        if "crack_length_mm" in line.values and "finding" not in line.sheet.matches:
            message = "needs the columns finding and inspection_date beside it: write crack, or arrested_crack"
            self.faults.append(line.fault("crack_length_mm", message))
            del line.values["crack_length_mm"]
        if "bridge_id" in line.values:
            self._by_bridge[line.values["bridge_id"]].append(line)
        elif kind is None:
            self.faults.append(line.fault("bridge_id", "is required"))
        elif kind not in _ENTRY_KINDS:
            self.faults.append(line.fault("entry_kind", f"must be one of {', '.join(_ENTRY_KINDS)}"))
        elif not isinstance(line.values.get("entry"), dict):
            self.faults.append(line.fault("entry", "must be the definition, as JSON"))
        elif kind != "defaults":
            self._entries[kind].append(line)
        elif self._defaults:
            self.faults.append(line.fault("entry_kind", f"the defaults stand in row {self._defaults.number} already"))
        else:
            self._defaults = line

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
        if part == "defaults" and self._defaults:
            place = fault.pointer.removeprefix("/defaults").removeprefix("/")
            return self._defaults.fault("entry", f"at {place}: {fault.detail}" if place else fault.detail)
        if part in self._entries and index:
            return self._entries[part][int(index)].fault(
                "entry", f"at {place}: {fault.detail}" if place else fault.detail
            )
        return fault

    def finish(self) -> None:
        """A cell that could not be read is then missing too. It is told once."""
        once = dict.fromkeys(self._unread.get(_cell_of(fault), fault) for fault in self.faults)
        self.faults[:] = sorted(once, key=lambda fault: fault.row or 0)
        super().finish()
