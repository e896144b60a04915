"""What screening adds to an import: each bridge's screening details, and what to tell of the register."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection

from app.assessment.screening.screener import Inspected, Screener
from app.catalogue import Library
from app.definitions.errors import InvalidInput
from app.definitions.network import NetworkBridge, NetworkDetail
from app.definitions.references import BRIDGE_TYPE
from app.definitions.results import Json
from app.files.network import NetworkFile
from app.files.screened_bridges import as_listed, screened, to_check, wanted_on, with_structure
from app.priority import let_findings_pass
from app.store import bridges, details, screening
from app.store.bridges import BridgeRow
from app.store.details import DetailState, NewDetail


class ScreeningPlan(NamedTuple):
    dropped_pks: list[int]
    out_of_scope: bool


class ScreeningPlanner:
    """For each batch, `begin` comes before the file's check, and `complete` after it."""

    def __init__(self, connection: Connection, file: NetworkFile, own_entries: Library) -> None:
        self._connection, self._file, self._own_entries = connection, file, own_entries
        self._details: dict[int, list[NetworkDetail]] = {}
        self.plans: dict[int, ScreeningPlan] = {}  # of the batch, by position
        if any(name.kind == BRIDGE_TYPE for name in own_entries):
            try:
                self._screener.types.check_aliases()
            except InvalidInput as error:
                raise InvalidInput.at("", error.faults[0].detail) from None

    @cached_property
    def _screener(self) -> Screener:
        return screening.screener_of(self._connection, self._own_entries)

    def begin(self, batch: Mapping[int, NetworkBridge], rows: Mapping[str, BridgeRow]) -> dict[int, NetworkBridge]:
        self._details, self.plans = {}, {}
        begun, concerned = {}, []
        for position, given in batch.items():
            stored = bridges.structure_of(rows.get(given.id))
            begun[position] = bridge = with_structure(given, stored, self._file)
            if stored or bridge.structure or any(detail.screening for detail in bridge.details):
                concerned.append(position)
        if not concerned:
            return begun
        keys = {position: rows[begun[position].id].pk for position in concerned if begun[position].id in rows}
        states = details.states_on(self._connection, keys.values())
        inspected = screening.inspected(self._connection, states)
        metadata = details.screening_metadata(self._connection, keys.values())
        for position in concerned:
            let_findings_pass()
            pk = keys.get(position)
            own, with_findings, kept = ({}, {}, {}) if pk is None else (states[pk], inspected[pk], metadata[pk])
            begun[position] = self._plan(position, begun[position], own, with_findings, kept)
        return begun

    def complete(self, batch: Mapping[int, NetworkBridge]) -> dict[int, NetworkBridge]:
        """With the details that are to be stored."""
        return {
            position: bridge.model_copy(update={"details": self._details.get(position, bridge.details)})
            for position, bridge in batch.items()
        }

    def _plan(
        self,
        position: int,
        bridge: NetworkBridge,
        states: Mapping[str, DetailState],
        inspected: Mapping[str, Inspected],
        metadata: Mapping[str, Json],
    ) -> NetworkBridge:
        made, stored_own = screened(bridge, self._screener, self._file), screening.own_ids(states)
        wanted = wanted_on(bridge, made, stored_own, inspected, metadata)
        own = [detail for detail in bridge.details if not detail.screening]
        notes = []
        for listed in (detail for detail in bridge.details if detail.screening):
            if listed.id in stored_own:  # it was replaced after the file was exported, and keeps the file's findings
                (current,) = details.definitions(self._connection, [states[listed.id].pk]).values()
                wanted[listed.id] = as_listed(listed.id, current, listed)
                notes.append(f"'{listed.id}' on '{bridge.id}' is your own detail by now, and stays so.")
            elif _is_edited(listed, wanted.get(listed.id), states.get(listed.id)):
                notes.append(
                    f"'{listed.id}' on '{bridge.id}' is a screening detail, and follows its bridge, so what the file "
                    "changes in it was not taken. Give it a real section, or set screening to false, to make it yours."
                )
        dropped = sorted(screening.screening_ids(states) - wanted.keys() - {detail.id for detail in own})
        if dropped:
            notes.append(f"'{bridge.id}' no longer has the screening details {', '.join(map(repr, dropped))}.")
        if notes:
            self._file.register.remarks[bridge.id] = notes
        self._details[position] = [*own, *wanted.values()]
        self.plans[position] = ScreeningPlan([states[id_].pk for id_ in dropped], made.out_of_scope)
        return to_check(bridge, wanted)


def _is_edited(listed: NetworkDetail, wanted: NetworkDetail | None, state: DetailState | None) -> bool:
    """Whether it is neither what screening makes, nor what is stored."""
    given = NewDetail.of(listed.id, listed)
    if details.change_by(state, given) == "unchanged":
        return False
    return wanted is None or NewDetail.of(listed.id, wanted).document != given.document
