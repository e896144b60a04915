"""What to know before relying on a programme."""

from collections.abc import Iterator
from datetime import UTC, date, datetime

from app.definitions.results import Json, notice

_NOTABLE_GAP = 0.02
_NOTABLY_LESS = 0.98


def about_request(as_of: date, accepted: datetime, empty_bridges: int, *, is_stale: bool) -> Iterator[Json]:
    if empty_bridges:
        message = f"Bridges in its scope that have no details: {empty_bridges}. No figure holds their risk."
        yield notice("bridges_without_details", message)
    if is_stale:
        yield notice("programme_stale", "Its inputs have changed since it was accepted. Start a new one.")
    if as_of < accepted.astimezone(UTC).date():
        yield notice("programme_in_the_past", f"It begins on {as_of}, so findings after that day are left out.")


def about_answer(answer: Json, unpriced: int) -> Iterator[Json]:
    if count := answer["cracks_unfunded"]:
        yield notice(
            "cracks_unfunded", f"Cracks that the money does not reach in time: {count}. Restrict the traffic over them."
        )
    if count := answer["unresolved"]:
        yield notice(
            "details_unresolved",
            f"Details that no budget settles: {count}. They are listed first, each with what it needs. They are left "
            "out of the shortfall, and the least budget pays only for their inspections.",
        )
    if count := answer["inspections_unfunded"]:
        yield notice(
            "inspections_unfunded",
            f"Details that must be watched, and whose inspections are not all funded: {count}. They come before "
            "the targets, so little is left for those. An assessment may release them.",
        )
    if unpriced:
        yield notice(
            "risk_unknown",
            f"Details whose risk is unknown: {unpriced}. The totals hold too little for them, or nothing.",
        )
    if count := answer["screening"]:
        yield notice(
            "screening",
            f"Screening details: {count}. Their figures rest on assumptions, so assess each before money is spent on "
            "its steel.",
        )
    if answer["time_limit_reached"]:
        yield notice(
            "time_limit_reached",
            f"The time limit ended the search, at a gap of {answer['gap']:.1%}. The least budget may be too high too.",
        )
    elif answer["gap"] > _NOTABLE_GAP:
        yield notice("gap_large", f"A better programme may exist, by up to {answer['gap']:.1%}.")
    for name, figures in answer["baselines"].items():
        if (
            figures["expected_failure_cost"] < _NOTABLY_LESS * answer["expected_failure_cost"]
            and not answer["holds_targets"]
        ):
            yield notice(
                "baseline_risks_less",
                f"The baseline {name} has a lower expected cost of failures. The programme puts the unresolved "
                "details' inspections and the targets before that cost.",
            )
