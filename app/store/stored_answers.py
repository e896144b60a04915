"""Reading a stored result or plan in today's schema. What is stored never changes, but later releases add fields.

A field that is added to `Result` or `Plan`, at any depth, needs a default, and an older answer is read with that.
So the default must mean "not known", never "safe".
"""

from collections.abc import Iterator
from copy import copy
from typing import Any, NamedTuple, TypedDict, get_args

import msgspec
import orjson
from pydantic import BaseModel

from app.assessment.inspections.advice import is_decision_due
from app.definitions.plans import Plan
from app.definitions.results import Figures, Json, Result


class Additions(NamedTuple):
    """Where an answer may lack fields. Only those places are visited, since a ranking reads every result."""

    fields: dict[str, object]  # with their defaults
    within: dict[str, "Additions"]  # by the field that holds an object, or a list of them


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _models_in(part)


def additions_to(model: type[BaseModel]) -> Additions:
    additions = Additions({}, {})
    for name, field in model.model_fields.items():
        if not field.is_required():
            additions.fields[name] = field.get_default(call_default_factory=True)  # too slow for each answer
        for inner in map(additions_to, _models_in(field.annotation)):
            if inner.fields or inner.within:
                additions.within[name] = inner
    return additions


def complete(answer: Json, additions: Additions) -> None:
    for name, default in additions.fields.items():
        if name not in answer:
            answer[name] = copy(default)
    for name, inner in additions.within.items():
        parts = answer[name] if isinstance(answer[name], list) else [answer[name]]
        for part in parts:
            if part is not None:
                complete(part, inner)


_TO_RESULT, _TO_PLAN = additions_to(Result), additions_to(Plan)
FIGURES = (*Figures.model_fields, "engine_version")  # the part of a result that a ranking shows
_WITHIN_FIGURES = Additions({}, additions_to(Figures).within)
_FIGURES_READER = msgspec.json.Decoder(TypedDict("Shown", dict.fromkeys(FIGURES, Any)))  # type: ignore[operator]


def read_result(text: str) -> Json:
    result: Json = orjson.loads(text)
    result.setdefault("beta_governing", result["beta"])  # every target was from new before there was this field
    result.setdefault("beta_governing_horizon", result["beta_horizon"])
    complete(result, _TO_RESULT)
    return result


def read_figures(text: str) -> Json:
    """A result's `FIGURES`. The rest of it is skipped, which is several times as fast as reading it."""
    try:
        figures: Json = _FIGURES_READER.decode(text)
    except msgspec.ValidationError:  # an older release's lacks some
        result = read_result(text)
        return {name: result.get(name) for name in FIGURES}
    complete(figures, _WITHIN_FIGURES)
    return figures


def read_plan(text: str) -> Json:
    plan: Json = orjson.loads(text)
    for interval in (plan, *plan["detection_curve"], *plan["comparisons"]):
        interval.setdefault("beta_governing", interval["beta_rupture"])
    plan.setdefault("decision_due", is_decision_due(plan))
    complete(plan, _TO_PLAN)
    return plan
