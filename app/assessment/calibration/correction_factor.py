"""Kunz and Hirt's correction factor: α = the required strength / the range under Φ × the reference load."""

import math

from app.assessment.calibration.required_strength import RequiredStrength
from app.assessment.loading.influence import influence_of
from app.assessment.loading.sizing import load_model, static_extremes
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite
from app.assessment.results.timelines import check_timeline, timeline_years
from app.assessment.results.warnings import about_input
from app.definitions.corrections import CorrectionOptions, CorrectionPoint
from app.definitions.errors import InvalidInput, faults_under
from app.definitions.options import Options, Timeline, year_of
from app.definitions.results import Json, notice
from app.definitions.traffic import TrafficLoading
from app.fatigue.passages import dynamics
from app.reliability.fleet import periods_of

_PHI = {"phi2": dynamics.phi_2, "phi3": dynamics.phi_3}
_UNKNOWN = (
    "Where the traffic never gets that far, or sampling did not settle, a figure is null. Null does not mean safe."
)


def correction(case: Case, options: CorrectionOptions) -> Json:
    """Raises InvalidInput, with pointers from a request that holds the detail."""
    as_of = options.day
    year, timeline = year_of(as_of), Timeline(future_trains=options.future_trains)
    case = case.seen_in(year)
    static_mpa, reference_mpa = None, options.reference_range_mpa
    if reference_mpa is None:
        if case.detail.loading.kind == "spectra":
            raise InvalidInput.at("/reference_range_mpa", "is required for a detail without an influence line")
        static_mpa, reference_mpa = reference_ranges(case, case.detail.loading, options)
    with faults_under("/detail"):
        check_timeline(case, timeline, year)
        required = RequiredStrength(case, len(timeline.points))
    years = timeline_years(case, periods_of(required.one, 0), timeline, year)
    points = [_point(required, *point, reference_mpa) for point in zip(timeline.points, years, strict=True)]
    warnings = about_input(case, Options(), year)
    if any(point["alpha_mean"] is None for point in points):
        warnings.append(notice("figure_unknown", _UNKNOWN))
    return {
        "as_of": as_of,
        "static_range_mpa": static_mpa,
        "load_model_factor": static_mpa and reference_mpa / static_mpa,
        "reference_range_mpa": reference_mpa,
        "points": points,
        "warnings": warnings,
    }


def reference_ranges(case: Case, loading: TrafficLoading, options: CorrectionOptions) -> tuple[float, float]:
    """In MPa, without Φ and with it. Each track is loaded where that adds to the range."""
    model = load_model(options.load_model, case.library, "/load_model")
    static = dynamic = 0.0
    for track in loading.tracks().values():
        influence = influence_of(track.influence_line, loading, case.library, "")
        least, greatest = static_extremes(influence.line, model)
        phi = options.load_model_factor
        with faults_under("/detail/loading"):
            phi = _PHI[phi](influence.length_for(f"the factor {phi}")) if isinstance(phi, str) else phi
        range_mpa = (greatest - least) * abs(influence.mpa_per_unit)
        static, dynamic = static + range_mpa, dynamic + phi * range_mpa
    return static, dynamic


def _point(required: RequiredStrength, future_trains: float, year: float, reference_mpa: float) -> Json:
    point = dict.fromkeys(CorrectionPoint.model_fields) | {"future_trains": future_trains, "year": finite(year)}
    if year == math.inf or (strength_mpa := required.at_means(year)) is None:
        return point
    point |= {"alpha": strength_mpa / reference_mpa, "required_strength_mpa": strength_mpa}
    if scatter := required.scatter(year, strength_mpa):
        point |= {
            "alpha_mean": scatter.mean_mpa / reference_mpa,
            "alpha_cov": scatter.cov,
            "alpha_sd_log10": scatter.sd_log10,
            "required_strength_mean_mpa": scatter.mean_mpa,
            "required_strength_upper_mpa": scatter.upper_mpa,
        }
    return point
