"""Warnings about a section that changes, and about its size effect."""

from collections.abc import Iterator, Sequence

from app.assessment.inputs.section import Section, planned_steps, unconfirmed_steps
from app.assessment.resolving import Case
from app.definitions.results import Json, notice
from app.definitions.sections import SectionStep

_PITTED_LOSS = 0.15  # beyond it, pits may have lowered the curve


def about_section(case: Case, year: float, horizon_year: float) -> Iterator[Json]:
    if case.detail.thickness_mm is not None and not case.curve.takes_size_effect:
        message = "The curve is of a plain or riveted member, which takes no size effect, so thickness_mm is not used."
        yield notice("size_effect_ignored", message)
    section = case.section
    if section is None:
        return
    if planned := planned_steps(case.detail, case.section_view):
        yield notice(
            "relies_on_planned_work",
            f"The figures ahead count on work that is planned for {_years(planned)}. The inspection plan does not. "
            "Once the work is done, set its step's planned to false.",
        )
    if unconfirmed := unconfirmed_steps(case.detail, case.section_view):
        yield notice(
            "strengthening_unconfirmed",
            f"The work that was planned for {_years(unconfirmed)} is not confirmed, so it earns no credit. "
            "If it was done, set its step's planned to false. If it was put off, change its from_year.",
        )
    measured_year = case.detail.corrosion.measured_year if case.detail.corrosion else None
    if measured_year is not None and measured_year > year + 1:
        message = f"The loss of section is dated {measured_year:g}, after as_of. If it is there already, β is too high."
        yield notice("corrosion_measured_later", message)
    yield from _about_corrosion(section, year, horizon_year)


def _years(steps: Sequence[SectionStep]) -> str:
    return " and ".join(f"{step.from_year:g}" for step in steps)


def _about_corrosion(section: Section, year: float, horizon_year: float) -> Iterator[Json]:
    now, later = section.loss_in(year), section.loss_in(horizon_year)
    if section.rusted_away_year <= horizon_year:
        yield notice(
            "section_rusted_away",
            f"By the corrosion given, no section is left in {int(section.rusted_away_year)}, and from then on the "
            "detail has failed. Measure the loss, and give it as loss_share.",
        )
    if later > _PITTED_LOSS:
        yield notice(
            "corrosion_pitting",
            f"Corrosion has taken {now:.1%} of the section, and takes {later:.1%} by the horizon. Pitting is not "
            f"modelled, and above a loss of {_PITTED_LOSS:.0%} the curve may be too high.",
        )
