"""Fitting Teng and Zho's beta distribution to counted ranges."""

from typing import Annotated, Literal

from pydantic import Field

from app.definitions.base import Answer, Definition, examples
from app.definitions.curves import Curve, CurveOrId
from app.definitions.entries import named_by
from app.definitions.loading import BetaSpectrum, HistogramSpectrum, RecordSpectrum, ScaleMpa
from app.definitions.records import RangeMpa
from app.definitions.references import CURVE, Reference
from app.definitions.results import Notice

_STRAIGHT = Curve(slope=3, strength_mpa=71)


class SpectrumFitRequest(Definition):
    model_config = examples(
        {"spectrum": {"kind": "histogram", "ranges_mpa": [10, 20, 30, 40, 50], "counts": [300, 400, 200, 80, 20]}}
    )

    spectrum: Annotated[HistogramSpectrum | RecordSpectrum, Field(discriminator="kind")]
    """The ranges to fit."""
    method: Literal["moments", "damage"] = "moments"
    """`moments` keeps the ranges' mean and deviation. `damage` keeps their mean and their equivalent range."""
    max_range_mpa: ScaleMpa | None = None
    """The distribution's upper limit, in MPa. Left out, it is the largest range."""
    gate_mpa: RangeMpa = 0.0
    """Ranges below this, in MPa, are left out of the fit. They stay in the data's damage."""
    curve: CurveOrId = Field(default_factory=lambda: _STRAIGHT)
    """The S-N curve for the damage, at its means. Left out, a straight line of slope 3 with 71 MPa at 2·10⁶ cycles."""

    def references(self) -> list[Reference]:
        return named_by(CURVE, self.curve) + (self.spectrum.references() if self.spectrum.kind == "record" else [])


class SpectrumFigures(Answer):
    cycles: float
    """The number of cycles."""
    mean_mpa: float
    """Their mean range, in MPa."""
    sd_mpa: float
    """Their standard deviation, in MPa."""
    equivalent_range_mpa: float
    """(Σ n·S^m / Σ n)^(1/m), in MPa, at the curve's first slope."""
    damage: float | None
    """Miner's sum of these cycles on the curve."""


class SpectrumFit(Answer):
    spectrum: BetaSpectrum
    """The fit, ready for a period."""
    cycles_per_day: float | None
    """The cycles a day that go with it, if it comes from a record with a duration."""
    data: SpectrumFigures
    """The figures of all of the ranges given."""
    fit: SpectrumFigures
    """The figures of the fit, for as many cycles as pass the gate."""
    damage_ratio: float | None
    """The fit's damage over the data's: below 1, the fit is unsafe. Null if the data do none."""
    warnings: list[Notice]
    """What an engineer should know before using the fit."""
