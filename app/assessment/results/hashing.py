"""A result's `input_hash`: of the figures that went into it, whatever their entries are called."""

import hashlib
from functools import cache
from typing import Any

import orjson
from pydantic import BaseModel, TypeAdapter

from app.assessment.inputs.cracks import crack_of, inspection_of, technique_of, technique_used
from app.assessment.resolving import Case
from app.catalogue.looking_up import without_ids
from app.definitions.details import Detail
from app.definitions.entries import Sourced
from app.definitions.network import Bridge
from app.definitions.results import Json
from app.definitions.roles import Role, fields_with

_DESCRIPTIONS = frozenset(Sourced.model_fields)
# These are hashed as they were resolved, each in a fixed place. Any other field goes by its role.
_PLACED = {"curve", "uncertainty", "loading", "damage_rule", "target_beta", "year_built", "crack", "inspection"}
_PLACED |= {"target"}
# Of an inspection's fields, these set the reference period, and for how long survival counts as seen.
_YEARS_AHEAD = {"rule", "interval_years", "interval_cycles", "max_interval_years", "reference_years"}
_ANY_VALUE: TypeAdapter[Any] = TypeAdapter(Any)


def input_hash(case: Case, option_text: bytes) -> str:
    detail = case.detail
    parts: list[object] = [
        case.curve,
        case.uncertainty,
        case.periods,
        detail.damage_rule,
        case.target.beta,
        case.year_built,
    ]
    if case.history.findings:
        parts += detail.crack, crack_of(detail).has_growth_law
        for finding in case.history.findings:
            technique = technique_of(technique_used(finding, detail), case.library)
            parts.append(
                [finding.date, finding.finding, finding.crack_length_mm, finding.cause, bool(finding.curve), technique]
            )
        parts.append([crack.found_on for crack in case.history.ended_cracks])
        if detail.count > 1:
            parts.append([each.locations_of(detail.count) for each in case.history.findings if each.is_work])
    if case.group:
        parts.append(case.group.findings.digest)
    if case.target.credits_survival:
        parts.append([case.target.basis, inspection_of(detail).model_dump(include=_YEARS_AHEAD)])
        parts += [finding.date for finding in case.history.no_detections if finding.inherited]
    if others := _other_fields(case):
        parts.append(others)
    return hashlib.sha256(orjson.dumps(parts, _figures_of, orjson.OPT_SORT_KEYS) + option_text).hexdigest()


@cache
def _default_of(model: type[BaseModel], name: str) -> object:
    """Pydantic takes longer to call a default's factory than the kernels take to find a β."""
    return model.model_fields[name].get_default(call_default_factory=True)


def _other_fields(case: Case) -> Json:
    """One that is left at its default is left out, so that adding a field changes no hash."""
    roles = (Role.FIGURE, Role.PLAN) if case.history.findings else (Role.FIGURE,)
    others = {}
    for model, holder in ((Detail, case.detail), (Bridge, case)):
        for name in fields_with(model, *roles):
            if name in _PLACED:
                continue
            value = getattr(holder, name)
            if value != _default_of(model, name):
                others[name] = _ANY_VALUE.dump_python(value, mode="json", exclude_unset=True)
    written: Json = _without_descriptions(without_ids(others, case.library))
    return written


def _without_descriptions(part: Any) -> Any:
    if isinstance(part, list):
        return [_without_descriptions(item) for item in part]
    if not isinstance(part, dict):
        return part
    return {
        name: _without_descriptions(value)
        for name, value in part.items()
        if not (name in _DESCRIPTIONS and isinstance(value, str))
    }


def _figures_of(definition: object) -> Json:
    return {name: value for name, value in vars(definition).items() if value is not None and name not in _DESCRIPTIONS}
