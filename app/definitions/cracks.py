"""The crack that would break a detail. A length is from the crack's origin to one tip."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import Definition, check_lengths, refusal
from app.definitions.quantities import Quantity

ASSUMED_CRITICAL_MM = 50.0

LengthMm = Annotated[float, Field(ge=1e-3, le=1e5)]
Factor = Annotated[float, Field(ge=0.01, le=100)]
StressMpa = Annotated[float, Field(gt=0, le=5000)]
_POINTS = Field(min_length=2, max_length=1000)


class ConstantGeometry(Definition):
    """The same geometry factor at every length."""

    kind: Literal["constant"]
    """The form of the geometry factor."""
    factor: Factor = 1.0
    """Y in ΔK = Y · Δσ · √(πa). It changes no S-N figure: only crack growth, plans and a computed critical size."""


class EdgeCrack(Definition):
    """A crack from the edge of a plate in tension."""

    kind: Literal["edge_crack"]
    """The form of the geometry factor."""
    width_mm: LengthMm
    """The plate's whole width, in mm."""


class CentreCrack(Definition):
    """A crack through the middle of a plate in tension. Its length is half of the whole."""

    kind: Literal["centre_crack"]
    """The form of the geometry factor."""
    width_mm: LengthMm
    """The plate's whole width, in mm."""


class RivetHole(Definition):
    """A crack from an open hole in a plate in tension. Its length is from the hole's edge."""

    kind: Literal["rivet_hole"]
    """The form of the geometry factor."""
    diameter_mm: LengthMm
    """The hole's diameter, in mm."""
    sides: Literal[1, 2] = 2
    """Whether it is cracked on one side or on both."""
    width_mm: LengthMm | None = None
    """The plate's whole width, in mm, with the hole in its middle. Left out, the plate has no edge."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.width_mm is not None and self.width_mm <= self.diameter_mm:
            raise refusal("must exceed diameter_mm", "width_mm")
        return self


class GeometryTable(Definition):
    """Geometry factors of your own, joined by straight lines. They must cover every length up to the critical."""

    kind: Literal["table"]
    """The form of the geometry factor."""
    lengths_mm: Annotated[list[Annotated[float, Field(ge=0, le=1e5)]], _POINTS]
    """Crack lengths, in mm, ascending."""
    factors: Annotated[list[Factor], _POINTS]
    """Y at each length."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_lengths("factors", self.factors, "lengths_mm", self.lengths_mm)
        for index, (shorter, longer) in enumerate(pairwise(self.lengths_mm), start=1):
            if longer <= shorter:
                raise refusal(f"must be above the length before it ({shorter:g})", "lengths_mm", index)
        return self


Geometry = ConstantGeometry | EdgeCrack | CentreCrack | RivetHole | GeometryTable


class Paris(Definition):
    """da/dN = C · (ΔK^m − ΔK_th^m), with ΔK in MPa√mm. The threshold counts only once a crack is found."""

    exponent: Annotated[float, Field(ge=1, le=10)] = 3.0
    """m."""
    coefficient_mm_per_cycle: Quantity | None = None
    """C: about 3e-13 for steel with m = 3. Left out, a value for steel in air is assumed, with a CoV of 0.6.
    With this or a `geometry`, a plan grows a crack no slower than this law."""
    threshold_mpa_sqrt_mm: Quantity | Literal[0] = 0
    """ΔK_th, below which a crack does not grow. 0 is on the safe side."""


class Crack(Definition):
    """Give `critical_mm`, or the toughness, yield strength and greatest stress from which it is computed."""

    initial_mm: LengthMm = 0.15
    """The length of the flaw in the new detail, in mm."""
    critical_mm: LengthMm | None = None
    """The length at which the detail breaks, in mm. With nothing to compute it from, 50 is assumed."""
    toughness_mpa_sqrt_mm: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """K_Ic at the lowest service temperature, in MPa√mm (N/mm^1.5). 1 MPa√m is 31.6 of them."""
    yield_strength_mpa: StressMpa | None = None
    """The yield strength, in MPa."""
    max_stress_mpa: StressMpa | None = None
    """The greatest tensile stress on the uncracked section, in MPa: permanent load and traffic."""
    geometry: Annotated[Geometry, Field(discriminator="kind")] = ConstantGeometry(kind="constant")
    """The geometry factor Y against length. Left out, it is 1."""
    paris: Paris = Paris()
    """The law of growth."""
    sizing_factor: Quantity | None = None
    """A found crack's true length over its measured one. Left out, it is lognormal, with mean 1 and CoV 0.2."""
    calibrate_growth: bool = True
    """Whether C is raised to the pace at which a found crack has grown, where that is faster."""

    @property
    def has_growth_law(self) -> bool:
        """Whether enough is given for a plan to grow a crack by Paris' law."""
        return self.paris.coefficient_mm_per_cycle is not None or "geometry" in self.model_fields_set

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = ("toughness_mpa_sqrt_mm", "yield_strength_mpa", "max_stress_mpa")
        missing = [name for name in names if getattr(self, name) is None]
        if self.critical_mm is not None and len(missing) < len(names):
            raise refusal("cannot be given beside the toughness or stresses that compute it", "critical_mm")
        if 0 < len(missing) < len(names):
            raise refusal(f"is required: the critical size is computed from {', '.join(names)}", missing[0])
        return self
