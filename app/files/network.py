"""Reading a network from JSON, a few bridges at a time, so that a fleet is never in memory as objects."""

import codecs
import mmap
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import msgspec

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.cracks import path_of
from app.assessment.inputs.entries import entries_of
from app.assessment.resolving import Case, check_resolves
from app.catalogue import Library
from app.definitions.defaults import NO_DEFAULTS, Defaults
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput, parse
from app.definitions.network import Network, NetworkBridge, NetworkDetail
from app.definitions.options import latest_date, today
from app.definitions.references import Reference
from app.definitions.results import Json
from app.files.json_text import MAX_PARTS, read_json
from app.files.mending import Mended
from app.files.register_report import RegisterReport
from app.priority import let_findings_pass

MAX_PARSED_BYTES = 2**27  # as objects, JSON takes ten times its size and more
_WHOLE_UP_TO_BYTES = 2**20
_DETAILS_A_BATCH = 2000

# For these bridges: each stored detail's JSON, by its bridge and its id.
StoredDetails = Callable[[Sequence[str]], Mapping[str, Mapping[str, str]]]
# These bridges' own fields, by id.
StoredBridges = Callable[[Sequence[str]], Mapping[str, Json]]
# The ids of the stored entries of a kind, or with None those of the bridges.
StoredIds = Callable[[str | None], Collection[str]]
# Those of some bridges that are stored with a structure.
WithStructure = Callable[[Sequence[str]], Collection[str]]


class NetworkFile:
    """Faults gather in `faults` while the batches are read; `finish` raises them all."""

    is_table = False
    merges = False  # whether its bridges and details are patches
    stored_bridges: StoredBridges = staticmethod(lambda _: {})  # an import that merges sets it
    defaults_in_force: Defaults = NO_DEFAULTS  # and these

    def __init__(self, data: bytes | mmap.mmap) -> None:
        self.register = RegisterReport()
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self.unused_columns: list[str] = []
        document, bridges = _outline(data), []
        if isinstance(document, dict) and isinstance(document.get("bridges"), list):
            bridges, document = document["bridges"], document | {"bridges": []}
        self._begin(document, bridges)

    def _begin(self, head: object, bridges: Sequence[Any]) -> None:
        self._items = bridges
        self._positions: dict[int, list[int]] = {}  # of the valid details, on a bridge that has faults
        self._mended: dict[str, Mended] = {}  # the batch's faulty details, by their pointers
        self._given_head, self._set_aside = head, list[str]()
        try:
            self._head = parse(Network, head)
        except InvalidInput as error:
            self._go_on_without_entries(error)

    def _go_on_without_entries(self, error: InvalidInput) -> None:
        """The bridges' faults are listed too, but not that they name an entry of the file."""
        self.refuse(error)
        if not (self._items and isinstance(self._given_head, dict)):
            self.finish()
        self._head = Network(bridges=[])
        for kind in ENTRY_KINDS.values():
            listed = self._given_head.get(kind.field) if isinstance(self._given_head, dict) else None
            ids = (entry.get("id") for entry in listed if isinstance(entry, dict)) if isinstance(listed, list) else ()
            self._set_aside += (f"there is no {Reference(kind.name, str(id_))}." for id_ in ids)

    @property
    def defaults(self) -> Defaults | None:
        """None if it says nothing of them."""
        return self._head.defaults

    def entries(self, library_for: Callable[[list[Reference]], Library] | None = None) -> Library:
        """The network's own entries, checked. None, if any has a fault."""
        try:
            return entries_of(self._head, library_for)
        except InvalidInput as error:
            self._go_on_without_entries(error)
            return {}

    def compare_ids(self, stored_ids: StoredIds) -> None:
        """With each other and with the stored ones. A program's JSON is taken at its word."""

    def keep_structures_of(self, having_one: WithStructure) -> None:
        """A table with no type column may have a `rating` for its own ends. It counts only for these bridges."""

    def lists_details(self, bridge: NetworkBridge) -> bool:
        return bool(bridge.details)

    def _bridges(self, positions: Sequence[int], stored: StoredDetails) -> Iterator[Any]:
        """As JSON, or as its text."""
        return (self._items[position] for position in positions)

    def batches(
        self, stored: StoredDetails = lambda _: {}, only: Collection[int] | None = None
    ) -> Iterator[dict[int, NetworkBridge]]:
        """Bridges by their position in the file: all, or `only` some. Of one with faults, only what is valid."""
        positions = range(len(self._items)) if only is None else sorted(only)
        batch: dict[int, NetworkBridge] = {}
        first: dict[str, int] = {}
        size = 0
        for index, item in zip(positions, self._bridges(positions, stored), strict=True):
            let_findings_pass()
            try:
                item = parsed(item) if isinstance(item, msgspec.Raw) else item
                batch[index] = bridge = parse(NetworkBridge, item)
                size += 1 + len(bridge.details)
                if first.setdefault(bridge.id, index) != index:
                    raise InvalidInput.at("/id", f"'{bridge.id}' is already the id of bridges/{first[bridge.id]}")
            except InvalidInput as error:
                self.refuse(error.under(f"/bridges/{index}"))
                batch[index] = self._salvaged(index, item, error)
            if size >= _DETAILS_A_BATCH:
                yield batch
                batch, size = {}, 0
                self._mended.clear()
                self._forget_places()
        if batch:
            yield batch

    def _salvaged(self, index: int, item: Any, error: InvalidInput) -> NetworkBridge:
        """So that the faults of its other details are told in the same answer."""
        details = []
        given = item.get("details") if isinstance(item, dict) else None
        is_whole = all(fault.pointer.startswith("/details/") for fault in error.faults)
        for position, detail in enumerate(given[:MAX_FAULTS] if isinstance(given, list) else ()):
            if valid := self._valid_or_mended(detail, f"/bridges/{index}/details/{position}"):
                details.append(valid)
                self._positions.setdefault(index, []).append(position)
        bridge = parse(NetworkBridge, item | {"details": []}) if is_whole else NetworkBridge(id="?", year_built=1700)
        return bridge.model_copy(update={"details": details})

    def _valid_or_mended(self, given: Any, pointer: str) -> NetworkDetail | None:
        """Its first faults are told already."""
        try:
            return parse(NetworkDetail, given)
        except InvalidInput as error:
            if not isinstance(given, dict):
                return None
            self._mended[pointer] = Mended(given)
            return self._mend(pointer, error, lambda _: None)

    def _mend(
        self, pointer: str, error: InvalidInput, check: Callable[[NetworkDetail], object]
    ) -> NetworkDetail | None:
        """Tells the faults that those of `error` have hidden."""
        mended = self._mended[pointer]
        while mended.mend(error.faults):
            try:
                check(detail := parse(NetworkDetail, mended.detail))
            except InvalidInput as following:
                error = following
                self.refuse(InvalidInput(mended.news(error.faults)).under(pointer))
            else:
                return detail
        return None

    def _refuse_detail(
        self, pointer: str, bridge: NetworkBridge, detail: NetworkDetail, library: Library, error: InvalidInput
    ) -> None:
        if pointer not in self._mended:
            self._mended[pointer] = Mended(_as_given(detail))
        self.refuse(InvalidInput(self._mended[pointer].news(error.faults)).under(pointer))
        self._mend(
            pointer, error, lambda each: CaseInputs(each, bridge.year_built, each.inspections, library).checked()
        )

    def resolved(
        self, batch: Mapping[int, NetworkBridge], library: Library, check: Callable[[Case], None] = lambda _: None
    ) -> Iterator[tuple[NetworkBridge, NetworkDetail, Case]]:
        """The batch's valid details. Their cases follow the file's own defaults."""
        defaults = self.defaults or NO_DEFAULTS
        for pointer, bridge, detail in self._details(batch):
            try:
                case = _checked(detail, bridge, library, defaults)
                check(case)
            except InvalidInput as error:
                self._refuse_detail(pointer, bridge, detail, library, error)
            else:
                yield bridge, detail, case

    def check(self, batch: Mapping[int, NetworkBridge], library: Library, defaults: Defaults = NO_DEFAULTS) -> None:
        """For an import. A detail that comes `as_stored` is taken with the faults that a stored one can have."""
        for pointer, bridge, detail in self._details(batch):
            try:
                _check(detail, bridge, library, defaults)
            except InvalidInput as error:
                if detail.as_stored and _could_be_stored(detail):
                    self.notes.append(f"'{detail.id}' on '{bridge.id}' is taken as it was stored, although {error}")
                else:
                    self._refuse_detail(pointer, bridge, detail, library, error)

    def _details(self, batch: Mapping[int, NetworkBridge]) -> Iterator[tuple[str, NetworkBridge, NetworkDetail]]:
        """Each with its pointer."""
        for b, bridge in batch.items():
            for d, detail in zip(self._positions.get(b, range(len(bridge.details))), bridge.details, strict=True):
                let_findings_pass()
                if detail.inspections or not detail.screening:  # a screening detail is made anew from its bridge
                    yield f"/bridges/{b}/details/{d}", bridge, detail

    def located(self, fault: Fault) -> Fault:
        """In the file's own terms."""
        return fault

    @contextmanager
    def in_its_defaults(self) -> Iterator[None]:
        """For faults with pointers from the defaults."""
        try:
            yield
        except InvalidInput as error:
            raise InvalidInput(map(self.located, error.under("/defaults").faults)) from None

    def _forget_places(self) -> None:
        """No more faults will be found in the batches so far."""

    def refuse(self, error: InvalidInput) -> None:
        told = (f for f in error.faults if not any(absent in f.detail for absent in self._set_aside[:MAX_FAULTS]))
        self.faults += map(self.located, told)
        if len(self.faults) >= MAX_FAULTS:
            self.finish()

    def finish(self) -> None:
        if self.faults:
            raise InvalidInput(self.faults[:MAX_FAULTS])


def _as_given(detail: NetworkDetail) -> Json:
    findings = [finding.model_dump(mode="json", exclude_unset=True) for finding in detail.inspections]
    return detail.model_dump(mode="json", exclude_unset=True) | {"inspections": findings}


def _checked(detail: NetworkDetail, bridge: NetworkBridge, library: Library, defaults: Defaults) -> Case:
    with defaults.explaining(detail):
        return CaseInputs(defaults.applied_to(detail), bridge.year_built, detail.inspections, library).checked()


def _check(detail: NetworkDetail, bridge: NetworkBridge, library: Library, defaults: Defaults) -> None:
    """As `_checked`. Only findings need the case itself."""
    if detail.inspections:
        _checked(detail, bridge, library, defaults)
        return
    with defaults.explaining(detail):
        check_resolves(defaults.applied_to(detail), library, bridge.year_built)


def _could_be_stored(detail: NetworkDetail) -> bool:
    """No later edit can spoil a detail's own crack, or move a finding into the future."""
    try:
        path_of(detail)
    except InvalidInput:
        return False
    return all(finding.date <= latest_date(today()) for finding in detail.inspections)


def parsed(text: msgspec.Raw | bytes | mmap.mmap, max_parts: int = MAX_PARTS) -> Any:
    if len(text) > MAX_PARSED_BYTES:
        limit = f"{MAX_PARSED_BYTES // 2**20} MiB"
        raise InvalidInput.at(
            "", f"is limited to {limit} for one bridge or list of entries, or unless it is valid UTF-8 JSON"
        )
    return read_json(bytes(text), max_parts)


def _outline(data: bytes | mmap.mmap) -> Any:
    """The document, in which a large one's bridges are still text."""
    if len(data) > _WHOLE_UP_TO_BYTES:
        with suppress(msgspec.MsgspecError, RecursionError, UnicodeError):  # the plain reader says what is wrong
            text = memoryview(data)
            if data[: len(codecs.BOM_UTF8)] == codecs.BOM_UTF8:
                text = text[len(codecs.BOM_UTF8) :]
            parts = msgspec.json.decode(text, type=dict[str, msgspec.Raw])
            return {
                name: msgspec.json.decode(part, type=list[msgspec.Raw]) if name == "bridges" else parsed(part)
                for name, part in parts.items()
            }
    return parsed(data, 20 * MAX_PARTS)
