"""A plan in plain words."""

import math

from app.assessment.inspections.contradictions import OUTLIVED_MODEL, is_contradicted
from app.assessment.inspections.warnings import DUE_WITHOUT_CRACK
from app.definitions.results import Json
from app.fatigue.traffic import DAYS_PER_YEAR


def _interval(days: float) -> str:
    """Rounded down, as it is a limit."""
    tenths = math.floor(10 * days / DAYS_PER_YEAR + 1e-9)
    return f"{math.floor(days + 1e-9)} days" if days < 730 else f"{tenths / 10:.1f} years"


def is_decision_due(plan: Json) -> bool:
    """Whether what is due on the plan's date is more than an inspection can settle."""
    is_due_at_once = DUE_WITHOUT_CRACK in plan["warnings"] or OUTLIVED_MODEL in plan["warnings"]
    return bool(plan["interval_days"] is None or plan["urgent"] or is_due_at_once)


def _remedy(remedy: Json) -> str:
    inspected = remedy["interval_days"] and f"{remedy['technique']} every {_interval(remedy['interval_days'])}"
    lower = remedy["stress_scale"] and f"stress ranges {round(100 * (1 - remedy['stress_scale']))} % lower"
    match remedy["kind"]:
        case "inspection":
            return f"a clean inspection now, which shows its survival, and then {inspected}"
        case "interval":
            return f"a shorter interval: {inspected}"
        case "technique":
            return f"another technique: {inspected}"
        case "lower_stress":
            return f"{lower} from now on, with {inspected}"
        case "renewal" if remedy["stress_scale"] == 1:
            return "renewal like for like"
        case "renewal":
            return f"renewal with a heavier section, for {lower}"
        case _:
            raise ValueError(f"no words for the remedy {remedy['kind']}")


def _remedies(plan: Json) -> str:
    if not plan["remedies"]:
        return "Measure the stresses. It needs far lower stresses, or renewal with a stronger detail."
    words = f"What would hold it: {'; or '.join(map(_remedy, plan['remedies']))}."
    if not any(remedy["kind"] in ("inspection", "interval", "technique") for remedy in plan["remedies"]):
        words += " Another technique is not enough."
    return f"{words} Measure the stresses first, if they are only computed."


def advice_of(plan: Json) -> str:
    days = plan["fallback_interval_days"]
    if not days or plan["urgent"]:
        return _about_plan(plan)
    meantime, second = f"Until that is decided, inspect it every {_interval(days)}", plan["supplementary"]
    if second and second["interval_days"] < days:
        meantime += f", with a supplementary inspection every {_interval(second['interval_days'])}"
    return f"{_about_plan(plan)} {meantime}."


def _about_plan(plan: Json) -> str:
    if plan["urgent"]:
        return "Urgent: the crack is critical, or may become so at any time. Restrict or stop the traffic, and repair."
    if DUE_WITHOUT_CRACK in plan["warnings"] and plan["interval_days"]:
        return (
            f"Plan a repair. Until then, measure the crack at least every {_interval(plan['interval_days'])}. Action "
            "is due now, since no interval would hold the target even without this crack."
        )
    if plan["condition"] == "cracked":
        return f"Plan a repair. Until then, measure the crack again by {plan['next_due']}."
    if OUTLIVED_MODEL in plan["warnings"]:
        return (
            "Action is needed: the model says that this detail has failed already, so no plan holds. "
            "Inspect it now, and measure the stresses."
        )
    if is_contradicted(plan["warnings"]):
        return "Action is needed: the model cannot explain an earlier crack, so no plan holds. Measure the stresses" + (
            "." if plan["fallback_interval_days"] else ", and until then inspect it at least once a year."
        )
    if plan["holds_target"]:
        between = (
            plan["supplementary"]
            and f", with a supplementary one every {_interval(plan['supplementary']['interval_days'])},"
        )
        return f"An inspection every {_interval(plan['interval_days'])}{between or ''} holds the target."
    if plan["beta_rupture"] is None:
        return "Action is needed: the probability of rupture could not be computed, so no plan is shown to be enough."
    remedies = _remedies(plan)
    if plan["interval_days"] is None:
        return f"Action is needed: no interval is found that holds the target. {remedies}"
    if plan["condition"] == "arrested_crack":
        cause = "the rule's own interval does not hold the target, and the yearly watch earns no credit"
        return f"Action is needed: {cause}. {remedies}"
    return (
        f"Action is needed: an inspection every {_interval(plan['interval_days'])} does not hold the target. {remedies}"
    )
