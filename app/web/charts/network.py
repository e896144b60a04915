"""The charts of the whole network."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from app.assessment.network.ranking import BELOW_TARGET, VERDICTS
from app.definitions.results import Json
from app.store.spread import EDGES
from app.web import digits
from app.web.charts.chart import Axis, Chart, Missing, Series
from app.web.links import bridge_url
from app.web.words import tone, words

_BANDS = [f"< {EDGES[0]:g}", *(f"{low:g}–{high:g}" for low, high in pairwise(EDGES)), f"≥ {EDGES[-1]:g}"]
_WITHOUT_BETA = {"cracked": "Cracked", "unknown": "No answer", "unevaluated": "Unevaluated"}
_NO_DAMAGE = "No damage"


def _column(group: Json) -> str:
    if group["verdict"] in _WITHOUT_BETA:  # a cracked detail's β does not know of its crack
        return _WITHOUT_BETA[group["verdict"]]
    if group["band"] is None:
        return _BANDS[0] if group["verdict"] == "below_target" else _NO_DAMAGE
    return _BANDS[int(group["band"])]


def _standing(item: Json) -> str:
    return "holds_by_screening" if item["verdict"] == "holds" and item.get("screening") else item["verdict"]


def spread(groups: Sequence[Json], unevaluated: int) -> Chart:
    counts = Counter({("open", _WITHOUT_BETA["unevaluated"]): unevaluated})
    for group in groups:
        is_open = group["stale"] and group["verdict"] not in BELOW_TARGET
        counts["open" if is_open else _standing(group), _column(group)] += group["count"]
    used = {column for _, column in +counts}
    columns = [name for name in (*_WITHOUT_BETA.values(), *_BANDS, _NO_DAMAGE) if name in used or name in _BANDS]
    series = [
        Series(label, look, [(column, counts[name, column]) for column in columns])
        for name, label, look in _kinds("Stale or unevaluated")
        if any(counts[name, column] for column in columns)
    ]
    axes = Axis("Governing index β (–)", str, "category"), Axis("Details (number)", digits.count, "count")
    return Chart("The spread of β", *axes, series, kind="stack")


def _kinds(open_label: str) -> list[tuple[str, str, str]]:
    """Worst first, each with its label and its look."""
    kinds: list[tuple[str, str, str]] = [(verdict, words(verdict), tone(verdict)) for verdict in VERDICTS]
    kinds.insert(-1, ("holds_by_screening", words("holds_by_screening"), "screening"))
    return [*kinds[: len(BELOW_TARGET)], ("open", open_label, "plain"), *kinds[len(BELOW_TARGET) :]]


def positions(placed: Sequence[Json], bridges: int | None) -> Chart | Missing:
    """The number of `bridges` is None where more have a position than are given."""
    title = "Bridges by position"
    if not placed:
        return Missing(title, "No bridge has a position. Give latitude and longitude in the table that you upload.")
    series = []
    for name, label, look in _kinds("Stale, unevaluated or overdue"):
        own = [b for b in placed if name == (_standing(b) if b["verdict"] in BELOW_TARGET or not b["open"] else "open")]
        points = [(b["longitude"], b["latitude"], b["name"] or b["id"], bridge_url(b["id"])) for b in own]
        if points:
            series.append(Series(label, look, points))
    notes = ["Each by its worst detail."]
    if bridges is None:
        notes.append(f"Only the {len(placed):,} that rank worst are drawn. The map under Bridges has them all.")
    elif bridges > len(placed):
        notes.append(f"Not drawn, as out of scope or for want of a position: {bridges - len(placed):,} of {bridges:,}.")
    axes = Axis("Longitude (° east)", "{:.3f}".format), Axis("Latitude (° north)", "{:.3f}".format)
    return Chart(title, *axes, series, " ".join(notes), "map")


def workload(years: Sequence[Json]) -> Chart:
    series = [
        Series(label, look, [(str(year["year"]), year[name]) for year in years])
        for name, label, look in (
            ("inspections", "Locations inspected", "main"),
            ("bridge_visits", "Bridge visits", "third"),
            ("decision_due", "Decisions due", "second"),
        )
    ]
    note = (
        "If every plan is kept to. Overdue inspections count in this year, and a detail for which no interval holds "
        "is inspected at its fallback interval. A visit inspects all of a bridge's details together."
    )
    axes = Axis("Year", str, "category"), Axis("Inspections (number)", digits.count, "count")
    return Chart("Workload by year", *axes, series, note, "bars")
