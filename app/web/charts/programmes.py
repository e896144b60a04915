"""A programme's spend by year, and what other budgets could buy."""

from collections.abc import Mapping, Sequence
from datetime import date

from app.definitions.results import Json
from app.web import digits
from app.web.charts.chart import Axis, Chart, Series

_KINDS = {
    "visit": ("Visits", "plain"),
    "inspect": ("Inspections", "main"),
    "renew": ("Renewals", "second"),
    "strengthen": ("Strengthening", "good"),
}
BASELINES = {"fixed_interval": "Inspect every six years", "worst_first": "Renew the worst first"}


def _money(title: str, programme: Json) -> str:
    return f"{title} ({programme['currency'] or 'your currency'})"


def spend(programme: Json, by_year: Mapping[tuple[int, str], float]) -> Chart:
    years = range(1, programme["request"]["years"] + 1)
    series = [
        Series(label, look, [(str(year), by_year.get((year, kind), 0.0)) for year in years])
        for kind, (label, look) in _KINDS.items()
    ]
    first_day = date.fromisoformat(str(programme["as_of"]))
    axes = Axis(f"Year, from {first_day}", str, "category"), Axis(_money("Spend", programme), digits.count, "count")
    return Chart("The spend by year", *axes, series, kind="stack")


def frontier(programme: Json, budgets: Sequence[float]) -> Chart:
    """Doing nothing often risks a hundred times as much as the programme, so the risk's axis is logarithmic."""
    bound = [(point["budget_per_year"], point["expected_failure_cost"]) for point in programme["frontier"]]
    budget = sum(budgets) / len(budgets)
    series = [
        Series("The least that any programme could risk", "main", bound),
        Series("This programme", "chosen", [(budget, programme["expected_failure_cost"])]),
        *(
            Series(BASELINES[name], look, [(budget, programme["baselines"][name]["expected_failure_cost"])])
            for name, look in zip(BASELINES, ("bad", "watch"), strict=True)
        ),
    ]
    series = [own._replace(points=[point for point in own.points if point[1] is not None]) for own in series]
    is_positive = all(risk > 0 for own in series for _, risk in own.points)
    x = Axis(_money("Budget a year", programme), digits.count, "count", least=0)
    y = Axis(_money("Expected cost of failures", programme), digits.count, "logarithmic" if is_positive else "count")
    note = "The line is a bound. A programme lies above it, since it puts cracks and targets before cost."
    return Chart("The frontier: what more money could buy", x, y, series, note)
