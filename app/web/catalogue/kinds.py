"""The kinds of entry in an engineer's words, and where their pages are."""

from typing import NamedTuple
from urllib.parse import quote

from app.definitions import references as kind
from app.definitions.references import Reference
from app.store.errors import NotFound


class Kind(NamedTuple):
    name: str  # as references have it
    path: str
    one: str
    several: str
    about: str

    @property
    def url(self) -> str:
        return f"/catalogue/{self.path}"


# fmt: off
SECTIONS = {
    "Strength and safety": (
        Kind(kind.CURVE, "curves", "S-N curve", "S-N curves",
             "How many cycles of each stress range a detail endures, and how much that scatters."),
        Kind(kind.PRESET, "uncertainty-presets", "uncertainty preset", "Uncertainty presets",
             "The scatter of the stresses, of the number of cycles, and of Miner's sum at failure."),
        Kind(kind.TARGET, "targets", "target", "Targets",
             "The least reliability index that is accepted, and the years over which it counts."),
        Kind(kind.TECHNIQUE, "inspection-techniques", "inspection technique", "Inspection techniques",
             "The probability that an inspection finds a crack of each size."),
    ),
    "Trains and traffic": (
        Kind(kind.TRAFFIC, "traffic", "traffic", "Traffic",
             "The trains on one track of a route, period by period; or a mix of trains for such periods."),
        Kind(kind.TRAIN, "trains", "train", "Trains", "Axle loads and their positions, or vehicles in a row."),
        Kind(kind.VEHICLE, "vehicles", "vehicle", "Vehicles", "Locomotives, coaches and wagons to make trains of."),
        Kind(kind.INFLUENCE_LINE, "influence-lines", "influence line", "Influence lines",
             "The stress at a detail under one axle, point by point, such as from a finite-element model."),
    ),
    "Screening from a register": (
        Kind(kind.BRIDGE_TYPE, "bridge-types", "bridge type", "Bridge types",
             "The members that usually govern a type of bridge, and your register's codes for it."),
        Kind(kind.DESIGN_RULES, "design-rules", "set of design rules", "Design rules",
             "How a member without drawings is sized. A copy with the id “default” applies to all bridges."),
        Kind(kind.TRAFFIC_HISTORY, "traffic-histories", "traffic history", "Traffic histories",
             "The past of a line of which only today's tonnage is known. A copy with the id “default” applies to all."),
    ),
}
# fmt: on
KINDS = {each.name: each for section in SECTIONS.values() for each in section}
_MEASURED = {kind.RECORD: "/records", kind.SERIES: "/record-series", kind.AXLE_LOG: "/axle-logs"}


def kind_at(path: str) -> Kind:
    found = next((each for each in KINDS.values() if each.path == path), None)
    if found is None:
        raise NotFound("The catalogue has no such part.")
    return found


def entry_url(kind_name: str, entry_id: str) -> str:
    return f"{_MEASURED.get(kind_name) or KINDS[kind_name].url}/{quote(entry_id, safe='')}"


def called(name: Reference) -> str:
    """As in: the S-N curve “en1993-71”."""
    return f"the {KINDS[name.kind].one if name.kind in KINDS else name.kind.replace('_', ' ')} “{name.id}”"
