"""Details that corrode, beside the same details without corrosion, by the processor's time."""

import time
from collections.abc import Iterator, Sequence

from app.assessment.evaluation import evaluate, warm_up
from app.assessment.resolving import resolve
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.options import Options
from app.definitions.results import Json
from benchmarks import fleet
from benchmarks.table import Row, target

_CORROSION = (
    {"from_year": 1950, "category": "C4", "thickness_mm": 12},
    {"from_year": 1930, "category": "C3", "thickness_mm": 16},
    {"from_year": 1980, "measured_year": 2020, "loss_share": 0.1},
)
_FINE_RANGES = 2000
_TRAFFIC = {"periods": [{"from_year": 1930, "mix": "en1991-2-standard", "million_tonnes_per_year": 10}]}


def _members(count: int) -> list[Json]:
    """Made-up girders of 5 to 30 m, on a welded and a riveted curve in turn."""
    members = []
    for number in range(count):
        span_m = 5 + 25 * number / count
        line = {"kind": "beam", "spans_m": [span_m], "effect": "moment", "at_m": span_m / 2}
        line["sized_by"] = {"range_mpa": 45 + number % 7 * 5}
        loading = {"kind": "traffic", "traffic": _TRAFFIC, "influence_line": line, "dynamic_factor": 1.1}
        members.append({"curve": ("en1993-71", "taras-greiner-71")[number % 2], "loading": loading})
    return members


def _fine(count: int) -> list[Json]:
    """Made-up spectra as fine as a record's."""
    shares = [(n + 1) / _FINE_RANGES for n in range(_FINE_RANGES)]
    details: list[Json] = []
    for number in range(count):
        ranges_mpa = [(40 + number % 20) * share for share in shares]
        spectrum = {"kind": "histogram", "ranges_mpa": ranges_mpa, "counts": [1000**-share for share in shares]}
        period = {"from_year": 1930, "cycles_per_day": 2000, "spectrum": spectrum}
        details.append({"curve": "en1993-71", "loading": {"kind": "spectra", "periods": [period]}})
    return details


def _milliseconds(details: Sequence[Json], *, plan: bool) -> float:
    """For one detail, from its definition to its result: the least of three runs, so its trains are counted."""
    options, times = Options.model_validate({"as_of": "2027-01-01"}), []
    for _ in range(3):
        start = time.process_time()
        evaluate([resolve(Detail.model_validate(detail), catalogue()) for detail in details], options, plan=plan)
        times.append(time.process_time() - start)
    return 1e3 * min(times) / len(details)


def rows(quick: bool = False) -> Iterator[Row]:
    count = 60 if quick else 600
    warm_up()
    kinds = {"histograms": fleet.details(count), "under 8 trains": _members(count), "2,000 ranges": _fine(count // 6)}
    for name, sound in kinds.items():
        corroding = [detail | {"corrosion": _CORROSION[n % len(_CORROSION)]} for n, detail in enumerate(sound)]
        for plan in (False, True):
            without, ours = _milliseconds(sound, plan=plan), _milliseconds(corroding, plan=plan)
            what = f"a detail with corrosion, {name}{', with its plan' if plan else ''}"
            figures = f"{ours:.2f} ms", f"without: {without:.2f} ms", f"{ours / without:.1f} ×"
            yield what, *figures, target("at most 3 ×", ours <= 3 * without)
