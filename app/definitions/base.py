"""What all definitions share: strictness, and the types of ids, texts and dates."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    Tag,
)
from pydantic_core import CoreSchema, PydanticCustomError

from app.definitions.docstrings import describe_fields


def _stop_at_first_bad_number(part: Any, model: type) -> None:
    """An error for each of some millions of numbers would fill the memory."""
    if isinstance(part, dict):
        if part.get("type") == "model" and part["cls"] is not model:
            return  # that model has seen to its own
        if part.get("type") == "list" and part.get("items_schema", {}).get("type") == "float":
            part["fail_fast"] = True
        part = list(part.values())
    for inner in part if isinstance(part, list | tuple) else ():
        _stop_at_first_bad_number(inner, model)


class Definition(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type[BaseModel], handler: GetCoreSchemaHandler) -> CoreSchema:
        describe_fields(cls)
        schema = handler(source)
        _stop_at_first_bad_number(handler.resolve_ref_schema(schema), cls)
        return schema

    def to_json(self) -> str:
        """As the user gave it, without the defaults."""
        return self.model_dump_json(exclude_unset=True)


_Copied = TypeVar("_Copied", bound=Definition)


def unchecked_copy(original: _Copied, changes: dict[str, Any]) -> _Copied:
    """As `model_copy(update=changes)` in a third of the time, for a definition with no private attributes."""
    copy = object.__new__(type(original))
    object.__setattr__(copy, "__dict__", original.__dict__ | changes)
    object.__setattr__(copy, "__pydantic_fields_set__", original.__pydantic_fields_set__.union(changes))
    object.__setattr__(copy, "__pydantic_extra__", None)
    object.__setattr__(copy, "__pydantic_private__", None)
    return copy


class Answer(BaseModel):
    """The documented shape of an answer. Later releases may add fields."""

    # Most serve only the OpenAPI document, so a start does not wait for their validators.
    model_config = ConfigDict(defer_build=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type[BaseModel], handler: GetCoreSchemaHandler) -> CoreSchema:
        describe_fields(cls)
        return handler(source)


def refusal(message: str, *at: str | int) -> PydanticCustomError:
    """An error for a validator to raise; `at` leads from the model being checked to the field at fault."""
    return PydanticCustomError("refused", "{message}", {"message": message, "at": at})


def check_lengths(field: str, values: Sequence[float], other_field: str, others: Sequence[float]) -> None:
    if len(values) != len(others):
        raise refusal(f"has {len(values)} entries, but {other_field} has {len(others)}", field)


def examples(*values: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": list(values)})


_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def _check_id(text: str) -> str:
    if _CONTROL.search(text):
        raise refusal("must not contain control characters, such as tabs or line breaks")
    if text != text.strip():
        raise refusal("must not begin or end with a space")
    if text in (".", ".."):
        raise refusal("cannot be '.' or '..', which a URL cannot hold")
    return text


def _check_text(text: str) -> str:
    if "\x00" in text:
        raise refusal("must not contain the NUL character")
    return text


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _iso_date(value: object) -> object:
    if isinstance(value, date):
        return value
    try:
        if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            return date.fromisoformat(value)
    except ValueError:
        pass
    raise refusal("must be a date that exists, written YYYY-MM-DD")


_OBJECTS = (dict, Definition)


def _object_or_plain(value: object) -> str:
    """Picks a union's branch, so that an error speaks of the form that the user meant."""
    return "<object>" if isinstance(value, _OBJECTS) else "<plain>"


_Plain = TypeVar("_Plain")
_Object = TypeVar("_Object")
PlainOrObject = Annotated[
    Annotated[_Plain, Tag("<plain>")] | Annotated[_Object, Tag("<object>")], Discriminator(_object_or_plain)
]
WHOLE = BeforeValidator(_whole)  # JSON does not tell 1e6 from 1000000

Id = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_check_id)]
Text = Annotated[str, Field(max_length=2000), AfterValidator(_check_text)]
Date = Annotated[date, BeforeValidator(_iso_date)]
Year = Annotated[float, Field(ge=0, le=20_000)]
YearBuilt = Annotated[int, Field(ge=1700, le=2500), WHOLE]
