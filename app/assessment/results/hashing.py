"""A result's `input_hash`: of the figures that went into it, whatever their entries are called."""

import hashlib

import orjson

from app.assessment.inputs.cracks import crack_of, technique_of, technique_used
from app.assessment.resolving import Case
from app.definitions.results import Json

_DESCRIPTIONS = {"name", "source", "evidence"}


def input_hash(case: Case, option_text: bytes) -> str:
    detail = case.detail
    parts: list[object] = [
        case.curve,
        case.uncertainty,
        case.periods,
        detail.damage_rule,
        detail.target_beta,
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
    return hashlib.sha256(orjson.dumps(parts, _figures_of, orjson.OPT_SORT_KEYS) + option_text).hexdigest()


def _figures_of(definition: object) -> Json:
    return {name: value for name, value in vars(definition).items() if value is not None and name not in _DESCRIPTIONS}
