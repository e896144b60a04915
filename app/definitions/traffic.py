"""Traffic models, and the loading that they put on a detail through its influence line."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from app.definitions.axle_logs import AxleLog
from app.definitions.base import Definition, Id, PlainOrObject, refusal
from app.definitions.entries import Sourced, named_by
from app.definitions.influence import InfluenceLineOrId, Length, named_by_line
from app.definitions.loading import MAX_PERIODS, Period, check_periods
from app.definitions.references import AXLE_LOG, TRAFFIC, TRAIN, Reference
from app.definitions.trains import Speed, TrainOrId

MAX_TRAINS = 200
ANNEX_D = "en1991-2"

Direction = Literal["forward", "reverse", "both"]
_PerDay = Annotated[float, Field(ge=0, le=1e5)]


class Run(Definition):
    """A train, and how often it runs."""

    train: TrainOrId
    """The train, or its id under /v1/trains."""
    per_day: _PerDay
    """Its passages a day, at `from_year`."""
    direction: Direction = "forward"
    """`forward` enters at the influence line's first position, `reverse` at its last; `both` is half of each."""
    speed_kmh: Speed | None = None
    """Its speed here, in km/h, in place of the train's own."""


_Runs = Annotated[list[Run], Field(max_length=MAX_TRAINS)]
TrafficOrId = PlainOrObject[Id, "Traffic"]


class TrafficPeriod(Period):
    """Give `trains`, a `mix` or an `axle_log`. Beside one of the other two, `trains` are neither scaled nor grown."""

    trains: _Runs | None = None
    """The trains that run. An empty list says that none did."""
    mix: TrafficOrId | None = None
    """A traffic model that has `trains` and no periods, such as `en1991-2-standard`."""
    axle_log: PlainOrObject[Id, AxleLog] | None = None
    """The id of a log under /v1/axle-logs. Each of its trains runs once in its `days`, unless it is scaled."""
    trains_per_day: _PerDay | None = None
    """Scales the trains, the mix or the log to this many trains a day, at `from_year`."""
    million_tonnes_per_year: Annotated[float, Field(ge=0, le=10_000)] | None = None
    """Scales them to this gross tonnage on the track, at `from_year` and before `load_scale`. A tonne is 10 kN."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.trains is None and self.mix is None and self.axle_log is None:
            raise refusal("needs either trains or mix, or both; or else an axle_log")
        if self.mix is not None and self.axle_log is not None:
            raise refusal("cannot stand beside a mix", "axle_log")
        if self.trains_per_day is not None and self.million_tonnes_per_year is not None:
            raise refusal("cannot stand beside trains_per_day", "million_tonnes_per_year")
        return self


class Traffic(Sourced):
    """A line's traffic over time, as `periods`; or a mix without years, as `trains`."""

    periods: Annotated[list[TrafficPeriod], Field(min_length=1, max_length=MAX_PERIODS)] | None = None
    """The periods, which must not overlap. A gap has no traffic."""
    trains: _Runs | None = None
    """A mix, for a period to name. As a detail's whole traffic, it runs from the bridge's `year_built`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.periods is None) == (self.trains is None):
            raise refusal("needs either periods or, as a mix, trains; and not both")
        check_periods(self.periods or [])
        return self

    def references(self) -> list[Reference]:
        periods = self.periods or []
        runs = [*(self.trains or ()), *(run for period in periods for run in period.trains or ())]
        mixes = [name for period in periods for name in named_by(TRAFFIC, period.mix)]
        logs = [name for period in periods for name in named_by(AXLE_LOG, period.axle_log)]
        return mixes + logs + [name for run in runs for name in named_by(TRAIN, run.train)]


TrafficPeriod.model_rebuild()


def _check_factor(value: object) -> object:
    if value != ANNEX_D and not (type(value) in (int, float) and 1 <= value <= 5):  # type: ignore[operator]
        raise refusal(f"must be a number from 1 to 5, or '{ANNEX_D}'")
    return value


class Dynamics(Definition):
    dynamic_factor: Annotated[Annotated[float, Field(ge=1, le=5)] | Literal["en1991-2"], BeforeValidator(_check_factor)]
    """A factor on the trains' stresses: a number, 1 for none; or `en1991-2`, by each train's speed as in Annex D."""
    determinant_length_m: Length | None = None
    """The length on which the dynamic factors of EN 1991-2 depend, in m. Left out, that of a beam or a truss
    follows from its spans."""
    line_speed_kmh: Speed | None = None
    """The speed limit on the bridge, in km/h. Faster trains, and those without a speed, run at it."""
    sleeper_spacing_m: Annotated[float, Field(ge=0.1, le=1.5)] | None = None
    """The distance between sleepers, in m. Each axle is then spread over three of them, as ¼, ½ and ¼."""


class Track(Definition):
    traffic: TrafficOrId
    """The traffic on the track, or its id under /v1/traffic. None of it counts before the bridge's `year_built`."""
    influence_line: InfluenceLineOrId
    """The stress at the detail, by the position of an axle on the track; or its id under /v1/influence-lines."""
    direction: Direction = "forward"
    """`reverse` turns all of the track's traffic round, and `both` half of it."""


class TrafficLoading(Dynamics, Track):
    """Trains on an influence line."""

    kind: Literal["traffic"]
    """The form of the loading."""
    second_track: Track | None = None
    """Another track that stresses the same detail."""
    meeting_share: Annotated[float, Field(ge=0, le=1)] | None = None
    """With two tracks: the share of the quieter track's trains that meet another on the bridge, such as 0.12."""
    permanent_stress_mpa: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    """The stress without a train, in MPa; tension is positive. A curve with `compression_factor` or
    `mean_stress` needs it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.second_track is not None and self.meeting_share is None:
            raise refusal("is required with a second_track: 0.12 if 12 % of the trains meet another", "meeting_share")
        if self.second_track is None and self.meeting_share:
            raise refusal("needs a second_track", "meeting_share")
        return self

    def tracks(self) -> dict[str, Track]:
        """By their pointers from the loading."""
        return {"": self} if self.second_track is None else {"": self, "/second_track": self.second_track}

    def references(self) -> list[Reference]:
        tracks = self.tracks().values()
        lines = [name for track in tracks for name in named_by_line(track.influence_line)]
        return [name for track in tracks for name in named_by(TRAFFIC, track.traffic)] + lines

    @property
    def is_recorded_or_rated(self) -> bool:
        """Whether its stresses were found on the bridge as it stood in some year."""
        sizings = (getattr(track.influence_line, "sized_by", None) for track in self.tracks().values())
        return any(sizing is not None and sizing.rating is not None for sizing in sizings)
