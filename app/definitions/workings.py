"""The work behind a detail's damage: its lines, one train's history, its spectra, and who does the damage."""

from datetime import date
from typing import Literal

from pydantic import Field

from app.definitions import examples as example
from app.definitions.base import Answer, Date, Definition, YearBuilt, examples
from app.definitions.details import Detail
from app.definitions.entries import Sourced
from app.definitions.options import Dated
from app.definitions.results import Notice
from app.definitions.trains import TrainOrId


class WorkingsOptions(Dated):
    model_config = examples({"as_of": "2030-01-01"})

    as_of: Date | None = None
    """The date up to which damage is summed. Left out, it is today in UTC."""
    train: TrainOrId | None = None
    """Whose stress history to show: one of the answer's `trains`, or any other. Left out, the most damaging."""
    track: Literal[1, 2] | None = None
    """The track on which it runs. Left out, the first that carries it."""
    direction: Literal["forward", "reverse"] | None = None
    """Its direction. Left out, as it runs in the traffic."""


class OwnDetail(Definition):
    detail: Detail
    """The detail."""
    year_built: YearBuilt | None = None
    """The calendar year in which its bridge was built. No train counts before it."""


class WorkingsRequest(WorkingsOptions, OwnDetail):
    model_config = examples({"detail": example.DETAIL_UNDER_TRAFFIC, "train": "en1991-2-type-5"})


class LineWorkings(Answer):
    positions_m: list[float]
    """Positions along the track, in m. One that stands twice is a jump."""
    stress_mpa_per_kn: list[float]
    """The static stress under an axle at each, in MPa for each kN."""
    determinant_length_m: float | None
    """The length for the dynamic factors of EN 1991-2, in m."""
    section_modulus_m3: float | None = None
    """For a moment: W in m³, as given or as `sized_by` implies, of all the girders that share the track's load."""
    area_m2: float | None = None
    """For a force: A in m², likewise."""


class HistoryWorkings(Answer):
    train: str
    """The train's id or name."""
    track: int
    """Its track, 1 or 2."""
    direction: Literal["forward", "reverse"]
    """Whether it enters at the line's first position, or at its last."""
    speed_kmh: float | None
    """Its speed on the bridge, in km/h."""
    dynamic_factor: float
    """The dynamic factor, which is in the stresses."""
    travel_m: list[float]
    """How far the first axle has come since it entered the line, in m, at each corner of the history."""
    stress_mpa: list[float]
    """The train's stress at each corner, in MPa, with the `load_scale` of its last period. It is straight between."""
    reversals_only: bool
    """Whether it had over 100,000 corners, so that only its peaks and troughs are given."""
    ranges_mpa: list[float]
    """The range of each of its cycles, in MPa, largest first, after any `compression_factor` or `mean_stress`."""
    axle_log_row: int | None = None
    """Of an axle log, the train with the largest range is shown. This is the row of the file at which it begins."""


class PeriodWorkings(Answer):
    from_year: float
    """The calendar year in which it begins."""
    to_year: float | None
    """The calendar year at which it ends; null if it is open."""
    growth_per_year: float
    """The yearly growth in volume."""
    trains_per_day: float | None
    """Trains a day, at `from_year`."""
    cycles_per_day: float
    """Stress cycles a day, at `from_year`."""
    ranges_mpa: list[float]
    """Its spectrum's ranges, in MPa, ascending: with `load_scale`, and before any factor of `uncertainty` or
    of a changing section."""
    counts_per_day: list[float]
    """The cycles a day of each range, at `from_year`."""
    damage: float | None
    """What it has added to `damage` by `as_of`."""
    share: float | None
    """That as a share of `damage`; null if there is none."""


class TrainWorkings(Answer):
    train: str
    """The train's id or name, or else its place in the traffic."""
    passages: float
    """How often it has crossed by `as_of`."""
    max_range_mpa: float
    """The largest range that it makes alone, in MPa."""
    share: float | None
    """Its share of `damage`, from its passages alone on the bridge; null if there is no damage."""


class SectionWorkings(Answer):
    year: float
    """The calendar year."""
    stress_scale: float
    """The scale of `section_history` that counts then."""
    loss_share: float
    """The share of the section that corrosion has taken."""
    stress_factor: float | None
    """The factor on the periods' stresses, from both and from `section_year`; null once no section is left."""


class Workings(Answer):
    as_of: date
    """The date up to which damage is summed."""
    damage: float | None
    """Miner's sum at `as_of`, with every variable at its mean, as in a result."""
    periods: list[PeriodWorkings]
    """The periods as they are evaluated, in order of time."""
    trains: list[TrainWorkings]
    """The trains, most damaging first. A loading of spectra has none."""
    meeting_share_of_damage: float | None
    """The share of `damage` done by trains that meet. With the trains' shares it sums to 1."""
    influence_lines: list[LineWorkings]
    """Each track's influence line."""
    history: HistoryWorkings | None
    """One train's passage."""
    section: list[SectionWorkings] = Field(default_factory=list)
    """A changing section since the last renewal: at each change, at `as_of`, and in the years ahead."""
    standards: list[Sourced] = Field(default_factory=list)
    """The sources of the figures for corrosion, γ_Mf and the size effect, where the detail uses them."""
    warnings: list[Notice]
    """What an engineer should know about the input."""
