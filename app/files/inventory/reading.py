"""A network from a table: one row for each bridge, detail, period, range or finding. Rows of one detail merge."""

from collections import ChainMap, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO

from app.catalogue import Library, catalogue
from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput, did_you_mean
from app.definitions.imports import ImportOptions
from app.definitions.network import ENTRY_FIELDS, NetworkBridge
from app.definitions.references import Reference
from app.definitions.results import Json
from app.files.inventory.columns import FIELDS, Field
from app.files.inventory.entries.entry import TableEntry
from app.files.inventory.entries.lines import lines_of_rows
from app.files.inventory.entries.sheets import FIELDS_OF, ID_COLUMNS, Kind, rows_of
from app.files.inventory.entries.traffic import TrafficReader, named_in
from app.files.inventory.entries.trains import trains_of
from app.files.inventory.matching import mismatches, scales_of
from app.files.inventory.members import MEMBER_NAMES
from app.files.inventory.merging import Merger, define_detail
from app.files.inventory.register import begins_screening, of_bridge_rows, only_updating
from app.files.inventory.rows import Line, Sheet, lines_of, look_alikes
from app.files.inventory.sorting import sheets_in
from app.files.inventory.texts import is_total
from app.files.network import NetworkFile, StoredDetails, StoredIds, WithStructure
from app.files.register_report import Outcome, RegisterReport
from app.files.tables import Column, Table
from app.priority import let_findings_pass

MAX_ROWS = 1_000_000
_BRIDGES_AT_ONCE = 200
_ENTRY_KINDS = (*ENTRY_FIELDS.values(), "defaults")

_Cell = tuple[str, int | None, str | None]


def _cell_of(fault: Fault) -> _Cell:
    return fault.detail.partition(":")[0] if fault.detail.startswith("on sheet") else "", fault.row, fault.column


class NetworkTable(NetworkFile):
    is_table = True

    def __init__(self, file: IO[bytes], options: ImportOptions, others: Mapping[str, IO[bytes]] | None = None) -> None:
        """`others` are further files by their names, which count like further sheets."""
        self.register = RegisterReport()
        self.faults, self.notes, self.unused_columns = [], [], []
        self._unread: dict[_Cell, Fault] = {}
        # Faults in the columns of a structure that count only if a bridge has one: of cells, and of headers.
        self._held: dict[str, list[Fault]] = {}
        self._held_headers: list[Fault] = []
        self._by_bridge: dict[str, list[Line]] = defaultdict(list)
        self._entries: dict[str, list[TableEntry]] = defaultdict(list)  # by a network's field
        self._defaults: Line | None = None
        self._entry_rows: dict[Kind, list[Line]] = defaultdict(list)
        for count, (kind, line) in enumerate(self._lines(file, others or {}, options), start=1):
            let_findings_pass()
            if kind:
                self._entry_rows[kind].append(line)
            else:
                self._file(line)
            if count > MAX_ROWS:
                raise InvalidInput.at("", f"a table is limited to {MAX_ROWS:,} rows. Split it")
            if len(self.faults) >= MAX_FAULTS:
                self.finish()
        self._similar_ids, self.merges = options.similar_ids, options.merge
        self._mergers: dict[int, Merger] = {}
        self._entries["trains"] += trains_of(self._entry_rows["trains"], self.faults)
        self._entries["influence_lines"] += lines_of_rows(self._entry_rows["influence_lines"], self.faults, self.notes)
        self._traffic_as_json = self._entries["traffic"]
        self._read_traffic(None)

    def _read_traffic(self, library: Library | None) -> None:
        reader = TrafficReader(self.faults, self.notes, library)
        self._entries["traffic"] = [*self._traffic_as_json, *reader.entries(self._entry_rows["traffic"])]
        self._needs_library = reader.needs_library
        self._unread = {_cell_of(fault): fault for fault in self.faults[::-1]}
        head = {field: [entry.document for entry in own] for field, own in self._entries.items()}
        defaults = self._defaults.values["entry"] if self._defaults else None
        self._begin({**head, "bridges": [], "defaults": defaults}, list(self._by_bridge))

    def entries(self, library_for: Callable[[list[Reference]], Library] | None = None) -> Library:
        own = super().entries(library_for)
        if not self._needs_library or self._set_aside:
            return own
        named = [*named_in(self._entry_rows["traffic"]), *(name for each in own.values() for name in each.references())]
        library = ChainMap(dict(own), dict(library_for(named) if library_for else catalogue()))
        self._read_traffic(library)
        self.notes[:] = dict.fromkeys(self.notes)
        return super().entries(library_for)

    def _lines(
        self, file: IO[bytes], others: Mapping[str, IO[bytes]], options: ImportOptions
    ) -> Iterator[tuple[Kind | None, Line]]:
        """Each with its kind of entry, if it is from a table of those."""
        scales = scales_of(options.scale)
        for table, sheet, entries in sheets_in(file, others, options):
            if entries is None and "bridge_id" not in sheet.matches:
                self.notes.append(f"The sheet '{sheet.name}' has no column bridge_id, and was not read.")
                continue
            used = [column for columns in sheet.matches.values() for column in columns]
            used += entries.lines.values() if entries else ()
            ignored = [column for column in map(table.find, options.ignore) if column]
            self._note(table, sheet, [*used, *ignored], FIELDS_OF[entries.kind] if entries else FIELDS)
            self.faults += map(sheet.named_in, [*table.hidden_faults(used), *table.cut_short()])
            if entries:
                rows = rows_of(table, entries, options, self.faults)
                yield from (
                    (entries.kind, row) for row in rows if entries.lines or self._is_data(row, ID_COLUMNS[entries.kind])
                )
                continue
            as_bridges = of_bridge_rows(sheet.matches)
            titles = {as_bridges[name][0].title for name in only_updating(as_bridges)}
            for fault in mismatches(table, sheet.matches, scales):
                (self._held_headers if fault.column in titles else self.faults).append(sheet.named_in(fault))
            unreadable = self.register.unreadable_cells if options.unreadable_as_empty else None
            lines = lines_of(table, sheet, options, self.faults, self._held, unreadable)
            yield from ((None, line) for line in lines if self._is_data(line))
        self.notes += [f"{name} was converted by the factor {factor:g}." for name, factor in scales.items()]

    def _is_data(self, line: Line, id_column: str = "bridge_id") -> bool:
        """A total below a table is left out. A footnote cannot be told from an id, and is pointed out."""
        id_, others = line.values.get(id_column), [value for name, value in line.values.items() if name != id_column]
        if id_ is None or line.is_as_stored or any(isinstance(value, str | dict) for value in others):
            return True
        place = f"row {line.number}" + (f" of the sheet '{line.sheet.name}'" if line.sheet.name else "")
        if is_total(id_):
            self.notes.append(f"'{id_}' in {place} was taken for a total, and left out.")
            return False
        words, is_alone = id_.split(), not others and len(line.sheet.matches) > 1
        is_like_a_total = len(words) > 1 and (is_total(words[0]) or is_total(words[-1]))
        if is_like_a_total or (is_alone and (len(words) > 1 or not id_[0].isalnum())):
            self.notes.append(f"'{id_}' in {place} was read as an id. If it is a total or a remark, delete it.")
        return True

    def compare_ids(self, stored_ids: StoredIds) -> None:
        if self._similar_ids:
            return
        self.faults += look_alikes(self._by_bridge, "bridge_id", stored_ids(None) if self._by_bridge else ())
        for kind, field in ENTRY_FIELDS.items():
            flat = [entry for entry in self._entries.get(field, ()) if entry.id_column != "entry_id"]
            if flat:
                groups = {entry.document["id"]: [entry.line] for entry in flat}
                self.faults += look_alikes(groups, flat[0].id_column, stored_ids(kind))

    def keep_structures_of(self, having_one: WithStructure) -> None:
        updated = [id_ for id_, own in self._by_bridge.items() if any(only_updating(n.sheet.matches) for n in own)]
        stored, is_used = having_one(updated) if updated else (), False
        for id_ in updated:
            lines, faults = self._by_bridge[id_], self._held.pop(id_, [])
            if id_ in stored or any(begins_screening(line.sheet.matches) for line in lines):
                self.faults += faults
                is_used = True
                continue
            dropped = [line.values.pop(name, None) for line in lines for name in only_updating(line.sheet.matches)]
            if faults or any(value is not None for value in dropped):
                self.register.outcomes[id_] = Outcome("without_type_column")
        if is_used:
            self.faults += self._held_headers

    def _note(self, table: Table, sheet: Sheet, used: Collection[Column], fields: Mapping[str, Field]) -> None:
        for column in (column for column in table.columns if column not in used):
            if not column.name and not any(row.cells[column.position] for row in islice(table.rows(), 1000)):
                continue  # a margin
            self.unused_columns.append(column.title)
            hint = did_you_mean(column.title, fields.keys() - sheet.matches.keys(), likeness=0.65)  # most are no typo
            if (name := column.title.lower()) in MEMBER_NAMES and "detail_id" in sheet.matches:
                hint = f" If it describes the members, give map={name}:{column.title}."
            elif name in fields and name not in sheet.matches:
                hint = " Its cells, or the columns beside it, do not fit the field of that name."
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
            self._entries[kind].append(entry := TableEntry(line, "entry_id", "entry"))
            entry.document |= line.values["entry"]
        elif self._defaults:
            self.faults.append(line.fault("entry_kind", f"the defaults stand in row {self._defaults.number} already"))
        else:
            self._defaults = line

    def lists_details(self, bridge: NetworkBridge) -> bool:
        """The rows of findings name some details, and do not say that there are no others."""
        lines = [line for line in self._by_bridge.get(bridge.id, ()) if "detail_id" in line.values]
        return any("finding" not in line.values for line in lines) or define_detail(lines)

    def _bridges(self, positions: Sequence[int], stored: StoredDetails) -> Iterator[Json]:
        numbered = ((position, self._items[position]) for position in positions)
        while group := list(islice(numbered, _BRIDGES_AT_ONCE)):
            bodies = stored([bridge_id for _, bridge_id in group])
            fields = self.stored_bridges([bridge_id for _, bridge_id in group])
            for index, bridge_id in group:
                self._mergers[index] = Merger(self.faults, self.notes, self.defaults_in_force, merges=self.merges)
                yield self._mergers[index].bridge(
                    self._by_bridge[bridge_id],
                    bodies.get(bridge_id, {}),
                    fields.get(bridge_id, {}),
                    similar_ids=self._similar_ids,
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
            return self._entries[part][int(index)].located(place and f"/{place}", fault.detail)
        return fault

    def finish(self) -> None:
        """A cell that could not be read is then missing too. It is told once."""
        once = dict.fromkeys(self._unread.get(_cell_of(fault), fault) for fault in self.faults)
        self.faults[:] = sorted(once, key=lambda fault: fault.row or 0)
        super().finish()
