"""Warnings about findings, cracks and plans."""

from collections.abc import Iterator

from app.assessment.inspections.cracks import ASSUMED_CRITICAL_MM, path_of, planned_technique, technique_of
from app.assessment.resolving import Case
from app.definitions.cracks import Crack
from app.definitions.quantities import mean_of
from app.definitions.results import Json, notice

_NO_CRACK = Crack()
_LEAST_TOUGHNESS = 400.0  # MPa√mm, well below any bridge steel's
_USUAL_RATES = (3e-6, 1e-3)  # mm a cycle at ΔK = 500 MPa√mm

ROUGH = notice(
    "plan_rough", "Few samples fail within the years ahead, or fit the findings, so the plan's indices are rough."
)


def about_findings(case: Case) -> Iterator[Json]:
    book = case.logbook
    if any(finding.inherited for finding in book.findings):
        yield notice(
            "findings_inherited",
            "These figures count findings of a deleted detail with the same ids. If this is the same detail, confirm "
            "the inherited findings. If not, withdraw them to start afresh: β may be far too high.",
        )
    if book.crack and book.clean and book.clean[-1].date > book.crack.on:
        yield notice(
            "crack_not_cleared",
            f"The crack of {book.crack.on} stands, although a later inspection found none. Record its repair, "
            "or withdraw the finding if it was mistaken.",
        )
    if book.repair and not book.repair.curve:
        yield notice(
            "repair_without_curve",
            f"The repair of {book.repair.date} names no curve, so the damage goes on. The figures do not know that "
            "this detail has cracked once, and β may be too high.",
        )
    if book.crack:
        yield from about_crack(case)
        yield from _about_growth(case.detail.crack or _NO_CRACK)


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
    crack = case.detail.crack or _NO_CRACK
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
    if not case.logbook.crack:  # the result has said so
        yield from about_crack(case)
    if inspection is None or inspection.technique is None:
        yield notice(
            "technique_assumed", "No technique is given, so visual inspection with moderate access is assumed."
        )
    technique = technique_of(planned_technique(case.detail), case.library)
    if technique.min_length_mm >= path.critical_mm:
        yield notice("technique_too_coarse", "The crack is critical before this technique can see it.")
    if technique.min_length_mm <= path.initial_mm:
        yield notice(
            "no_smallest_size",
            "The technique has no min_length_mm above the initial flaw, so enough looks find any crack, however small.",
        )
    if inspection and inspection.rule != "fixed" and (inspection.interval_years or inspection.interval_cycles):
        yield notice("option_ignored", "'interval_years' and 'interval_cycles' count only under the rule fixed.")
