"""The prices that apply to one detail: its own, or else its bridge's, or else the programme's."""

from collections.abc import Container
from typing import NamedTuple, TypeVar

from app.assessment.inputs.cracks import planned_technique
from app.definitions.costs import BridgeCosts, Costs, DetailCosts
from app.definitions.details import Detail

_Cost = TypeVar("_Cost")


class Item(NamedTuple):
    """Something that can be bought for a location."""

    price: float
    technique: str | None = None  # of an inspection
    stress_scale: float = 1.0  # of a new member: 1 is like for like


class Prices(NamedTuple):
    items: list[Item]  # the techniques, and then the renewal and the strengthenings from the lightest up
    visit: float
    failure: float
    usual: int  # the item that the detail plans to inspect with, if it has a price; or else the cheapest technique

    @property
    def techniques(self) -> list[int]:
        return [number for number, item in enumerate(self.items) if item.technique]

    @property
    def works(self) -> list[int]:
        return [number for number, item in enumerate(self.items) if not item.technique]

    @property
    def renewal(self) -> float:
        return self.items[self.works[0]].price


def own_costs(bridge: BridgeCosts | None, detail: DetailCosts | None, known: Container[str]) -> BridgeCosts | None:
    """The detail's over its bridge's. A technique that was not `known` when the programme was accepted is left out."""
    given = [own.model_dump(exclude_none=True) for own in (bridge, detail) if own]
    if not given:
        return None
    merged = {name: value for own in given for name, value in own.items()}
    merged["failure"] = {name: cost for own in given for name, cost in own.get("failure", {}).items()}
    inspection = {name: cost for own in given for name, cost in own.get("inspection", {}).items() if name in known}
    return BridgeCosts.model_validate(merged).model_copy(update={"inspection": inspection})


def _or_else(own: _Cost | None, general: _Cost) -> _Cost:
    return general if own is None else own


def prices_of(costs: Costs, own: DetailCosts | None, detail: Detail | None) -> Prices:
    own, consequence = own or DetailCosts(), detail.consequence if detail else "collapse"
    items = sorted(Item(price, technique) for technique, price in (costs.inspection | (own.inspection or {})).items())
    planned = detail and planned_technique(detail)
    usual = next((number for number, item in enumerate(items) if item.technique == planned), 0)
    heavier = sorted(_or_else(own.strengthening, costs.strengthening), key=lambda each: -each.stress_scale)
    items += [
        Item(_or_else(own.renewal, costs.renewal)),
        *(Item(each.cost, None, each.stress_scale) for each in heavier),
    ]
    visit = _or_else(own.visit if isinstance(own, BridgeCosts) else None, costs.visit)
    failure = _or_else(getattr(own.failure, consequence, None), getattr(costs.failure, consequence))
    return Prices(items, visit, failure, usual)
