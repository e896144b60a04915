"""What the marks of a screening detail mean for its case and its result."""

from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.results import Json, notice
from app.definitions.uncertainty import Uncertainty

SCREENING_FACTOR = "screening"
_ASSUMED = (
    "This is a screening detail: its member and its size are assumed from the register. It says where to look first, "
    "and verifies nothing."
)
_STILL_ASSUMED = "The detail no longer follows its bridge's register, but still rests on what screening assumed."


def check_complete(detail: Detail) -> None:
    if detail.missing:
        raise InvalidInput.at("/missing", " ".join(detail.missing))


def with_screening_scatter(uncertainty: Uncertainty, detail: Detail) -> Uncertainty:
    """On top of whatever uncertainty applies, so that it is always wider than for a member with drawings."""
    if (
        detail.screening_cov is None or SCREENING_FACTOR in uncertainty.stress_factors
    ):  # as in a case that was written out
        return uncertainty
    factor = {"distribution": "lognormal", "mean": 1.0, "cov": detail.screening_cov}
    added = Uncertainty.model_validate({"stress_factors": {SCREENING_FACTOR: factor}}).stress_factors
    return uncertainty.model_copy(update={"stress_factors": uncertainty.stress_factors | added})


def marked(result: Json, detail: Detail | None) -> Json:
    """The fields by which a result says whether it comes from screening, with its warnings."""
    if detail is None or not (detail.screening or detail.assumed):
        return {"screening": False, "assumed": []}
    marks: Json = {"screening": detail.screening, "assumed": list(detail.assumed)}
    if detail.missing:
        reason = " ".join(detail.missing)
        return marks | {"reason": reason, "warnings": [notice("screening_incomplete", reason)]}
    if detail.screening:
        return marks | {"warnings": [*result["warnings"], notice("screening", _ASSUMED)]}
    message = f"{_STILL_ASSUMED} {' '.join(detail.assumed)} Give your own values, or clear `assumed` to confirm these."
    return marks | {"warnings": [*result["warnings"], notice("screening_assumptions_kept", message)]}
