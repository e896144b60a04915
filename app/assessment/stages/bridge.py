"""A bridge through every stage, with the ranked list of its critical details."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple, get_args

from app.assessment.resolving import Case
from app.assessment.stages.detail import assess_detail, work_of_stages
from app.assessment.stages.inspected_load import work_of_search
from app.assessment.stages.verdicts import about_inspected_load, percent
from app.assessment.work import FEWER_DETAILS, MAX_WORK, TYPICAL_SHARE, check_total
from app.definitions.errors import InvalidInput
from app.definitions.results import Condition, Json, notice
from app.definitions.stages import StagedAssessment, StagedVerdict, StageOptions

_VERDICTS: tuple[StagedVerdict, ...] = get_args(StagedVerdict)
_INSPECTED = "admissible_load_scale_with_inspections"
_INSPECTED_STATUS = "admissible_load_scale_with_inspections_status"
_COUNTED = {
    "cracked": "cracked",
    "unknown": "without an answer",
    "fatigue_not_verified": "not verified for fatigue",
    "capacity_exceeded": "over capacity",
    "passed_by_screening": "passed by screening alone",
    "passed_with_inspections": "verified only with inspections",
}


class Unresolved(NamedTuple):
    """A detail that cannot be made a case."""

    name: str | None
    reason: str
    condition: Condition
    screening: bool = False


def assess_bridge(bridge_id: str, cases: Mapping[str, Case | Unresolved], request: StageOptions) -> Json:
    """A StagedBridge, from its details by their ids. One that cannot be assessed is unknown, and fails alone."""
    options = request.options()
    request = request.model_copy(update={"as_of": options.as_of})
    work, searching = (
        TYPICAL_SHARE * sum(_work(of, case, request) for case in cases.values())
        for of in (work_of_stages, work_of_search)
    )
    check_total(work, "/details", FEWER_DETAILS)
    may_search = work + searching <= MAX_WORK
    about = {"as_of": str(options.as_of), "horizon_years": options.horizon_years, "method": options.method}
    about["with_interval_years"] = request.with_interval_years
    items = sorted(
        (_item(detail_id, case, request, about, may_search) for detail_id, case in cases.items()), key=_place
    )
    governing = _governing(items, "admissible_load_scale", "fatigue_load_status")
    inspected = _governing(items, _INSPECTED, _INSPECTED_STATUS)
    answer = {
        "bridge_id": bridge_id,
        "verdict": min((item["verdict"] for item in items), key=_VERDICTS.index, default="unknown"),
        "capacity_ratio": min(filter(None, (item["capacity_ratio"] for item in items)), default=None),
        "admissible_load_scale": governing and governing["admissible_load_scale"],
        "governed_by": governing and governing["governed_by"],
        "governing_detail_id": governing and governing["detail_id"],
        _INSPECTED: inspected and inspected[_INSPECTED],
        _INSPECTED_STATUS: inspected[_INSPECTED_STATUS] if inspected else "beyond_limit" if items else "unknown",
        "governed_with_inspections_by": inspected and inspected["governed_with_inspections_by"],
        "governing_detail_id_with_inspections": inspected and inspected["detail_id"],
        "admissible_trains": _fewest_trains(items),
        "screening": any(item["screening"] for item in items),
        "critical_details": [item["detail_id"] for item in items if item["critical"]],
        **about,
    }
    return answer | {"advice": _advice(answer, items), "items": items}


def _governing(items: list[Json], scale: str, status: str) -> Json | None:
    """The detail with the lowest scale. One with no answer takes its place, unless that scale is 0."""
    undecided = [item for item in items if item[status] in ("cracked", "unknown")]
    lowest = min((item for item in items if item[scale] is not None), key=lambda item: item[scale], default=None)
    return undecided[0] if undecided and not (lowest and lowest[scale] == 0) else lowest


def _work(of: Callable[[Case, StageOptions], float], case: Case | Unresolved, request: StageOptions) -> float:
    """None for a detail that is refused by itself."""
    if isinstance(case, Case):
        with suppress(InvalidInput):
            return of(case, request)
    return 0.0


def _item(detail_id: str, case: Case | Unresolved, request: StageOptions, about: Json, may_search: bool) -> Json:
    if isinstance(case, Case):
        try:
            answer = assess_detail(case, request, may_search=may_search)
        except InvalidInput as error:
            unresolved = Unresolved(case.detail.name, str(error), case.history.condition, case.detail.screening)
            return _item(detail_id, unresolved, request, about, may_search)
        critical = answer["passed_at"] != "deterministic" or answer["verdict"] != "passed"
        return {"detail_id": detail_id, "detail_name": case.detail.name, "critical": critical, **answer}
    reason, status = (
        f"The detail cannot be assessed: {case.reason}",
        "cracked" if case.condition == "cracked" else "unknown",
    )
    return {
        **{"detail_id": detail_id, "detail_name": case.name, "critical": True},
        **dict.fromkeys(StagedAssessment.model_fields),
        **{"verdict": status, "fatigue_load_status": status, "condition": case.condition, "advice": reason},
        "remaining_life_status": "unknown",
        _INSPECTED_STATUS: status,
        "screening": case.screening,
        "admissible_trains_with_inspections_status": "unknown",
        **{"stages": [], "timeline": [], "warnings": [notice("evaluation_failed", reason)], **about},
    }


def _place(item: Json) -> tuple[int, float, str]:
    ratio = item["fatigue_ratio"]
    return min(_VERDICTS.index(item["verdict"]), 2), math.inf if ratio is None else ratio, item["detail_id"]


def _fewest_trains(items: list[Json]) -> float | None:
    """A detail that outlasts the engine's limit sets none. Any other without a number leaves it unknown."""
    counts = [item["admissible_trains"] for item in items if not _outlasts(item)]
    return 0.0 if 0 in counts else None if None in counts else min(counts, default=None)


def _outlasts(item: Json) -> bool:
    return bool(item["remaining_life_status"] == "beyond_limit" and item["condition"] != "cracked")


def _advice(answer: Json, items: list[Json]) -> str:
    if not items:
        return "The bridge has no details, so nothing is verified."
    counts = {words: sum(item["verdict"] == verdict for item in items) for verdict, words in _COUNTED.items()}
    open_points = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    sentences = [f"Details assessed: {len(items)}. " + (f"Of these: {open_points}." if open_points else "All pass.")]
    if answer["screening"]:
        sentences.append("Screening does not verify the bridge, and sets no load: give its real members.")
    elif (scale := answer["admissible_load_scale"]) is not None:
        loads = f"future loads of up to {percent(scale)} are" if scale else "no load is"
        sentences.append(
            f"Without credit for inspections, {loads} admissible, "
            f"set by the {answer['governed_by']} of '{answer['governing_detail_id']}'."
        )
    elif answer["governing_detail_id"]:
        sentences.append(f"No admissible load can be given until '{answer['governing_detail_id']}' is dealt with.")
    if not answer["screening"] and (answer[_INSPECTED] or 0) > (answer["admissible_load_scale"] or 0):
        sentences += about_inspected_load(answer)
    if unchecked := sum(item["capacity_ratio"] is None for item in items):
        sentences.append(f"The capacity was not checked for {unchecked} of them.")
    return " ".join(sentences)
