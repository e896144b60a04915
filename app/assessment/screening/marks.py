"""Telling a screening detail from the owner's own, and making one that says what is missing."""

from collections.abc import Sequence
from typing import TypeVar, cast

from app.assessment.screening.assumptions import about_size, still_assumed
from app.definitions.details import Detail

_Detail = TypeVar("_Detail", bound=Detail)
_MARKS = frozenset({"screening", "assumed", "missing", "screening_cov"})
# A detail must have a curve and a loading. These are never evaluated, as `missing` stands beside them.
_BLANK = Detail.model_validate(
    {
        "name": "Not screened yet",
        "curve": "en1993-36",
        "loading": {
            "kind": "spectra",
            "periods": [{"from_year": 1700, "cycles_per_day": 0, "spectrum": {"kind": "constant", "range_mpa": 1}}],
        },
        "screening": True,
    }
)


def unknown(missing: Sequence[str], former: Detail | None = None) -> Detail:
    return (former or _BLANK).model_copy(update={"missing": list(missing)})


def _has_assumed_stresses(detail: Detail) -> bool:
    if detail.loading.kind == "traffic":
        return getattr(detail.loading.influence_line, "sized_by", None) is not None
    return detail.loading == _BLANK.loading


def settled(detail: _Detail) -> _Detail:
    """A detail that is sent to be stored. It is the owner's own, and loses the marks, unless it says `screening` and
    still has no real section or stresses. So a screening detail can be read, given its section, and written back.
    It keeps the assumptions that it has not replaced, and the wider scatter for as long as its size is one of them."""
    marks = _MARKS & detail.model_fields_set
    if not marks or (detail.screening and _has_assumed_stresses(detail)):
        return detail
    if detail.loading == _BLANK.loading:
        marks -= {"missing"}  # or a loading of no cycles would hold
    assumed = still_assumed(detail)
    if set(assumed) & set(about_size(detail)):
        marks -= {"screening_cov"}
    kept = {name: getattr(detail, name) for name in detail.model_fields_set - marks}
    if assumed:
        kept["assumed"] = assumed
    return cast(_Detail, type(detail).model_construct(set(kept), **kept))
