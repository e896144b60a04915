"""What each field of a detail or a bridge bears on. The input hash and staleness follow from it.

A field declares its role in its type: `name: Annotated[Text | None, Role.DESCRIPTION]`. Whatever its role, a field is
stored and exported, and a detail's is part of each result's stored input.
"""

from enum import Enum, auto
from functools import cache

from pydantic import BaseModel


class Role(Enum):
    DESCRIPTION = auto()
    """It names, places, selects or prices. No result or plan depends on it, so it makes nothing stale."""
    FIGURE = auto()
    """A result depends on it, so it is part of the input hash."""
    PLAN = auto()
    """The inspection plan depends on it. Once there are findings the result does too, and so does the input hash."""
    STAGE = auto()
    """The staged assessment or a scenario's checks depend on it, but no result does."""
    SCREENING = auto()
    """A bridge's screening details are made from it. They change with it, and so turn stale; its others do not."""


def role_of(model: type[BaseModel], field: str) -> Role:
    roles = [note for note in model.model_fields[field].metadata if isinstance(note, Role)]
    if len(roles) != 1:
        raise TypeError(f"{model.__name__}.{field} must declare one Role, and declares {len(roles)}.")
    return roles[0]


@cache
def fields_with(model: type[BaseModel], *roles: Role) -> tuple[str, ...]:
    return tuple(field for field in model.model_fields if role_of(model, field) in roles)


def fields_that_make_stale(model: type[BaseModel]) -> tuple[str, ...]:
    return fields_with(model, *(role for role in Role if role not in (Role.DESCRIPTION, Role.SCREENING)))
