"""Why β changed, in three steps: to today's engine, to the later date, and to the later input."""

import math
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from app.assessment.case_inputs import CaseInputs
from app.assessment.comparisons.differences import differences
from app.assessment.evaluation import evaluate
from app.assessment.results.reporting import ENGINE_VERSION, finite
from app.assessment.work import MAX_WORK, Work
from app.definitions.comparisons import ComparedResult
from app.definitions.errors import InvalidInput
from app.definitions.options import Evaluation, Options
from app.definitions.results import Json, notice

_INDICES = ("beta", "beta_governing")
_UNKNOWN: Json = dict.fromkeys(_INDICES)


class Side(NamedTuple):
    """A stored result, with all that went into it."""

    result: Json
    inputs: CaseInputs
    options: Options
    written_out: Json | None  # the request that recomputes it; None if its input was not valid

    @property
    def day(self) -> date:
        return date.fromisoformat(self.result["as_of"])

    def recomputed(self, day: date, most_work: float) -> Json:
        options = self.options.model_copy(update={"as_of": day})
        try:
            case = self.inputs.case(day)
            return evaluate([case], options)[0] if Work(case, options).evaluation() <= most_work else _UNKNOWN
        except InvalidInput:
            return _UNKNOWN

    def with_defaults(self) -> Json:
        """So that a default that is spelt out is no change."""
        no_input: Json = {"as_of": True, "detail": {"metadata"}}
        return Evaluation.model_validate(self.written_out).model_dump(mode="json", exclude=no_input, exclude_none=True)

    def as_stored(self) -> Json:
        return {
            "detail": self.inputs.detail.model_dump(mode="json", exclude={"metadata"}, exclude_none=True),
            "year_built": self.inputs.year_built,
            "inspections": [finding.model_dump(mode="json", exclude_none=True) for finding in self.inputs.findings],
            **self.options.model_dump(mode="json", exclude={"as_of"}, exclude_none=True),
        }


def compare_results(before: Side, after: Side, most_work: float = MAX_WORK) -> Json:
    """A ResultComparison. An evaluation that takes more than `most_work` is not repeated."""
    then = before.recomputed(before.day, most_work)
    aged = then if after.day == before.day else before.recomputed(after.day, most_work)
    # Where an earlier engine made the later result too, its part must not pass for the inputs'.
    now = after.result if after.result["engine_version"] == ENGINE_VERSION else after.recomputed(after.day, most_work)
    steps = before.result, then, aged, now, after.result
    parts = {f"{name}_change": _parts(*(step[name] for step in steps)) for name in _INDICES}
    is_valid = before.written_out is not None and after.written_out is not None
    earlier, later = (side.with_defaults() if is_valid else side.as_stored() for side in (before, after))
    return {
        "bridge_id": after.result["bridge_id"],
        "detail_id": after.result["detail_id"],
        "before": {name: before.result[name] for name in ComparedResult.model_fields},
        "after": {name: after.result[name] for name in ComparedResult.model_fields},
        "changes": list(differences(earlier, later)),
        **parts,
        "warnings": list(_warnings(before.result, after.result, parts["beta_change"], is_valid=is_valid)),
    }


def _parts(*indices: float | None) -> Json:
    before, then, aged, now, after = (math.nan if index is None else index for index in indices)
    by_later_engine = 0.0 if math.isnan(after) else after - now
    return {
        "total": finite(after - before),
        "engine": finite(then - before + by_later_engine),
        "time": finite(aged - then),
        "inputs": finite(now - aged),
    }


def _warnings(before: Json, after: Json, parts: Json, *, is_valid: bool) -> Iterator[Json]:
    if None in parts.values():
        message = "A result has no β, or an input could not be recomputed here, so the change is not fully divided."
        if not is_valid:
            message += " An input was not valid, so the entries that it names are compared by their ids alone."
        yield notice("change_not_divided", message)
    if "cracked" in (before["verdict"], after["verdict"]):
        yield notice("change_ignores_crack", "β from new does not know of a crack on record. Compare the verdicts.")
    if before["governing_basis"] != after["governing_basis"]:
        message = (
            "The two governing indices count failure over different years, so their difference is no gain or loss."
        )
        yield notice("basis_changed", message)
