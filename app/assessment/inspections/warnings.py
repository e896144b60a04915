"""Warnings about findings, cracks and plans."""

from collections.abc import Iterator
from datetime import date

from app.assessment.inputs.cracks import crack_of, path_of, planned_technique, technique_of, technique_used
from app.assessment.inspections.paris import Calibration
from app.assessment.resolving import Case
from app.definitions.cracks import ASSUMED_CRITICAL_MM, Crack
from app.definitions.inspections import Technique
from app.definitions.quantities import mean_of
from app.definitions.results import Json, notice

_LEAST_TOUGHNESS = 400.0  # MPa√mm, well below any bridge steel's
_USUAL_RATES = (3e-6, 1e-3)  # mm a cycle at ΔK = 500 MPa√mm
_TOLERATED_PACE_RATIO = 2.0

_NO_BLIND_SHARE = notice(
    "no_blind_share",
    "A technique has no blind_share, so enough inspections find every crack. Real ones miss some cracks however "
    "often they are repeated; the catalogue's techniques assume 0.02.",
)
DUE_WITHOUT_CRACK = notice(
    "due_without_crack",
    "Even without this crack, no inspection interval would hold the target. Other cracks may be growing unseen, so "
    "the detail is due at once.",
)
ROUGH = notice(
    "plan_rough", "Few samples fail within the years ahead, or fit the findings, so the plan's indices are rough."
)
GOVERNING_ROUGH = notice(
    "beta_governing_rough",
    "Few samples fail within the years ahead, or fit the findings, so the governing index and the life are rough.",
)
INSPECTION_NEEDED = "inspection_needed"


def about_unseen_survival(case: Case, last_day_shown: date | None, years: float) -> Json:
    critical = f"a crack of {path_of(case.detail).critical_mm:.3g} mm"
    if last_day_shown:
        cause = f"Its last clean inspection counted for {years:g} years, until {last_day_shown}."
    elif any(finding.inherited for finding in case.history.no_detections):
        cause = "An inherited inspection shows it only once it is confirmed as this detail's."
    elif case.history.no_detections:
        cause = f"None of its clean inspections had an even chance of finding {critical}."
    else:
        cause = f"It has had no clean inspection{' since the work on it' if case.history.findings else ''}."
    return notice(
        INSPECTION_NEEDED,
        f"The detail's target credits survival only once that has been seen. {cause} So β from new must reach "
        f"{case.target.without_survival().beta:g} too. Inspect it with a technique that is likely to find {critical}.",
    )


def about_findings(case: Case) -> Iterator[Json]:
    history = case.history
    if any(finding.inherited for finding in history.findings):
        yield notice(
            "findings_inherited",
            "These figures count findings of a deleted detail with the same ids. If this is the same detail, confirm "
            "the inherited findings. If not, withdraw them to start afresh: β may be far too high.",
        )
    if history.crack and history.crack_disputed_on:
        yield notice(
            "crack_not_cleared",
            f"The crack of {history.crack.on} stands, although the inspection of {history.crack_disputed_on} found "
            "none, or a much shorter one. Record its repair, or correct or withdraw the finding that was mistaken.",
        )
    if history.repair and not history.repair.curve:
        yield notice(
            "repair_without_curve",
            f"The repair of {history.repair.date} names no curve, so the damage goes on. The figures do not know that "
            "this detail has cracked once, and β may be too high.",
        )
    if history.partial_renewals:
        yield notice(
            "partly_renewed",
            f"The figures are those of the oldest {case.unrenewed_locations:,} of the detail's {case.detail.count:,} "
            "locations, since the rest were renewed later. If those are weaker, give them a detail of their own.",
        )
    if history.crack:
        yield from about_crack(case)
        yield from _about_growth(crack_of(case.detail))
    elif any(_sees_everywhere(case, technique_used(finding, case.detail)) for finding in history.no_detections):
        yield _NO_BLIND_SHARE


def _sees_everywhere(case: Case, technique: Technique | str) -> bool:
    return technique_of(technique, case.library).blind_share == 0


def about_calibration(calibration: Calibration) -> Iterator[Json]:
    factor, is_threshold_dropped, earlier, later = calibration
    if later is None or (factor == 1 and not is_threshold_dropped):
        return
    start = "the flaw in the new detail"
    if earlier:
        start = f"{earlier.length_mm:g} mm on {earlier.on}" if earlier.length_mm else f"the repair of {earlier.on}"
    outcome = f"So the coefficient of growth is multiplied by {factor:.3g}."
    if calibration.has_grown_without_traffic:
        outcome = "The model has no traffic between the two, so it cannot say how long the crack has left."
    elif is_threshold_dropped:
        outcome += " Under the threshold given it could not have grown, so that is dropped."
    yield notice(
        "growth_calibrated",
        f"The crack has grown faster than the model says: from {start} to {later.length_mm:g} mm on {later.on}. "
        f"{outcome} The stresses may be higher than given.",
    )


def about_tracing(pace_ratio: float) -> Iterator[Json]:
    if pace_ratio > _TOLERATED_PACE_RATIO:
        yield notice(
            "growth_too_slow",
            f"By Paris' law, with steel's usual coefficient, this crack would grow {pace_ratio:.2g} times as fast as "
            "the plan assumes, so the interval may be too long. Give crack.geometry, or "
            "crack.paris.coefficient_mm_per_cycle.",
        )


def _about_growth(crack: Crack) -> Iterator[Json]:
    paris = crack.paris
    if paris.coefficient_mm_per_cycle is None:
        yield notice("growth_assumed", "No coefficient of growth is given, so one for steel in air is assumed.")
    elif not _USUAL_RATES[0] < mean_of(paris.coefficient_mm_per_cycle) * 500**paris.exponent < _USUAL_RATES[1]:
        yield notice("growth_implausible", "The coefficient of growth is unlike steel's. ΔK must be in MPa√mm.")
    if "geometry" not in crack.model_fields_set:
        yield notice(
            "geometry_assumed",
            "No geometry is given, so Y is 1. From an edge, a hole or a weld the crack grows faster than shown.",
        )


def about_crack(case: Case) -> Iterator[Json]:
    crack = crack_of(case.detail)
    if crack.critical_mm is None and crack.toughness_mpa_sqrt_mm is None:
        yield notice(
            "crack_assumed",
            f"No critical size is given, so the crack is assumed to grow from {crack.initial_mm:g} to "
            f"{ASSUMED_CRITICAL_MM:g} mm, with exponent {crack.paris.exponent:g}.",
        )
    if (crack.toughness_mpa_sqrt_mm or _LEAST_TOUGHNESS) < _LEAST_TOUGHNESS:
        yield notice("toughness_implausible", "The toughness looks like MPa√m. It must be in MPa√mm: 31.6 times that.")


def about_plan(case: Case) -> Iterator[Json]:
    inspection, path = case.detail.inspection, path_of(case.detail)
    if not case.history.crack:  # the result has said so
        yield from about_crack(case)
        if crack_of(case.detail).has_growth_law:
            yield from _about_growth(crack_of(case.detail))
    if inspection is None or inspection.technique is None:
        yield notice(
            "technique_assumed", "No technique is given, so visual inspection with moderate access is assumed."
        )
    technique = technique_of(planned_technique(case.detail), case.library)
    second = inspection and inspection.supplementary
    if technique.blind_share == 0 or (second and _sees_everywhere(case, second.technique)):
        yield _NO_BLIND_SHARE
    if technique.min_length_mm >= path.critical_mm:
        yield notice("technique_too_coarse", "The crack is critical before this technique can see it.")
    if technique.min_length_mm <= path.initial_mm:
        yield notice(
            "no_smallest_size",
            "The technique has no min_length_mm above the initial flaw, so enough looks find any crack, however small.",
        )
    if inspection and inspection.rule != "fixed" and (inspection.interval_years or inspection.interval_cycles):
        yield notice("option_ignored", "'interval_years' and 'interval_cycles' count only under the rule fixed.")
