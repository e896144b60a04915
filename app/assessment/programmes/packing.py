"""A priced unit as it waits in the database for the search, and the network's table that is made of them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import orjson

from app.assessment.programmes.duties import Claim
from app.assessment.programmes.pricing.details import PricedUnit, Standing
from app.assessment.programmes.pricing.phases import Duty
from app.assessment.programmes.pricing.prices import Item, Prices
from app.assessment.programmes.pricing.terms import discounts_of
from app.assessment.programmes.pricing.units import FIGURES, Unit
from app.assessment.programmes.search.alternatives import ALTERNATIVE, Alternatives
from app.assessment.programmes.timing import timing_of
from app.definitions.programmes import ProgrammeRequest


class Packed(NamedTuple):
    body: str
    alternatives: bytes
    figures: bytes  # and then the repairs; only the report needs them


class Placed(NamedTuple):
    """They come in order of their bridges."""

    bridge_pk: int
    detail_pk: int
    packed: Packed


def packed(priced: PricedUnit) -> Packed:
    standing, prices, later_discount, unit = priced
    body = orjson.dumps([standing, prices, later_discount, unit.locations, unit.duty], default=list).decode()
    return Packed(body, unit.rows.tobytes(), unit.figures.tobytes() + unit.repairs.astype(np.float32).tobytes())


def unpacked(packed: Packed, years: int) -> PricedUnit:
    standing, (items, *prices), later_discount, locations, duty = orjson.loads(packed.body)
    rows = np.frombuffer(packed.alternatives, ALTERNATIVE)
    figures = np.frombuffer(packed.figures[: rows.size * FIGURES.itemsize], FIGURES)
    repairs = np.frombuffer(packed.figures[figures.nbytes :], np.float32).reshape(-1, years).astype(float)
    unit = Unit(locations, duty and Duty(*duty), rows, figures, repairs)
    return PricedUnit(Standing(*standing), Prices([Item(*each) for each in items], *prices), later_discount, unit)


def _claim(standing: Standing, unit: Unit) -> Claim:
    life_years = math.inf if standing.crack_life_years is None else standing.crack_life_years
    is_assessed_first = standing.unresolved in ("unknown", "contradicted")
    no_beta = -math.inf if standing.verdict != "holds" else math.inf
    beta = no_beta if standing.beta_governing is None else standing.beta_governing
    failure_cost = float(unit.rows["failure_cost"][0]) if standing.is_priced else math.inf
    return Claim(unit.duty and unit.duty.kind, life_years, failure_cost, beta, is_assessed_first)


def table_of(units: Iterable[Placed], size_bytes: int, request: ProgrammeRequest) -> tuple[Alternatives, list[Claim]]:
    """`size_bytes` is that of all their alternatives, which are then never in memory twice."""
    rows = np.empty(size_bytes // ALTERNATIVE.itemsize, ALTERNATIVE)
    unit_starts, locations, prices, claims = [0], list[int](), [], []
    bridge_starts, visit_prices, later_discounts, last_bridge = [], [], [], None
    for bridge_pk, _, each in units:
        standing, own, later_discount, unit = unpacked(each, request.years)
        if bridge_pk != last_bridge:
            bridge_starts.append(len(locations))
            visit_prices.append(own.visit)
            later_discounts.append(0.0)
        later_discounts[-1], last_bridge = max(later_discounts[-1], later_discount), bridge_pk
        rows[unit_starts[-1] : unit_starts[-1] + unit.rows.size] = unit.rows
        unit_starts.append(unit_starts[-1] + unit.rows.size)
        locations.append(unit.locations)
        prices.append([item.price for item in own.items])
        claims.append(_claim(standing, unit))
    width = max(map(len, prices))
    table = Alternatives(
        rows,
        np.array(unit_starts),
        np.array(locations),
        np.array([own + [0.0] * (width - len(own)) for own in prices], dtype=float),
        np.array([*bridge_starts, len(locations)]),
        np.array(visit_prices, dtype=float),
        np.array(later_discounts),
        discounts_of(request.discount_rate, request.years),
        timing_of(request.years).counts,
    )
    return table, claims
