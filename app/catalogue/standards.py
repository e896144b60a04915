"""Figures from standards that are no entry of their own, each with its source and how well it is confirmed."""

from functools import cache
from importlib.resources import files

from app.definitions.base import Definition
from app.definitions.entries import Sourced


class CorrosionRates(Sourced):
    first_year_um: dict[str, float]  # of one face, by category
    exponent: float
    tangent_from_years: float


class PartialFactors(Sourced):
    factors: dict[str, float]


class SizeEffect(Sourced):
    from_thickness_mm: float
    exponent: float


class Standards(Definition):
    corrosion: CorrosionRates
    gamma_mf: PartialFactors
    size_effect: SizeEffect


@cache
def standards() -> Standards:
    return Standards.model_validate_json(files("app.catalogue").joinpath("standards.json").read_bytes())
