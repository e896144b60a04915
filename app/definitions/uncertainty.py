"""The uncertain factors of a detail, apart from its curve."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from app.definitions.base import Definition, Id, refusal
from app.definitions.curves import Coefficient
from app.definitions.entries import Sourced, named_by
from app.definitions.quantities import Quantity
from app.definitions.references import PRESET, Reference

# Sorted, so that the same factors in another order are the same definition.
Factors = Annotated[
    dict[Id, Quantity], Field(max_length=20), AfterValidator(lambda by_name: dict(sorted(by_name.items())))
]
_RESERVED = re.compile(r"critical_damage|intercept|strength|slope|volume(_\d+)?")


class Correlation(Definition):
    between: Annotated[list[Id], Field(min_length=2, max_length=2)]
    """Two variables, by their names in results: `critical_damage`, `intercept`, `strength`, `slope`,
    `volume`, `volume_1`, … or a stress factor's key."""
    coefficient: Coefficient
    """The correlation of their underlying standard normals."""


class Uncertainty(Sourced):
    """Factors have no unit. One that is left out is 1."""

    preset: Id | None = None
    """A preset to start from. The other fields add to it, or override it name by name."""
    critical_damage: Quantity | None = None
    """Miner's sum at failure, Δ."""
    stress_factors: Factors = Field(default_factory=dict)
    """Factors on every stress range, by name, each drawn once for the detail's life."""
    passage_factors: Factors = Field(default_factory=dict)
    """Factors on the stress ranges, by name, drawn anew for each train, so that their scatter averages out."""
    volume_factor: Quantity | None = None
    """A factor on the number of cycles, drawn once for all periods."""
    period_volume_factor: Quantity | None = None
    """A factor on the number of cycles, drawn independently for each period."""
    correlations: Annotated[list[Correlation], Field(max_length=1000)] = Field(default_factory=list)
    """Correlations between variables. Pairs that are not listed are independent."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in self.stress_factors:
            if _RESERVED.fullmatch(name):
                raise refusal(f"'{name}' is another variable's name; choose a new one", "stress_factors", name)
            if name in self.passage_factors:
                raise refusal("is also among the stress_factors, and would count twice", "passage_factors", name)
        pairs = set()
        for index, correlation in enumerate(self.correlations):
            pair = frozenset(correlation.between)
            if len(pair) == 1 or pair in pairs:
                raise refusal("must name two different variables, each pair once", "correlations", index, "between")
            pairs.add(pair)
        return self

    def references(self) -> list[Reference]:
        return named_by(PRESET, self.preset)
