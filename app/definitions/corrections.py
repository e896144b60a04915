"""Kunz and Hirt's correction factor α, and the strength that a detail's traffic requires."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from app.definitions import examples as example
from app.definitions.base import Answer, Date, examples
from app.definitions.options import Dated, Volume
from app.definitions.results import Notice
from app.definitions.trains import TrainOrId
from app.definitions.workings import OwnDetail


class CorrectionOptions(Dated):
    model_config = examples({"future_trains": [0, 100_000], "reference_range_mpa": 80})

    as_of: Date | None = None
    """The date from which future trains count. Left out, it is today in UTC."""
    future_trains: Annotated[list[Volume], Field(min_length=1, max_length=50)] = Field(
        default=[0.0, 1e4, 3e4, 1e5, 3e5, 1e6]
    )
    """The numbers of trains after `as_of` for which to give α."""
    load_model: TrainOrId = "en1991-2-lm71"
    """The reference load, or its id under /v1/trains. With two tracks it stands on both."""
    load_model_factor: Literal["phi2", "phi3"] | Annotated[float, Field(ge=1, le=5)] = "phi2"
    """Φ: `phi2` of EN 1991-2 for carefully maintained track, `phi3` for standard maintenance, or a number."""
    reference_range_mpa: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    """The range under Φ × the reference load, in MPa, if you know it. A loading of spectra needs it."""


class CorrectionRequest(CorrectionOptions, OwnDetail):
    model_config = examples({"detail": example.DETAIL_UNDER_TRAFFIC, "future_trains": [0, 100_000, 1_000_000]})


class CorrectionPoint(Answer):
    future_trains: float
    """Trains after `as_of`."""
    year: float | None
    """The calendar year by which they have crossed; null if the traffic never gets there."""
    alpha: float | None
    """`required_strength_mpa` over `reference_range_mpa`."""
    required_strength_mpa: float | None
    """The strength at 2·10⁶ cycles, in MPa, at which the detail's curve is just used up by then, with every variable
    at its mean. On a straight curve with no factors, it is the equivalent range at 2·10⁶ cycles."""
    alpha_mean: float | None
    """The mean of α over the variables of `uncertainty`. Null if its scatter could not be found."""
    alpha_cov: float | None
    """The coefficient of variation of α, and of the required strength."""
    alpha_sd_log10: float | None
    """The standard deviation of log₁₀ α: the papers' s_S."""
    required_strength_mean_mpa: float | None
    """The mean of the required strength, in MPa."""
    required_strength_upper_mpa: float | None
    """Its 97.7 % quantile, in MPa."""


class Correction(Answer):
    as_of: date
    """The date from which future trains count."""
    static_range_mpa: float | None
    """The range under the reference load alone, in MPa; null if `reference_range_mpa` was given."""
    load_model_factor: float | None
    """Φ; with two tracks, its mean by their static ranges."""
    reference_range_mpa: float
    """The range under Φ × the reference load, in MPa, with all of its compressive part."""
    points: list[CorrectionPoint]
    """α for each number of future trains."""
    warnings: list[Notice]
    """What an engineer should know before relying on the figures."""
