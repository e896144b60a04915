"""A made-up railway: beams of 3 to 40 m, built 1880 to 1990, under catalogue trains; and its register.

Each member is sized as its era would have: for a share of load model 71, at an allowable stress, less its dead load.
The sizing, the routes and their tonnages are plausible guesses, not data.
"""

import csv
import io
import math
import random
from collections.abc import Sequence
from typing import Any

Json = dict[str, Any]

# route: million tonnes a year today, today's mix, line speed in km/h, and its two ends as (latitude, longitude)
ROUTES = {
    "North Main": (24, "standard", 160, (51.6, -0.2), (55.0, -1.6)),
    "West Main": (18, "standard", 160, (51.5, -0.4), (50.4, -4.1)),
    "Ore": (28, "heavy", 80, (53.6, -0.2), (53.4, -2.9)),
    "Suburban": (12, "light", 100, (51.3, -0.9), (51.3, 1.2)),
    "Coast": (7, "standard", 120, (52.6, 1.7), (53.2, -0.5)),
    "Valley": (3, "light", 80, (51.5, -3.2), (52.4, -4.0)),
    "Moor": (1.5, "standard", 60, (54.0, -2.3), (54.9, -2.9)),
}
# UIC 778-2's trains have no years in the catalogue, so these eras are assumed.
HISTORIC_TRAINS = [(1880, 1908, (1, 2)), (1908, 1938, (5, 6)), (1938, 1970, (9, 10))]
WELDED_FROM = 1955


def _traffic(tonnage: float, mix: str) -> Json:
    periods: list[Json] = [
        {
            "from_year": start,
            "to_year": end,
            "million_tonnes_per_year": round(tonnage * share, 2),
            "trains": [{"train": f"uic778-2-{n}", "per_day": 10} for n in trains],
        }
        for (start, end, trains), share in zip(HISTORIC_TRAINS, (0.25, 0.45, 0.6), strict=True)
    ]
    modern: Json = {"mix": f"en1991-2-{mix}"}
    periods.append(modern | {"from_year": 1970, "to_year": 2000, "million_tonnes_per_year": round(tonnage * 0.8, 2)})
    periods.append(modern | {"from_year": 2000, "million_tonnes_per_year": tonnage, "growth_per_year": 0.005})
    return {"periods": periods}


def lm71_moment_knm(span: float) -> float:
    """The midspan moment under load model 71, times the dynamic factor Φ₂."""
    axles = sum(250 * max(span / 2 - abs(x), 0) / 2 for x in (-1.6, 0, 1.6, 3.2))
    spread = sum(80 * max(span / 2 - gap, 0) ** 2 / 4 for gap in (2.4, 4.0))
    return (axles + spread) * min(max(1.44 / (math.sqrt(span) - 0.2) + 0.82, 1), 1.67)


def section_modulus_m3(span: float, year: int, rng: random.Random) -> float:
    load_share, allowable_mpa = (0.75, 80) if year < 1905 else (0.95, 105) if year < WELDED_FROM else (1.0, 135)
    live_share = 0.92 - 0.007 * span
    utilisation = rng.uniform(0.6, 1.0)
    return load_share * lm71_moment_knm(span) / (1000 * allowable_mpa * live_share * utilisation)


def curve(year: int, rng: random.Random) -> str:
    if year < 1900:
        return rng.choice(["wrought-iron", "riveted-67"])
    if year < WELDED_FROM:
        return rng.choice(["en1993-71", "en1993-80", "bs5400-d-riveted", "riveted-67"])
    return rng.choice(["en1993-71", "en1993-80", "en1993-90", "en1993-112", "bs5400-e"])


def detail(
    name: str, span: float, position: float, consequence: str, year: int, route: str, rng: random.Random
) -> Json:
    line = {
        "kind": "beam",
        "spans_m": [span],
        "effect": "moment",
        "at_m": round(span * position, 2),
        "section_modulus_m3": round(section_modulus_m3(span, year, rng) * 4 * position * (1 - position), 5),
    }
    return {
        "id": name,
        "curve": curve(year, rng),
        "consequence": consequence,
        "loading": {
            "kind": "traffic",
            "traffic": route,
            "influence_line": line,
            "dynamic_factor": "en1991-2",
            "line_speed_kmh": ROUTES[route][2],
        },
    }


def bridge(number: int, rng: random.Random) -> Json:
    route = rng.choice(list(ROUTES))
    start, end = ROUTES[route][3:]
    along = rng.random()
    latitude, longitude = (round(a + (b - a) * along + rng.gauss(0, 0.03), 4) for a, b in zip(start, end, strict=True))
    year = rng.randint(1880, 1990)
    span = round(math.exp(rng.uniform(math.log(3), math.log(40))), 1)
    members = [("girder-midspan", span, 0.5, "collapse"), ("girder-curtailment", span, 0.3, "collapse")]
    if span > 10:
        members += [(f"stringer-{n + 1}", round(rng.uniform(3, 5), 1), 0.5, "local") for n in range(rng.randint(2, 5))]
    return {
        "id": f"UB-{number:04}",
        "name": f"{route} km {along * 300:.1f}",
        "route": route,
        "year_built": year,
        "latitude": latitude,
        "longitude": longitude,
        "tags": ["riveted" if year < WELDED_FROM else "welded"],
        "details": [detail(*member, year, route, rng) for member in members],
    }


def network(details: int, seed: int) -> Json:
    rng = random.Random(seed)
    bridges: list[Json] = []
    while details > 0:
        bridges.append(bridge(len(bridges) + 1, rng))
        del bridges[-1]["details"][details:]
        details -= len(bridges[-1]["details"])
    return {"traffic": [{"id": route} | _traffic(*ROUTES[route][:2]) for route in ROUTES], "bridges": bridges}


def register_row(bridge: Json) -> Json:
    span = bridge["details"][0]["loading"]["influence_line"]["spans_m"][0]
    tonnage, _, speed = ROUTES[bridge["route"]][:3]
    kind = (
        "rolled-beam" if span < 5 else "plate-girder" if span <= 10 else "half-through-girder" if span < 30 else "truss"
    )
    return {
        "bridge_id": bridge["id"],
        "route": bridge["route"],
        "year_built": bridge["year_built"],
        "latitude": bridge["latitude"],
        "longitude": bridge["longitude"],
        "bridge_type": kind,
        "span_m": span,
        "million_tonnes_per_year": tonnage,
        "line_speed_kmh": speed,
    }


def register(bridges: Sequence[Json]) -> bytes:
    """The same bridges as their owner would list them: a CSV table with no details."""
    rows, text = list(map(register_row, bridges)), io.StringIO()
    table = csv.DictWriter(text, list(rows[0]))
    table.writeheader()
    table.writerows(rows)
    return text.getvalue().encode()
