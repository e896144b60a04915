"""What an import's file lists, so that what it lacks can be retired."""

from typing import NamedTuple


class ListedBridge(NamedTuple):
    route: str | None  # after the import
    detail_ids: frozenset[str]  # empty if it says nothing of which details it has


class Listing:
    def __init__(self, *, only_bridges: bool) -> None:
        self.only_bridges = only_bridges
        self.routes: set[str] = set()  # that the file itself names, and not those that its bridges keep
        self.bridges: dict[str, ListedBridge] = {}

    def with_all_details(self) -> set[str]:
        """The bridges of which the file is the whole truth."""
        if self.only_bridges:
            return set()
        return {id_ for id_, bridge in self.bridges.items() if bridge.detail_ids and bridge.route in self.routes}

    def off_its_routes(self) -> list[str]:
        """Those that would be among them, but for their route."""
        if self.only_bridges:
            return []
        return [id_ for id_, bridge in self.bridges.items() if bridge.detail_ids and bridge.route not in self.routes]

    def lacks(self, bridge_id: str, detail_id: str) -> bool:
        return bridge_id not in self.bridges or detail_id not in self.bridges[bridge_id].detail_ids
