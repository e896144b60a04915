"""Bad input, as a list of places and causes in plain words."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from app.definitions.base import Definition

_Model = TypeVar("_Model", bound=BaseModel)

MAX_FAULTS = 1000  # in one refusal

_WORDING = {
    "missing": "is required",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "string_type": "must be text, in quotes",
    "bool_type": "must be true or false",
    "list_type": "must be a list",
    "dict_type": "must be an object",
    "model_type": "must be an object",
    "model_attributes_type": "must be an object",
    "literal_error": "must be {expected}",
    "too_short": "needs at least {min_length}, and has {actual_length}",
    "too_long": "is limited to {max_length} entries",
    "string_too_short": "must not be empty",
    "string_too_long": "is limited to {max_length} characters",
    "union_tag_invalid": "must be one of {expected_tags}, not '{tag}'",
    "union_tag_not_found": "is required",
}


class Fault(NamedTuple):
    pointer: str  # RFC 6901
    detail: str
    row: int | None = None  # in a table, from 1, as a spreadsheet counts
    column: str | None = None  # its header, or its number where it has none

    @property
    def field(self) -> str:
        """The first that its pointer leads through."""
        return self.pointer.removeprefix("/").partition("/")[0]

    @property
    def place(self) -> str:
        cell = []
        if self.row is not None:
            cell.append(f"row {self.row}")
        if self.column is not None:
            cell.append(f"column '{self.column}'")
        return ", ".join(cell) or self.pointer


class InvalidInput(ValueError):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__("; ".join(f"{fault.place or 'input'}: {fault.detail}" for fault in self.faults[:20]))

    @classmethod
    def at(cls, pointer: str, detail: str) -> "InvalidInput":
        return cls([Fault(pointer, detail)])

    @classmethod
    def in_cell(cls, row: int | None, column: str | None, detail: str) -> "InvalidInput":
        return cls([Fault("", detail, row, column)])

    def under(self, prefix: str) -> "InvalidInput":
        return InvalidInput(fault._replace(pointer=prefix + fault.pointer) for fault in self.faults)


@contextmanager
def faults_under(prefix: str) -> Iterator[None]:
    """For work on one part of the input, whose faults have their pointers from that part."""
    try:
        yield
    except InvalidInput as error:
        raise error.under(prefix) from None


def pointer_to(*parts: str | int) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in parts)


def did_you_mean(name: str, known: Iterable[str], *, likeness: float = 0.5) -> str:
    by_lower = {each.lower()[:200]: each for each in known}
    nearest = difflib.get_close_matches(name.lower()[:200], by_lower, n=1, cutoff=likeness)
    return f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""


def parse(model: type[_Model], data: object) -> _Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InvalidInput(describe(e, e["loc"], data) for e in error.errors(include_url=False)[:MAX_FAULTS]) from None


def describe(error: Mapping[str, Any], location: Sequence[str | int], data: object) -> Fault:
    """One of Pydantic's errors, found at `location` in `data`."""
    kind, context = error["type"], error.get("ctx") or {}
    path, parent = _follow(location, data, missing=kind == "missing")
    if kind == "refused":
        return Fault(pointer_to(*path, *context["at"]), context["message"])
    if kind == "extra_forbidden":
        name = str(location[-1])
        return Fault(pointer_to(*path), f"'{name}' is not a known field.{_suggest_field(name, parent)}")
    if kind.startswith("union_tag"):
        path.append("kind")
    message = _WORDING[kind].format(**context) if kind in _WORDING else error["msg"]
    value = error.get("input")
    if kind != "missing" and (value is None or isinstance(value, str | int | float)):
        message += f" (got {'null' if value is None else repr(value)[:60]})"
    return Fault(pointer_to(*path), message)


def _follow(location: Sequence[str | int], data: Any, *, missing: bool) -> tuple[list[str | int], Any]:
    """The parts of a location that exist in the data. The others name a union's branches."""
    path: list[str | int] = []
    parent, branched = data, None
    for position, part in enumerate(location, start=1):
        if isinstance(data, dict) and data.get("kind") == part and branched is not data:
            branched = data  # a branch may share its name with one of its fields, as `traffic` does
        elif (isinstance(data, dict) and part in data) or (isinstance(data, list) and isinstance(part, int)):
            path.append(part)
            parent, data = data, data[part]  # type: ignore[index]
        elif missing and position == len(location):
            path.append(part)
    return path, parent


def _subclasses(model: type[BaseModel]) -> Iterator[type[BaseModel]]:
    for subclass in model.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _suggest_field(name: str, siblings: object) -> str:
    # The error does not say which model refused the field, but the fields beside it do.
    beside = set(siblings) if isinstance(siblings, dict) else set()
    models = [set(model.model_fields) for model in _subclasses(Definition) if name not in model.model_fields]
    most = max(len(fields & beside) for fields in models)
    known = {field for fields in models if len(fields & beside) == most for field in fields}
    return did_you_mean(name, sorted(known - beside))
