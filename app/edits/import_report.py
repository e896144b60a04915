"""What an import tells of its changes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from app.definitions.network import ENTRY_FIELDS
from app.definitions.references import Reference
from app.definitions.results import Json
from app.edits.retiring import Retirement
from app.files.erasures import Erasures
from app.files.import_plan import BridgePlan
from app.store.details import Written

MOST_LISTED = 1000
_CHANGES = ("created", "updated", "unchanged", "retired")
_KINDS = {"bridge": "bridges", "detail": "details", **ENTRY_FIELDS, "finding": "inspections"}


class Report:
    def __init__(
        self, entry_changes: Mapping[Reference, Written], unchanged: Mapping[str, int], *, merges: bool
    ) -> None:
        self.counts = {kind: Counter(unchanged=unchanged.get(kind, 0)) for kind in _KINDS}
        self.erasures, self._merges = Erasures(), merges
        self._listed: list[Json] = []
        self._retired: list[Json] = []  # all of them, so that a dry run hides none
        self._notes: list[str] = []
        self._on_retiring: list[str] = []
        for reference, change in entry_changes.items():
            self._add(reference.kind, change, reference.id)

    def _add(self, kind: str, change: str, id_: str, bridge_id: str | None = None) -> None:
        self.counts[kind][change] += 1
        if change == "retired":
            self._retired.append({"change": change, "kind": kind, "id": id_, "bridge_id": bridge_id})
        elif change != "unchanged" and len(self._listed) < MOST_LISTED:
            self._listed.append({"change": change, "kind": kind, "id": id_, "bridge_id": bridge_id})

    def add(self, plans: Sequence[BridgePlan]) -> None:
        for bridge in plans:
            self._add("bridge", bridge.change, bridge.id)
            self.counts["detail"]["unchanged"] += bridge.unchanged_details
            self.counts["finding"]["unchanged"] += bridge.unchanged_findings
            self._notes += bridge.notes[: MOST_LISTED - len(self._notes)]
            self.erasures.add(bridge.erasures)
        for bridge in plans:
            for detail in bridge.details:
                self._add("detail", detail.change, detail.id, bridge.id)
        for bridge in plans:
            for detail in bridge.details:
                for _ in detail.findings:
                    self._add("finding", "created", detail.id, bridge.id)
                for resent in detail.resent:
                    self._add("finding", "unchanged" if resent.effect == "agrees" else "updated", detail.id, bridge.id)

    def add_retired(self, planned: Sequence[Retirement], notes: Iterable[str]) -> None:
        self._on_retiring += notes
        for each in planned:
            if each.is_whole:
                self._add("bridge", "retired", each.bridge.id)
        for each in planned:
            for state in each.details:
                self._add("detail", "retired", state.id, each.bridge.id)

    def first_notes(self) -> list[str]:
        """Of losses, which no other note may crowd out."""
        return [*self.erasures.notes(merges=self._merges), *self._on_retiring]

    def as_json(self) -> Json:
        """The totals are of what the file holds."""
        totals = {name: self.counts[kind].total() - self.counts[kind]["retired"] for kind, name in _KINDS.items()}
        parts = {change: {name: self.counts[kind][change] for kind, name in _KINDS.items()} for change in _CHANGES}
        notes = [*self.first_notes(), *self._notes]
        return {**totals, **parts, "changes": [*self._retired, *self._listed], "notes": notes}
