"""Reading a network from JSON, a few bridges at a time, so that a fleet is never in memory as objects."""

import mmap
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import msgspec

from app.assessment.inspections.findings import check_findings
from app.assessment.resolving import Case, resolve
from app.catalogue import Library
from app.definitions.errors import Fault, InvalidInput, parse
from app.definitions.network import Network, NetworkBridge, NetworkDetail
from app.definitions.options import today
from app.files.json_text import read_json

MAX_FAULTS = 1000
_WHOLE_UP_TO_BYTES = 2**20
_DETAILS_A_BATCH = 2000


class NetworkFile:
    """Faults gather in `faults` while the batches are read; `finish` raises them all."""

    def __init__(self, data: bytes | mmap.mmap) -> None:
        self.faults: list[Fault] = []
        document = _outline(data)
        self._bridges: list[Any] = []
        if isinstance(document, dict) and isinstance(document.get("bridges"), list):
            self._bridges, document = document["bridges"], document | {"bridges": []}
        self.head = parse(Network, document)
        """The network without its bridges."""

    def batches(self) -> Iterator[dict[int, NetworkBridge]]:
        """Valid bridges, by their position in the file."""
        batch: dict[int, NetworkBridge] = {}
        first: dict[str, int] = {}
        size = 0
        for index, item in enumerate(self._bridges):
            try:
                bridge = parse(NetworkBridge, read_json(bytes(item)) if isinstance(item, msgspec.Raw) else item)
                if first.setdefault(bridge.id, index) != index:
                    raise InvalidInput.at("/id", f"'{bridge.id}' is already the id of bridges/{first[bridge.id]}")
                batch[index], size = bridge, size + 1 + len(bridge.details)
            except InvalidInput as error:
                self._refuse(error.under(f"/bridges/{index}"))
            if size >= _DETAILS_A_BATCH:
                yield batch
                batch, size = {}, 0
        if batch:
            yield batch

    def resolved(
        self, batch: Mapping[int, NetworkBridge], library: Library, check: Callable[[Case], None] = lambda _: None
    ) -> Iterator[tuple[NetworkBridge, NetworkDetail, Case]]:
        """The batch's valid details."""
        for b, bridge in batch.items():
            for d, detail in enumerate(bridge.details):
                try:
                    case = resolve(detail, library, bridge.year_built)
                    check_findings(case, detail.inspections, today())
                    check(case)
                except InvalidInput as error:
                    self._refuse(error.under(f"/bridges/{b}/details/{d}"))
                else:
                    yield bridge, detail, case

    def _refuse(self, error: InvalidInput) -> None:
        self.faults += error.faults
        if len(self.faults) >= MAX_FAULTS:
            self.finish()

    def finish(self) -> None:
        if self.faults:
            raise InvalidInput(self.faults[:MAX_FAULTS])


def _outline(data: bytes | mmap.mmap) -> Any:
    """The document, in which a large one's bridges are still text."""
    if len(data) > _WHOLE_UP_TO_BYTES:
        with suppress(msgspec.MsgspecError, RecursionError, UnicodeError):  # the plain reader says what is wrong
            text = memoryview(data)[3 * (data[:3] == b"\xef\xbb\xbf") :]
            parts = msgspec.json.decode(text, type=dict[str, msgspec.Raw])
            return {
                name: msgspec.json.decode(part, type=list[msgspec.Raw]) if name == "bridges" else read_json(bytes(part))
                for name, part in parts.items()
            }
    return read_json(data[:])
