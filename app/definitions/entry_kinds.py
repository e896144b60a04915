"""Every kind of entry. Its routes, its catalogue, and its place in networks, tables and import reports follow."""

from typing import Any, NamedTuple

from app.definitions import examples
from app.definitions.axle_logs import AxleLog
from app.definitions.curves import Curve
from app.definitions.entries import Sourced
from app.definitions.influence import LineEntry
from app.definitions.inspections import Technique
from app.definitions.record_series import RecordSeries
from app.definitions.records import Record
from app.definitions.references import (
    AXLE_LOG,
    BRIDGE_TYPE,
    CURVE,
    DESIGN_RULES,
    INFLUENCE_LINE,
    PRESET,
    RECORD,
    SERIES,
    TARGET,
    TECHNIQUE,
    TRAFFIC,
    TRAFFIC_HISTORY,
    TRAIN,
    VEHICLE,
)
from app.definitions.screening import BridgeType, DesignRules, TrafficHistory
from app.definitions.targets import Target
from app.definitions.traffic import Traffic
from app.definitions.trains import Train, Vehicle
from app.definitions.uncertainty import Uncertainty


class EntryKind(NamedTuple):
    name: str  # as references, the database and operation ids have it; the catalogue's file is `<name>s.json`
    model: type[Sourced]
    title: str  # its schemas are `Stored<title>` and `Network<title>`
    field: str  # of a network and of an import's counts; with hyphens, its path under /v1
    named_by: tuple[str, ...]  # the fields, of a detail or of any part of one, that may hold its id
    section: str  # of the API's documentation
    example: dict[str, Any] | None  # of a PUT; None for a kind that is not put as JSON, and has routes of its own

    @property
    def path(self) -> str:
        return f"/{self.field.replace('_', '-')}"

    @property
    def plural(self) -> str:
        return f"{self.name.replace('_', ' ')}s"


_CURVES, _TRAINS, _INSPECTIONS = "Curves and presets", "Trains and traffic", "Inspections"
_SCREENING = "Screening"

# In the order of an export. A new one goes last.
_KINDS = (
    EntryKind(CURVE, Curve, "Curve", "curves", ("curve",), _CURVES, examples.CURVE),
    EntryKind(PRESET, Uncertainty, "Preset", "uncertainty_presets", ("uncertainty",), _CURVES, examples.PRESET),
    EntryKind(VEHICLE, Vehicle, "Vehicle", "vehicles", ("vehicle",), _TRAINS, examples.VEHICLE),
    EntryKind(TRAIN, Train, "Train", "trains", ("train", "load"), _TRAINS, examples.TRAIN),
    EntryKind(TRAFFIC, Traffic, "Traffic", "traffic", ("traffic", "mix"), _TRAINS, examples.TRAFFIC),
    EntryKind(RECORD, Record, "Record", "records", ("record_id",), "Records", None),
    EntryKind(
        TECHNIQUE, Technique, "Technique", "inspection_techniques", ("technique",), _INSPECTIONS, examples.TECHNIQUE
    ),
    EntryKind(TARGET, Target, "Target", "targets", ("target",), _CURVES, examples.TARGET),
    EntryKind(BRIDGE_TYPE, BridgeType, "BridgeType", "bridge_types", (), _SCREENING, examples.BRIDGE_TYPE),
    EntryKind(DESIGN_RULES, DesignRules, "DesignRules", "design_rules", (), _SCREENING, examples.DESIGN_RULES),
    EntryKind(
        TRAFFIC_HISTORY, TrafficHistory, "TrafficHistory", "traffic_histories", (), _SCREENING, examples.TRAFFIC_HISTORY
    ),
    EntryKind(
        INFLUENCE_LINE, LineEntry, "InfluenceLine", "influence_lines", ("influence_line",), _TRAINS, examples.LINE
    ),
    EntryKind(AXLE_LOG, AxleLog, "AxleLog", "axle_logs", ("axle_log",), _TRAINS, None),
)
ENTRY_KINDS = {kind.name: kind for kind in _KINDS}
KIND_NAMED_BY = {field: kind.name for kind in _KINDS for field in kind.named_by}
# What each stored entry is read as. A series follows from its records, so a network has no field for it.
ENTRY_MODELS: dict[str, type[Sourced]] = {kind.name: kind.model for kind in _KINDS} | {SERIES: RecordSeries}
