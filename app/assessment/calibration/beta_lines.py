"""The straight line of β against log₁₀ N, for a detail and for a group (Ravi and Ranganathan, Table 6)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from app.assessment.model.cumulative_traffic import cycles_of
from app.assessment.resolving import Case, resolve
from app.assessment.results.reporting import finite
from app.assessment.results.warnings import about_input
from app.assessment.studies.reliability_function import ReliabilityFunction
from app.assessment.studies.size import check_size, size_of
from app.assessment.work import FEWER_DETAILS, Work, check_total
from app.catalogue import Library
from app.definitions.beta_lines import BetaLine, BetaLineRequest
from app.definitions.errors import InvalidInput, faults_under
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats

_STRAIGHT = 0.05  # in β
_NO_LINE = notice("no_line", "Some β has no finite value, so there is no line. Null does not mean safe.")


def beta_lines(request: BetaLineRequest, library: Library) -> Json:
    """BetaLines. Raises InvalidInput, with pointers from the request."""
    options, items, rows = request.options(), [], []
    for index, (detail, case) in enumerate(zip(request.details, _cases(request, library), strict=True)):
        years = [cycles_of(case).year_after(case.periods[0].from_year, cycles) for cycles in request.cycles]
        if max(years) == math.inf:
            raise InvalidInput.at(f"/details/{index}/loading", f"ends before {max(request.cycles):,.0f} cycles")
        rows.append(ReliabilityFunction(case, options).betas(years))
        line = _line(request, rows[-1:])
        line["warnings"] += about_input(case, options, max(years) - options.horizon_years)
        items.append({"name": detail.name, **line, "betas": list(map(finite, rows[-1].tolist()))})
    return {"items": items, "group": _line(request, rows), "cycles": request.cycles, "method": options.method}


def _cases(request: BetaLineRequest, library: Library) -> list[Case]:
    options, cases, size, work = request.options(), [], 0, 0.0
    for index, detail in enumerate(request.details):
        with faults_under(f"/details/{index}"):
            cases.append(resolve(detail, library))
            work += Work(cases[-1], options).indices(len(request.cycles))
        check_size(size := size + size_of(cases[-1]), "/details", "details")
    check_total(work, "/details", FEWER_DETAILS)
    return cases


def _line(request: BetaLineRequest, rows: Sequence[Floats]) -> Json:
    logs, betas = np.tile(np.log10(request.cycles), len(rows)), np.concatenate(rows)
    if not np.isfinite(betas).all():
        return dict.fromkeys(BetaLine.model_fields) | {"warnings": [_NO_LINE]}
    slope, intercept = np.polyfit(logs, betas, 1).tolist()
    residual = float(np.abs(betas - slope * logs - intercept).max())
    log_cycles = (request.threshold_beta - intercept) / slope if slope < 0 else math.inf
    cycles = 10**log_cycles if 0 <= log_cycles <= 15 else None
    return {
        "slope": slope,
        "intercept": intercept,
        "largest_residual": residual,
        "cycles_at_threshold": cycles,
        "warnings": list(_warnings(request, residual, cycles, len(rows))),
    }


def _warnings(request: BetaLineRequest, residual: float, cycles: float | None, count: int) -> Iterator[Json]:
    if residual > _STRAIGHT:
        advice = "Judge each detail by its own line." if count > 1 else "Use the computed indices."
        yield notice("line_misses_points", f"A computed β lies {residual:.2f} from the line. {advice}")
    if cycles is None or not min(request.cycles) <= cycles <= max(request.cycles):
        yield notice("threshold_extrapolated", "The line reaches the threshold outside the cycles that were computed.")
