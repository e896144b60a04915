"""The kinds of entry that a definition can name by id."""

from typing import NamedTuple

CURVE, PRESET, TECHNIQUE = "curve", "preset", "technique"
VEHICLE, TRAIN, TRAFFIC, RECORD = "vehicle", "train", "traffic_model", "record"
TARGET, INFLUENCE_LINE = "target", "influence_line"
BRIDGE_TYPE, DESIGN_RULES, TRAFFIC_HISTORY = "bridge_type", "design_rule", "history_model"
SERIES = "record_series"
AXLE_LOG = "axle_log"


class Reference(NamedTuple):
    """Something that a detail or an entry names by its id: in the catalogue, or stored by the user."""

    kind: str
    id: str

    def __str__(self) -> str:
        return f"{self.kind.replace('_', ' ')} '{self.id}'"
