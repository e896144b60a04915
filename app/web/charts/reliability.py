"""The charts of a detail's reliability, and of what inspections buy."""

import math
import statistics
from collections.abc import Callable, Sequence

from app.definitions.results import Json
from app.fatigue.traffic import DAYS_PER_YEAR
from app.web import digits
from app.web.charts.chart import Axis, Chart, Missing, Series, level
from app.web.words import basis

_YEAR = Axis("Year", digits.year, "year")
_HIGHEST_SHOWN_BETA = 10.0  # beyond it a few early points would flatten the rest
_GAPS = " Where a line is missing, β has no finite value or is not known."


def _beta_axis(series: Sequence[Series], target: float) -> Axis:
    """A low β is never cut off. Only the highest are, and never more than half of a line."""
    lines = [[point[1] for point in own.points if point[1] is not None] for own in series]
    most = max(_HIGHEST_SHOWN_BETA, target + 1, *(math.ceil(statistics.median_high(line)) for line in lines))
    return Axis("Reliability index β (–)", digits.index, most=most if max(map(max, lines)) > most else None)


def _time_text(years: float) -> str:
    return digits.interval(years * DAYS_PER_YEAR)


def _against(title: str, x: Axis, series: Sequence[Series], result: Json, note: str) -> Chart | Missing:
    gaps = any(point[1] is None for own in series for point in own.points)
    series = [own for own in series if any(point[1] is not None for point in own.points)]
    if not series:
        return Missing(title, f"There is no β to draw. {result['reason'] or ''}")
    xs, target = [point[0] for own in series for point in own.points], result["target_beta"]
    guides = [level(f"Target {target:g}", target, xs)]
    if result.get("survival_seen_until"):  # a line would invite a comparison of unlike indices
        guides = []
        note += f" The target of {target:g} is on another basis ({basis(result['target_basis'])}), and is not drawn."
    x = x._replace(least=min(xs), most=max(xs)) if x.least is None and min(xs) < max(xs) else x
    y = _beta_axis(series, target)
    if y.most is not None:
        note += f" A β above {y.most:g} is only in the table."
    return Chart(title, x, y, [*series, *guides], note + _GAPS if gaps else note)


def _lines(result: Json, profile: Sequence[Json], since: float, x_of: Callable[[float], float]) -> list[Series]:
    days = result["inspection_plan"]["interval_days"]
    label = "As if uncracked" if result["verdict"] == "cracked" else "From new"
    lines = [Series(label, "main", [(x_of(p["year"]), p["beta"]) for p in result["timeline"] if p["year"] >= since])]
    lines.append(
        Series("From today, not inspected", "second", [(x_of(p["year"]), p["beta_uninspected"]) for p in profile])
    )
    if days:
        inspected = [(x_of(p["year"]), p["beta_rupture"]) for p in profile]
        lines.append(Series(f"From today, inspected every {digits.interval(days)}", "third", inspected))
    return lines


def _about(result: Json) -> str:
    if result["verdict"] == "cracked":
        return "This line does not know of the crack, and says nothing of the detail's safety now."
    note = "The lines from today take the detail to have survived, and use its findings."
    if result["inspection_plan"]["interval_days"] is None:
        note += " No interval holds the target."
    return note


def beta_by_year(result: Json, profile: Sequence[Json], year: float) -> Chart | Missing:
    chart = _against("β against time", _YEAR, _lines(result, profile, 0, float), result, _about(result))
    if isinstance(chart, Missing):
        return chart
    return chart._replace(series=[*chart.series, Series("Today", "today", [(year, None)], guide=True)])


def beta_by_trains(
    result: Json, profile: Sequence[Json], year: float, trains_by: Callable[[float], float] | None
) -> Chart | Missing:
    title = "β against future trains"
    if trains_by is None:
        return Missing(title, "The future periods give no trains a day. Add trains_per_day to see this.")
    note = _about(result) if result["verdict"] == "cracked" else "The same lines, by the trains that cross from today."
    return _against(
        title, Axis("Future trains (number)", scale="count"), _lines(result, profile, year, trains_by), result, note
    )


def life(distribution: Json) -> Chart | Missing:
    title = "The distribution of the remaining life"
    if distribution["status"] == "unknown":
        return Missing(title, "It is not known, which does not mean a long life.")
    points = [(p["years"], 100 * p["failure_probability"]) for p in distribution["density"] if p["years"] >= 0.01]
    if len(points) < 2:
        failed = distribution["probability_failed"] > 0.5 or distribution["median_years"] is not None
        return Missing(
            title, "Next to no life is left." if failed else "Next to no life ends, under the traffic given."
        )
    x = Axis("Time from today (years)", _time_text, "logarithmic", points[0][0], points[-1][0], "Time from today")
    y = Axis("Failed by then (%)", lambda value: digits.significant(value, 2), least=0, most=100)
    basis = "By the growth of the crack on record" if distribution["basis"] == "crack_growth" else "By the S-N model"
    return Chart(
        title, x, y, [Series("Failure probability", "main", points)], f"{basis}, with no credit for inspections."
    )


def beta_compared(present: Json, changed: Json) -> Chart | Missing:
    series = [
        Series(label, look, [(point["year"], point["beta"]) for point in result["timeline"]])
        for label, look, result in (("As it is", "second", present), ("With the change", "main", changed))
    ]
    note = _about(changed) if changed["verdict"] == "cracked" else "From new, with no credit for inspections."
    return _against("β against time", _YEAR, series, changed, note)


def by_interval(plan: Json) -> list[Chart | Missing]:
    """What other intervals would detect, and the β that they would give."""
    title = "Detection against interval"
    if not plan["detection_curve"]:
        cracked = "A crack is on record, so finding it again forestalls nothing."
        why = "No failure is possible in the years planned for." if plan["status"] == "no_damage" else plan["advice"]
        return [Missing(title, cracked if plan["condition"] == "cracked" else why)]

    def lines(value: Callable[[Json], float | None]) -> list[Series]:
        def points(rows: Sequence[Json]) -> list[tuple[float, float | None]]:
            return sorted({row["interval_days"] / DAYS_PER_YEAR: value(row) for row in rows}.items())

        if not plan["interval_days"]:
            return [Series(plan["technique"], "marked", points(plan["detection_curve"]))]
        curve = Series(plan["technique"], "marked", points([*plan["detection_curve"], plan]))
        return [curve, Series("The plan", "chosen", points([plan]))]

    x = Axis("Interval between inspections (years)", _time_text, least=0, heading="Interval between inspections")
    y = Axis("Failures forestalled (%)", lambda value: digits.percent(value / 100), least=0, most=100)
    span = f"within {plan['reference_years']:g} years"
    note = f"The share of the failures {span} that inspections find in time."
    counted = f"in the worst year {span}" if plan["governing_basis"] == "annual" else span
    if plan["supplementary"]:
        note += " The supplementary ones count too, at every interval."
    return [
        Chart(title, x, y, lines(lambda row: 100 * row["detection_probability"]), note),
        _against(
            "β against interval",
            x,
            lines(lambda row: row["beta_governing"]),
            {"target_beta": plan["target_beta"], "reason": None},
            f"The index of a rupture {counted}, if the inspections are carried out.",
        ),
    ]
