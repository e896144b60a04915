"""The charts of entries: a curve, a train's axles, a probability of detection, a traffic's tonnage."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from app.assessment.inputs.cracks import detection_probability
from app.assessment.loading.consists import consist_of
from app.assessment.loading.timetables import timetables_of
from app.assessment.resolving import resolve
from app.assessment.workings import sn_diagram
from app.catalogue import Library
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.entries import Sourced
from app.definitions.influence import PointsLine
from app.definitions.inspections import Technique
from app.definitions.options import today
from app.definitions.traffic import Traffic
from app.definitions.trains import Train, Vehicle
from app.web import digits
from app.web.catalogue.figures import million_tonnes_per_year
from app.web.charts.chart import Axis, Chart, Series

_FEWEST_CYCLES, _MOST_CYCLES = 1e4, 1e9
_SHORTEST_MM, _LONGEST_MM, _LENGTHS = 0.1, 1000.0, 41
_YEARS_AHEAD, _STEPS_OF_GROWTH = 25, 8
_ANY_LOADING = {
    "kind": "spectra",
    "periods": [{"from_year": 2000, "cycles_per_day": 1, "spectrum": {"kind": "constant", "range_mpa": 100}}],
}


def _curve(curve: Curve, library: Library) -> Chart:
    """Drawn as on a detail's page, so that the two cannot differ."""
    in_tension = curve.model_copy(update={"mean_stress": None, "compression_factor": None})
    detail = Detail.model_validate({"curve": in_tension, "loading": _ANY_LOADING, "uncertainty": {}})
    mean, design = sn_diagram.curves(resolve(detail, library), _FEWEST_CYCLES, _MOST_CYCLES)
    return Chart(
        "The S-N curve",
        Axis("Cycles N (number)", scale="logarithmic", least=_FEWEST_CYCLES, most=_MOST_CYCLES),
        Axis("Stress range (MPa)", scale="logarithmic"),
        [Series("Mean curve", "main", mean), Series("Characteristic curve", "target", design)],
        "For ranges from zero to tension, under Miner's sum. Where a curve is level, smaller ranges do no damage.",
    )


def _detection(technique: Technique) -> Chart:
    shortest_mm = max(technique.min_length_mm, min(_SHORTEST_MM, technique.half_mm))
    lengths_mm = np.geomspace(shortest_mm, max(_LONGEST_MM, 10 * shortest_mm), _LENGTHS)
    found = (1 - technique.blind_share) * detection_probability(technique, lengths_mm)
    points = list(zip(lengths_mm.tolist(), found.tolist(), strict=True))
    too_short = [(shortest_mm / 2, 0.0), (shortest_mm, 0.0)] if shortest_mm == technique.min_length_mm else []
    return Chart(
        "Probability of detection",
        Axis("Crack length (mm)", scale="logarithmic"),
        Axis("Probability", "{:.3f}".format, least=0, most=1),
        [Series("At one inspection", "main", [*too_short, *points])],
        "It allows for the shortest length that is found, and for the share of cracks that is never seen.",
    )


def _axles(positions_m: Sequence[float], loads_kn: Sequence[float], origin: str) -> Chart:
    strokes: list[tuple[float, float | None]] = []
    for position_m, load_kn in zip(positions_m, loads_kn, strict=True):
        strokes += [(position_m, 0.0), (position_m, load_kn), (position_m, 0.0)]
    margin_m = max(positions_m[-1] / 50, 1.0)
    x = Axis(f"Distance from {origin} (m)", digits.exact, least=-margin_m, most=positions_m[-1] + margin_m)
    return Chart("Axles", x, Axis("Axle load (kN)", digits.exact, least=0), [Series("Axle", "main", strokes)])


def _tonnage(traffic: Traffic, library: Library) -> Chart:
    timetables = timetables_of(traffic, library, None)
    last_year = max(today().year, max(period.from_year for period in traffic.periods or ())) + _YEARS_AHEAD
    points: list[tuple[float, float]] = []
    reached = timetables[0].from_year
    for timetable in (each for each in timetables if each.from_year < last_year):
        if reached < timetable.from_year:
            points += [(reached, 0.0), (timetable.from_year, 0.0)]
        reached = min(timetable.to_year, last_year)
        steps = _STEPS_OF_GROWTH if timetable.growth_per_year and not timetable.is_step else 1
        for year in np.linspace(timetable.from_year, reached, steps + 1).tolist():
            points.append((year, million_tonnes_per_year(timetable.between(year, reached).services)))
    if reached < last_year:
        points += [(reached, 0.0), (last_year, 0.0)]
    axes = Axis("Year", digits.year, "year"), Axis("Million tonnes a year", least=0)
    return Chart(
        "Tonnage over the years", *axes, [Series("On the track", "main", points)], "Before any factor on loads."
    )


def drawing_of(entry: Sourced, library: Library) -> Chart | None:
    """None where a table says it all."""
    if isinstance(entry, Curve):
        return _curve(entry, library)
    if isinstance(entry, Technique):
        return _detection(entry)
    if isinstance(entry, Train):
        consist = consist_of(entry, library)
        return _axles(consist.positions_m, consist.loads_kn, "the first axle")
    if isinstance(entry, Vehicle):
        return _axles(list(accumulate(entry.spacings_m[:-1])), entry.axle_loads_kn, "the front buffer")
    if isinstance(entry, Traffic) and entry.periods:
        return _tonnage(entry, library)
    if isinstance(entry, PointsLine):
        points = list(zip(entry.positions_m, entry.stress_mpa_per_kn, strict=True))
        axes = Axis("Position of the axle (m)", digits.exact), Axis("Stress (MPa/kN)")
        return Chart("Influence line", *axes, [Series("Under one axle", "main", points)], "Tension is positive.")
    return None
