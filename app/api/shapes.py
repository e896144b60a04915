"""The shapes of stored resources and of lists, for the OpenAPI document."""

from datetime import date, datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, RootModel, create_model

from app.definitions import examples as example
from app.definitions.axle_logs import AxleLogSummary
from app.definitions.base import Answer, Definition, Id, examples
from app.definitions.details import Detail
from app.definitions.entry_kinds import ENTRY_KINDS, EntryKind
from app.definitions.inspections import Finding
from app.definitions.jobs import RecurringJob
from app.definitions.network import Bridge
from app.definitions.options import MethodName
from app.definitions.plans import Plan
from app.definitions.records import Record, RecordSummary
from app.definitions.results import Figures, Json, Result, Status, Verdict
from app.definitions.targets import Basis

Item = TypeVar("Item")


class List(Answer, Generic[Item]):
    items: list[Item] = Field(description="This page's items.")
    next: str | None = Field(description="The URL of the next page, or null on the last.")


class _Echoed(Definition):
    """What GET gave can be sent back with PUT."""

    model_config = ConfigDict(defer_build=True)  # until its route is first used

    id: Id | None = None
    """Its id. A PUT may leave it out; if not, it must be the path's."""


class StoredBridge(Bridge, _Echoed):
    model_config = examples(example.BRIDGE)


class StoredDetail(Detail, _Echoed):
    model_config = examples(example.DETAIL)

    bridge_id: Id | None = None
    """Its bridge's id. A PUT may leave it out; if not, it must be the path's."""


class MergePatch(RootModel[dict[str, Any]]):
    """A JSON merge patch (RFC 7396). Objects merge field by field, null removes a field, and a list is replaced."""

    model_config = examples({"name": "Another name"})


class StoredEntry(_Echoed):
    catalogue: bool = False
    """Whether it belongs to the read-only catalogue. A PUT ignores it."""


def stored_shape(kind: EntryKind, example: Json) -> type[BaseModel]:
    bases = kind.model, StoredEntry
    return create_model(f"Stored{kind.title}", __base__=bases, __module__=__name__, __config__=examples(example))


class StoredRecord(Record, StoredEntry):
    pass


class ListedRecord(RecordSummary, _Echoed):
    pass


class StoredAxleLog(AxleLogSummary, _Echoed):
    pass


class StoredRecurringJob(RecurringJob, _Echoed):
    model_config = ConfigDict(json_schema_extra=RecurringJob.model_config["json_schema_extra"])

    next_run_at: str | None = None
    """When it is next due, in UTC (RFC 3339). A PUT ignores it."""
    last_job_id: int | None = None
    """The job that it started last. A PUT ignores it."""


class _OfDetail(Answer):
    bridge_id: str
    """The bridge's id."""
    detail_id: str
    """The detail's id."""


class _Stored(Answer):
    job_id: int
    """The job that computed it."""
    stale: bool
    """Whether anything that the result depends on has changed since."""


class StoredResult(Result, _OfDetail, _Stored):
    id: int
    """The result's number."""
    published: bool
    """Whether its job fed the live ranking."""
    failed: bool
    """Whether it records that the detail could not be evaluated; `reason` says why."""
    created_at: datetime
    """When it was stored."""
    inspection_plan: Plan | None
    """The plan that its job made, if it made plans."""


class StoredFinding(Finding):
    model_config = examples(example.FINDING)

    id: int | None = None
    """Its number. A request's is ignored, as are the next three."""
    bridge_id: Id | None = None
    """The bridge's id."""
    detail_id: Id | None = None
    """The detail's id."""
    withdrawn: bool = False
    """Whether it has been withdrawn as a mistake."""


class FindingRevision(Finding):
    change: Literal["recorded", "corrected", "withdrawn"]
    """What happened to the finding."""
    changed_at: datetime
    """When."""
    reason: str | None
    """Why, if a reason was given."""


class HistoryPoint(_Stored):
    result_id: int
    """The result's number."""
    as_of: date
    """The date of the evaluation."""
    method: MethodName
    """The method used."""
    status: Status
    """`ok`, or why `beta` is null."""
    verdict: Verdict
    """The answer in one word."""
    beta_governing: float | None = None
    """The index that the verdict follows."""
    governing_basis: Basis = "from_new"
    """The years over which it counts failure."""
    beta: float | None
    """The reliability index from new to `as_of`."""
    beta_standard_error: float | None
    """The sampling error of `beta`."""
    target_beta: float
    """The detail's target at the time."""
    remaining_life_years: float | None
    """Years from `as_of` until the governing index falls to the target."""
    screening: bool = False
    """Whether it is a screening detail, assumed from the register. Its verdict then verifies nothing."""


class Failure(_OfDetail):
    reason: str
    """Why the detail could not be evaluated."""


class _OnBridge(Answer):
    bridge_name: str | None
    """The bridge's name."""
    route: str | None
    """The bridge's route."""
    latitude: float | None
    """The bridge's position, in degrees north."""
    longitude: float | None
    """In degrees east."""


class RankedDetail(Figures, _OnBridge, _Stored, _OfDetail):
    detail_name: str | None
    """The detail's name."""
    result_id: int
    """The result's number, under /v1/results."""
    engine_version: str
    """The version of the engine that computed it."""
    screening: bool = False
    """Whether it is a screening detail, assumed from the register. Its verdict then verifies nothing."""


class RankedBridge(_OnBridge):
    bridge_id: str
    """The bridge's id."""
    verdict: Verdict
    """The worst verdict of its details. With details still to evaluate it is at best `unknown`."""
    worst_detail_id: str
    """Its first detail by `beta_governing`; or, if it is `unknown` for want of results, its first with none."""
    governing_detail_id: str | None = None
    """The detail that sets its verdict. Where targets differ, that may be another. Null if that has no result."""
    beta_governing: float | None = None
    """That detail's governing index."""
    governing_basis: Basis | None = None
    """The years over which it counts failure. Null without a result."""
    target_beta: float | None = None
    """The figure that it must reach."""
    beta: float | None
    """The reliability index from new of `worst_detail_id`."""
    beta_upper_bound: float | None
    """The bridge as a series system, if its details fail together: the least β known."""
    beta_lower_bound: float | None
    """The same if all their locations fail independently. Null while any detail's probability is unknown."""
    beta_system: float | None = None
    """The index of a failure at any of its locations, with like details correlated. It lies between the bounds, and
    like them takes no account of findings."""
    details: int
    """The number of its details."""
    unevaluated: int
    """Those with no result."""
    stale: int
    """Those with a stale result."""
    screening: bool = False
    """Whether any of its details is a screening detail. Its verdict then verifies nothing."""
    screening_details: int = 0
    """The number of those."""


class BridgeToMeasure(_OnBridge):
    bridge_id: str
    """The bridge's id."""
    expected_changes: float
    """The expected number of its details whose `beta` a measurement would take across its target, either way."""
    expected_to_rise: float
    """The part from details that miss that target now."""
    expected_to_fall: float
    """The part from details that meet it now."""
    first_detail_id: str | None
    """The detail that is likeliest to cross. Null if none may."""
    verdict: Verdict
    """The worst verdict of its details. With details still to evaluate it is at best `unknown`."""
    details: int
    """The number of its details."""
    details_without_chance: int
    """Those that add nothing, as they have no `chance_to_hold_if_measured`. That does not make them safe."""
    unevaluated: int
    """Those with no result."""
    stale: int
    """Those with a stale result."""
    screening: bool
    """Whether any of its details is a screening detail. Its verdict then verifies nothing."""


class Ranking(List[Item], Generic[Item]):
    unevaluated: int = Field(
        description="Details that are missing from the ranking for want of a result, on the bridges selected."
    )
    stale: int = Field(description="Details whose result is stale, on the bridges selected.")
    bridges_without_details: int | None = Field(
        None, description="In the ranking of bridges: those selected that it leaves out, as they have no details."
    )
    holds_by_screening: int | None = Field(
        None, description="In a live ranking: the items on the bridges selected that hold, but by screening alone."
    )
    out_of_scope: int | None = Field(
        None,
        description="In the ranking of bridges: those selected that it leaves out, as their type has no fatigue-prone "
        "steel. They are neither safe nor unknown, and are not among `bridges_without_details`.",
    )


class ScenarioList(List[Item], Generic[Item]):
    unevaluated: int = Field(
        description="Details in the scenario's scope that are missing from it, as its job is running or was cancelled."
    )


def _count_of(things: str) -> Any:
    return int, Field(description=f"The number of {things}.")


Counts: Any = create_model(
    "Counts",
    __base__=Answer,
    bridges=_count_of("bridges"),
    details=_count_of("details"),
    **{kind.field: _count_of(kind.plural) for kind in ENTRY_KINDS.values()},
    inspections=_count_of("findings"),
)


class ImportedChange(Answer):
    change: Literal["created", "updated", "retired"]
    """What happened to it, or would."""
    kind: str
    """`bridge`, `detail`, `finding`, or a kind of entry."""
    id: str
    """Its id; for a finding, its detail's."""
    bridge_id: str | None
    """The bridge of a detail or finding."""


class UnknownBridgeType(Answer):
    code: str
    """As the file spells it."""
    bridges: int
    """The number of bridges that have it."""


class UnreadableCell(Answer):
    sheet: str | None
    """Its sheet, in a workbook with several."""
    row: int
    """Its row, from 1."""
    column: str
    """Its column's title."""
    text: str
    """What it holds."""
    detail: str
    """Why that cannot be read."""


class ImportReport(Counts):
    dry_run: bool
    """If true, nothing was stored."""
    created: Counts
    """Those that are new."""
    updated: Counts
    """Those that differ from what was stored."""
    unchanged: Counts
    """Those that were stored as they are."""
    changes: list[ImportedChange]
    """All that are retired, and then the first 1,000 that are new or differ."""
    retired: Counts | None = None
    """With `retire_missing`: those that the file lacks, and that leave the network. They are not in the totals."""
    unused_columns: list[str]
    """A table's columns that were not read."""
    notes: list[str]
    """What else to check, in plain words."""
    unknown_bridge_types: list[UnknownBridgeType] = Field(default_factory=list)
    """The file's own codes for types that need an alias under /v1/bridge-types, the commonest first."""
    unreadable_cells: list[UnreadableCell] = Field(default_factory=list)
    """With `unreadable_as_empty`: the first 10,000 cells that were taken as empty."""
