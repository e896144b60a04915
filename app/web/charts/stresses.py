"""The charts of a detail's stresses."""

from app.assessment.resolving import Case
from app.assessment.workings import sn_diagram
from app.definitions.results import Json
from app.web import digits
from app.web.charts.chart import Axis, Chart, Missing, Series
from app.web.words import words

_FEWEST_CYCLES, _MOST_CYCLES = 1e4, 1e9
_NO_LINE = "This detail is loaded by stress spectra, not by trains on an influence line."


def _steps(points: sn_diagram.Points, fewest_cycles: float) -> sn_diagram.Points:
    """Each range holds from the cycles of the larger ones to its own."""
    points = [point for point in points if point[0] >= fewest_cycles]
    starts = [fewest_cycles, *(cycles for cycles, _ in points)]
    return [(n, mpa) for start, (end, mpa) in zip(starts, points, strict=False) for n in (start, end)]


def spectrum(case: Case, year: float, horizon_years: float) -> Chart:
    so_far, later = (sn_diagram.exceedances(case, end) for end in (year, year + horizon_years))
    fewest = max(min([_FEWEST_CYCLES, *(points[0][0] / 2 for points in (so_far, later) if points)]), 1.0)
    most = max(_MOST_CYCLES, later[-1][0] if later else 0)
    mean, design = sn_diagram.curves(case, fewest, most)
    series = [
        Series("Spectrum so far", "main", _steps(so_far, fewest)),
        Series(f"In {horizon_years:g} years", "second", _steps(later, fewest)),
        Series("Mean curve", "curve", mean),
        Series("Characteristic curve", "target", design),
    ]
    note = "The cycles that reach each nominal range, before any factor of the uncertainty."
    if case.rule.diagram_note:
        note += f" {case.rule.diagram_note}"
    # The many tiny ranges of a record would otherwise squeeze the rest into a strip.
    floor_mpa = min(design[-1][1], later[0][1]) / 10 if later else 0
    least_mpa = floor_mpa if later and later[-1][1] < floor_mpa else None
    x = Axis("Cycles N (number)", scale="logarithmic", least=fewest, most=most)
    y = Axis("Stress range (MPa)", scale="logarithmic", least=least_mpa)
    return Chart("The spectrum over its S-N curve", x, y, [own for own in series if own.points], note)


def influence_line(workings: Json) -> Chart | Missing:
    title = "Influence line"
    series = [
        Series(f"Track {track}", look, list(zip(line["positions_m"], line["stress_mpa_per_kn"], strict=True)))
        for track, look, line in zip((1, 2), ("main", "second"), workings["influence_lines"], strict=False)
    ]
    if not series:
        return Missing(title, _NO_LINE)
    axes = Axis("Position of the axle (m)", "{:.2f}".format), Axis("Stress (MPa/kN)")
    note, first = "The static stress at the detail under one axle.", workings["influence_lines"][0]
    for name, field, unit in (("section modulus", "section_modulus_m3", "m³"), ("area", "area_m2", "m²")):
        if first[field]:
            note += (
                f" The {name} that carries the track, as given or as its sizing implies, is {first[field]:.3g} {unit}."
            )
    return Chart(title, *axes, series, note)


def stress_history(workings: Json) -> Chart | Missing:
    title, history = "A train's stress history", workings["history"]
    if history is None:
        return Missing(title, "No train runs." if workings["influence_lines"] else _NO_LINE)
    largest = digits.significant(max(history["ranges_mpa"], default=0))
    speed = f" at {history['speed_kmh']:g} km/h" if history["speed_kmh"] else ""
    note = (
        f"{words(history['direction'])} on track {history['track']}{speed}, with a dynamic factor of "
        f"{history['dynamic_factor']:.2f}. Its largest range is {largest} MPa."
    )
    series = Series(history["train"], "main", list(zip(history["travel_m"], history["stress_mpa"], strict=True)))
    return Chart(title, Axis("Travel of the first axle (m)", "{:.1f}".format), Axis("Stress (MPa)"), [series], note)
