"""Brühwiler and Kunz's field test: a known train's measured stress against its computed one."""

from typing import Annotated, Literal

from pydantic import Field

from app.definitions import examples as example
from app.definitions.base import WHOLE, Answer, Definition, Id, examples
from app.definitions.entries import named_by
from app.definitions.influence import InfluenceLineOrId, named_by_line
from app.definitions.quantities import Distribution
from app.definitions.references import RECORD, TRAIN, Reference
from app.definitions.results import Notice
from app.definitions.traffic import Dynamics
from app.definitions.trains import Speed, TrainOrId
from app.definitions.uncertainty import Uncertainty


class Measurement(Definition):
    """A record of one train, which crosses once or several times."""

    record_id: Id
    """The record's id under /v1/records. It must begin with the bridge unloaded."""
    train: TrainOrId
    """The train, with its true axle loads, or its id under /v1/trains."""
    passages: Annotated[int, Field(ge=1, le=200), WHOLE] | None = None
    """How often it crosses in the record. Left out, as the record says, or else once."""
    direction: Literal["forward", "reverse"] = "forward"
    """Whether its first axle enters at the line's first position, or at its last."""
    speed_kmh: Speed | None = None
    """Its speed in the test, in km/h, in place of the train's own."""


class FieldTestRequest(Dynamics):
    model_config = examples(
        {
            "influence_line": example.BEAM,
            "dynamic_factor": 1,
            "measurements": [{"record_id": "my-record", "train": "uic778-2-18"}],
        }
    )

    influence_line: InfluenceLineOrId
    """The computed line, at the gauge, or its id under /v1/influence-lines."""
    measurements: Annotated[list[Measurement], Field(min_length=1, max_length=100)]
    """The records."""
    measurement_cov: Annotated[float, Field(ge=0, le=1)] = 0.05
    """The CoV of the errors that every passage shares: of the gauge, the modulus and the train's weight. The default
    is assumed."""

    def references(self) -> list[Reference]:
        named = [n for m in self.measurements for n in (Reference(RECORD, m.record_id), *named_by(TRAIN, m.train))]
        return named + named_by_line(self.influence_line)


class PassageRatio(Answer):
    record_id: str
    """The record that holds the passage."""
    measured_range_mpa: float
    """From its lowest measured stress to its highest, in MPa."""
    computed_range_mpa: float
    """The same by the influence line, with the dynamic factor, in MPa."""
    ratio: float
    """Measured over computed."""


class FieldTest(Answer):
    passages: list[PassageRatio]
    """Each passage, in order."""
    ratio_mean: float
    """The mean ratio of measured to computed range."""
    ratio_cov: float | None
    """Its coefficient of variation between passages; null for a single one."""
    equivalent_ratio: float
    """The ratio by all cycles: the cube root of measured over computed Σ n·S³."""
    stress_factor: Distribution
    """The ratio as a factor for the detail's `stress_factors`, with its scatter and the errors of measurement.
    It includes the section of the test's year, so a detail whose section changes needs that as its `section_year`."""
    uncertainty: Uncertainty
    """The preset `standard` with that factor in place of its stress model, ready for the detail."""
    warnings: list[Notice]
    """What an engineer should know before using the factor."""
