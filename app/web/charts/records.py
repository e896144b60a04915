"""The charts of a measured record, a series and an axle log."""

import math

import numpy as np

from app.definitions.axle_logs import AxleLog
from app.definitions.records import Record
from app.definitions.results import Json
from app.web import digits
from app.web.charts.chart import Axis, Chart, Missing, Series

_CLASSES = 12


def spectrum(record: Record) -> Chart | Missing:
    ranges, counts = np.array(record.ranges_mpa), np.array(record.counts)
    counted = (ranges > 0) & (counts > 0)
    if not counted.any():
        return Missing("The spectrum", "It has no cycles.")
    order = np.argsort(-ranges[counted])
    reaching = counts[counted][order].cumsum().tolist()
    steps = zip([reaching[0] / 2, *reaching], reaching, ranges[counted][order].tolist(), strict=False)
    points = [(cycles, mpa) for start, end, mpa in steps for cycles in (start, end)]
    axes = Axis("Cycles that reach the range", scale="logarithmic"), Axis("Stress range (MPa)", least=0)
    return Chart("The spectrum", *axes, [Series("Rainflow count", "main", points)])


def _class_width(largest: float) -> float:
    least = largest / _CLASSES
    decade: float = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)


def damage_by_range(record: Record) -> Chart | Missing:
    title = "Where the damage comes from"
    ranges = np.array(record.ranges_mpa)
    cubed = np.array(record.counts) * ranges**3
    if not cubed.any():
        return Missing(title, "It has no cycles.")
    width = _class_width(float(ranges[cubed > 0].max()))
    classes = np.ceil(ranges[cubed > 0] / width).astype(int) - 1
    shares = 100 * np.bincount(classes, cubed[cubed > 0]) / cubed.sum()
    bars = [(f"{(n + 1) * width:.3g}", share) for n, share in enumerate(shares.tolist())]
    axes = Axis("Stress ranges up to (MPa)", str, "category"), Axis("Share (%)", "{:.1f}".format)
    note = "On a slope of 3, with no cut-off. If a few of the largest ranges do most of it, check that they are trains."
    return Chart(title, *axes, [Series("Damage", "main", bars)], note, "bars")


def outline(record: Record) -> list[Chart]:
    """None for a series, or for a record that was imported as counts."""
    if not (own := record.envelope):
        return []
    series = [
        Series(label, look, [(n * own.samples_per_block + 1, mpa) for n, mpa in enumerate(extremes)])
        for label, look, extremes in (("Highest", "main", own.highs_mpa), ("Lowest", "second", own.lows_mpa))
    ]
    note = f"The extremes of every {own.samples_per_block:,} samples. A drift, a step or a spike shows here."
    return [Chart("The history in outline", Axis("Sample", digits.count, "count"), Axis("Stress (MPa)"), series, note)]


def damage_by_record(members: list[Json]) -> list[Chart]:
    for field, per in (("cubed_sum_per_day", "a day"), ("cubed_sum_per_passage", "a train")):
        if len(members) > 1 and all(each[field] is not None for each in members):
            points = [(number, each[field]) for number, each in enumerate(members, start=1)]
            axes = Axis("Record, in order of time", digits.count, "count"), Axis(f"Σ n·S³ {per} (MPa³)", least=0)
            note = "A gauge that drifts or has died shows as a trend or a drop."
            return [Chart(f"Each record's damage {per}", *axes, [Series("Damage", "marked", points)], note)]
    return []


def axle_loads(log: AxleLog) -> Chart:
    steps = [
        corner
        for each in log.axle_load_histogram
        for corner in ((each.from_kn, 0), (each.from_kn, each.axles), (each.to_kn, each.axles), (each.to_kn, 0))
    ]
    axes = Axis("Axle load (kN)", digits.exact, least=0), Axis("Axles (number)", digits.count, "count", least=0)
    return Chart("The axles by their load", *axes, [Series("In classes of 10 kN", "main", steps)])
