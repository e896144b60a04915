"""What-if for the network: what is asked, and what is answered."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import Answer, Definition, Id, PlainOrObject, Text, Year, examples, refusal
from app.definitions.entries import named_by
from app.definitions.jobs import JobState, Scope
from app.definitions.references import TRAFFIC, TRAIN, Reference
from app.definitions.results import LifeStatus, Notice, Verdict
from app.definitions.studies import StudyOptions
from app.definitions.targets import Basis
from app.definitions.traffic import MAX_TRAINS, Run, Traffic
from app.definitions.trains import Speed

ScenarioOrder = Literal["remaining_life", "life_lost"]
# Worst first.
ScenarioOutcome = Literal["cracked", "unknown", "capacity_exceeded", "does_not_hold", "holds_with_inspections", "holds"]


class TrafficChange(Definition):
    from_year: Year | None = None
    """The calendar year from which the change holds. Left out, from `as_of`."""
    load_scale: Annotated[float, Field(ge=0.1, le=5)] = 1.0
    """A factor on the axle loads, and so on the stress ranges: 1.11 for 11 % more."""
    volume_scale: Annotated[float, Field(ge=0, le=10)] = 1.0
    """A factor on the number of trains: 1.2 for 20 % more."""
    traffic: PlainOrObject[Id, Traffic] | None = None
    """Another traffic model or mix, or its id. The factors act on it too. A detail without an influence line cannot
    take it, and comes out `unknown`."""
    track: Literal[1, 2] | None = None
    """The track that gets `traffic` and `add_trains`. Left out, each track does."""
    add_trains: Annotated[list[Run], Field(min_length=1, max_length=MAX_TRAINS)] | None = None
    """A new service, which runs beside the other traffic. No factor, tonnage or growth acts on it. A detail without
    an influence line cannot take it, and comes out `unknown`."""
    line_speed_kmh: Speed | None = None
    """The speed limit on every bridge, in km/h, in place of each detail's own. It acts through the dynamic factor
    `en1991-2`. A detail without an influence line comes out `unknown`."""

    def references(self) -> list[Reference]:
        trains = [name for run in self.add_trains or () for name in named_by(TRAIN, run.train)]
        return named_by(TRAFFIC, self.traffic) + trains


class ScenarioRequest(StudyOptions, TrafficChange):
    model_config = examples(
        {"name": "Heavier and more", "scope": {"route": "Example line"}, "load_scale": 1.11, "volume_scale": 1.2}
    )

    name: Text | None = None
    """What people call it."""
    scope: Scope = Scope()
    """Which details it concerns. Left out, all of them."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_trains = self.traffic is not None or self.add_trains is not None
        if not (has_trains or self.line_speed_kmh or {"load_scale", "volume_scale"} & self.model_fields_set):
            raise refusal("changes nothing. Give load_scale, volume_scale, traffic, add_trains or line_speed_kmh")
        if not has_trains and self.track is not None:
            raise refusal("counts only with traffic or add_trains; the rest acts on every track", "track")
        return self


class Scenario(Answer):
    id: int
    """Its number, which is also its job's: /v1/jobs/{id} cancels it, and lists its failures."""
    name: str | None
    """What people call it."""
    state: JobState
    """Its job's state."""
    total: int
    """The number of details in its scope."""
    done: int
    """Details compared so far."""
    failed: int
    """Details that could not be compared. They are listed as `unknown`, with the reason."""
    as_of: date
    """The date of its evaluations."""
    request: ScenarioRequest
    """What was asked for, with the defaults filled in."""
    warnings: list[Notice]
    """What may be amiss in the request."""
    created_at: datetime
    """When it was accepted."""
    finished_at: datetime | None
    """When it ended."""


class ScenarioCounts(Answer):
    total: int
    """All that have been compared."""
    below_target_before: int
    """Those that miss their target by the horizon without the change, exceed their capacity, or are cracked or
    unknown."""
    below_target: int
    """The same with the change."""
    newly_below_target: int
    """Those that hold to the horizon without the change, and fall below target or exceed their capacity with it."""
    unknown: int
    """Those with no answer under the change."""
    capacity_exceeded: int
    """Those whose capacity the new load exceeds. They are among `below_target`."""
    capacity_not_checked: int
    """Those with a capacity that could not be checked against the new load."""
    traffic_reduced: int
    """Those on which the new traffic carries less tonnage than the one that it replaces."""
    screening: int = 0
    """Those that rest on screening."""
    holds_by_screening: int = 0
    """Those of them that hold with the change, which verifies nothing."""


class OutcomeCounts(Answer):
    """The first six add up to all that have been compared."""

    holds: int
    """Those that hold to the horizon with the change."""
    holds_with_inspections: int
    """Those that hold only if they are inspected."""
    does_not_hold: int
    """Those that miss their target, and that no inspections are shown to save."""
    capacity_exceeded: int
    """Those that cannot carry the load."""
    cracked: int
    """Those with a crack on record."""
    unknown: int
    """Those with no answer, or with a capacity that could not be checked."""
    holds_by_screening: int
    """Those among the first two that rest on screening, which verifies nothing."""
    stale: int
    """Those, of any outcome, that have changed since."""


class _Comparison(Answer):
    bridge_id: str
    """The bridge's id."""
    bridge_name: str | None
    """The bridge's name."""
    route: str | None
    """The bridge's route."""
    verdict: Verdict
    """On fatigue, with the change. Read this and `capacity_exceeded`: `unknown` is not safe."""
    verdict_before: Verdict
    """Without it."""
    capacity_exceeded: bool | None
    """Whether the new load is more than the capacity leaves. Null if none is given, or it could not be checked."""
    capacity_exceeded_before: bool | None
    """The same without the change."""
    newly_below_target: bool
    """Whether it holds to the horizon without the change, and falls below target or exceeds its capacity with it."""
    below_target_year: float | None
    """The calendar year in which the remaining life ends: that of `as_of` if it has. Null past 10,000 years or if
    unknown."""
    below_target_year_before: float | None
    """The same without the change."""
    remaining_life_years: float | None
    """Years from `as_of` until then. For a cracked detail it comes from the crack's growth."""
    remaining_life_status: LifeStatus
    """Tells a life past 10,000 years from an unknown one."""
    remaining_life_years_before: float | None
    """The years without the change."""
    remaining_life_status_before: LifeStatus
    """The status without the change."""
    life_lost_years: float | None
    """The years that the change costs; negative for a gain. Null unless both lives have a value."""
    stale: bool
    """Whether anything that went into it has changed since."""
    outcome: ScenarioOutcome = "unknown"
    """Whether it can take the change up to the horizon, in fatigue and in capacity. Read `screening` with it."""
    inspection_interval_days: float | None = None
    """For `holds_with_inspections`: the most days between main inspections that hold the target, from `as_of` on.
    For a bridge it is the shortest of its details'."""


class ScenarioDetail(_Comparison):
    detail_id: str
    """The detail's id."""
    detail_name: str | None
    """The detail's name."""
    beta_governing: float | None = None
    """The index that the verdict follows, at `as_of`, with the change."""
    governing_basis: Basis = "from_new"
    """The years over which it counts failure."""
    beta_governing_horizon: float | None = None
    """The lowest that it gets up to the horizon."""
    beta_governing_before: float | None = None
    """The index at `as_of` without the change."""
    governing_basis_before: Basis = "from_new"
    """Its basis."""
    beta_governing_horizon_before: float | None = None
    """The lowest that it gets without the change."""
    target_basis: Basis = "from_new"
    """The basis of the detail's target."""
    target_beta: float
    """The figure that the governing index must reach."""
    beta_horizon: float | None
    """The reliability index from new to the horizon, with the change."""
    beta_horizon_before: float | None
    """The same without it."""
    capacity_load_scale: float | None
    """The factor on the traffic's part of `action_effect` that uses up the capacity."""
    static_load_scale: float | None
    """The factor that the change brings: `load_scale`, times the new trains' greatest static effect over today's."""
    reason: str | None
    """Why there is no answer, in plain words."""
    warnings: list[Notice]
    """What an engineer should know before relying on the figures."""
    screening: bool = False
    """Whether it is a screening detail, assumed from the register. Its verdict then verifies nothing."""


class ScenarioBridge(_Comparison):
    """Its verdict and its outcome are the worst of its details', and its life the shortest."""

    worst_detail_id: str
    """Its first detail in the scenario's order by remaining life."""
    beta_governing: float | None = None
    """That detail's governing index at `as_of`, with the change."""
    governing_basis: Basis = "from_new"
    """The years over which it counts failure."""
    beta_governing_horizon: float | None = None
    """The lowest that it gets up to the horizon."""
    target_beta: float | None = None
    """The figure that it must reach."""
    outcome_detail_id: str | None = None
    """The detail that sets its outcome, or its interval. Null if that is one that was not compared."""
    details: int
    """The number of its details that were compared."""
    details_below_target: int
    """Those that miss their target by the horizon with the change, exceed their capacity, or are cracked or unknown."""
    unevaluated: int
    """Its details that were not compared. With any, the bridge is at best `unknown`."""
    screening: bool = False
    """Whether any of its details is a screening detail. Its verdict then verifies nothing."""


class ScenarioReport(Scenario):
    unevaluated: int
    """Details in its scope that are missing from the counts and lists, as its job is running or was cancelled."""
    detail_counts: ScenarioCounts
    """The details, counted."""
    bridge_counts: ScenarioCounts
    """The bridges, counted."""
    details: list[ScenarioDetail]
    """The first 20 details that do not hold with the change, soonest first. …/details has them all."""
    bridges: list[ScenarioBridge]
    """The first 20 such bridges. …/bridges has them all."""
    outcome: ScenarioOutcome
    """The worst of its bridges'. With any `bridges_not_compared` it is at best `unknown`."""
    screening: bool
    """Whether any bridge holds by screening alone. The outcome then verifies nothing."""
    advice: str
    """The outcome in plain words."""
    detail_outcomes: OutcomeCounts
    """The details, counted by outcome."""
    bridge_outcomes: OutcomeCounts
    """The bridges, counted by outcome."""
    bridges_not_compared: int
    """Bridges in its scope that it says nothing of: they have no details, or none that was compared."""
    stopping_bridges: list[ScenarioBridge]
    """The first 100 bridges that stop the service, as they hold neither with inspections nor without.
    …/bridges?stops_service=true has them all."""
