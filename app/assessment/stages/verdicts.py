"""At which stage a detail passed, or what is left to do."""

import math

from app.assessment.inspections.contradictions import OUTLIVED_MODEL, is_contradicted
from app.definitions.results import Json, notice

_NAMES = {
    "deterministic": "the deterministic stage",
    "simplified": "the simplified probabilistic stage",
    "inspection": "the simplified probabilistic stage with inspections",
    "detailed": "the detailed probabilistic stage",
    "detailed_inspection": "the detailed probabilistic stage with inspections",
}
_REMEDIES = "Measure the stresses, inspect more often or with a better technique, or strengthen the detail."

OVERRULED = notice(
    "stage_overruled",
    "A simple stage is met, but the full model of this detail misses the target, so that stage does not count. "
    "Check that the code load and the simple stages' scatter suit the detail.",
)


def passed_at(met: dict[str, bool], *, outlasts_horizon: bool) -> str | None:
    """A simple stage is a short cut to the full model's answer, and counts only where that agrees.

    With nothing random there is no β to ask for, and `outlasts_horizon` says whether the damage stays below its limit.
    """
    plain = met["detailed"] or outlasts_horizon
    confirmed = {"deterministic": plain, "simplified": plain, "inspection": plain or met["detailed_inspection"]}
    return next((stage for stage in _NAMES if met[stage] and confirmed.get(stage, True)), None)


def is_overruled(met: dict[str, bool], passed: str | None, beta_detailed: float) -> bool:
    return not math.isnan(beta_detailed) and next((stage for stage in _NAMES if met[stage]), None) != passed


def verdict_of(met: dict[str, bool], passed: str | None, *, cracked: bool, known: bool, screening: bool = False) -> str:
    if cracked:
        return "cracked"
    if passed is None:
        return "fatigue_not_verified" if known else "unknown"
    if not met.get("capacity", True):
        return "capacity_exceeded"
    if screening:
        return "passed_by_screening"
    return "passed_with_inspections" if passed.endswith("inspection") and not met["detailed"] else "passed"


def percent(scale: float) -> str:
    """Rounded down, as it is a limit."""
    return f"{math.floor(scale * 100 + 1e-9)} %"


def _about_screening(passed: str | None, span: str) -> str:
    outcome = f"meets {_NAMES[passed]}" if passed else "meets no stage"
    return (
        f"The member that screening assumes {outcome} {span}. Screening verifies nothing, and sets no load: "
        "replace it with the real member."
    )


def _about_fatigue(answer: Json, met: dict[str, bool]) -> str:
    if answer["verdict"] == "cracked":
        return "A crack is on record, so no stage can pass. Plan a repair, and follow the inspection plan until then."
    if OUTLIVED_MODEL in answer["warnings"]:
        return (
            "No stage verifies fatigue: the model says that this detail has failed already, so its survival earns no "
            "credit. Inspect it now, and measure the stresses."
        )
    if is_contradicted(answer["warnings"]):
        return "No stage verifies fatigue: the model cannot explain an earlier crack. Measure the stresses."
    if answer["verdict"] == "unknown":
        return "Fatigue is not verified: the full model gives no answer, and unknown is not safe. See the warnings."
    span = f"for {answer['horizon_years']:g} years"
    if answer["screening"]:
        return _about_screening(answer["passed_at"], span)
    if (passed := answer["passed_at"]) is None:
        if not answer["fatigue_load_scale"]:
            none = " No load meets the target without inspections." if answer["fatigue_load_scale"] == 0 else ""
            return f"No stage verifies fatigue {span}.{none} {_REMEDIES}"
        limit = f"Future loads of at most {percent(answer['fatigue_load_scale'])} would hold the target."
        return f"No stage verifies fatigue {span}. {limit} Otherwise: {_REMEDIES[0].lower()}{_REMEDIES[1:]}"
    words = f"Fatigue is verified {span} at {_NAMES[passed]}."
    if answer["survival_seen_until"]:
        words += f" The target credits its survival, which must be seen again by {answer['survival_seen_until']}."
    if not passed.endswith("inspection"):
        return words
    if met["detailed"]:
        return f"{words} The detailed stage holds without them too."
    if days := answer["inspection_interval_days"]:
        return (
            f"{words} This holds only if it is inspected every {math.floor(days)} days, and between as its plan says."
        )
    return f"{words} This holds only if they find {100 * answer['detection_probability']:g} % of cracks in time."


def _about_capacity(answer: Json) -> str:
    ratio, scale = answer["capacity_ratio"], answer["capacity_load_scale"]
    if ratio is None:
        return "The capacity was not checked."
    if ratio >= 1:
        return "The capacity is enough."
    if scale == 0:
        return "The permanent load alone uses up the capacity, so no train is admissible. Strengthen the member."
    return f"The capacity is exceeded: limit the loads to {percent(scale)}, or strengthen the member."


def about_inspected_load(answer: Json) -> list[str]:
    """A sentence, where inspections admit any load."""
    scale, years = answer["admissible_load_scale_with_inspections"], answer["with_interval_years"]
    every = "every year" if years == 1 else f"every {years:g} years"
    inspected = f"With a main inspection {every}, and any supplementary ones,"
    return [f"{inspected} future loads of up to {percent(scale)} are admissible."] if scale else []


def advice_of(answer: Json, met: dict[str, bool]) -> str:
    sentences = [_about_fatigue(answer, met), _about_capacity(answer)]
    if answer["verdict"] in ("passed_with_inspections", "fatigue_not_verified") and not answer["screening"]:
        sentences += about_inspected_load(answer)
    return " ".join(sentences)
