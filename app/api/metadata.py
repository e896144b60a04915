"""The parameter `metadata`, by which lists select."""

from collections import defaultdict
from contextlib import suppress
from typing import Annotated, Any

import orjson
from pydantic import Field

from app.api.parameters import repeated
from app.definitions.base import Text
from app.definitions.errors import InvalidInput, parse
from app.definitions.network import Bridge
from app.files.json_text import read_json
from app.store.metadata import Wanted

_MOST_FILTERS = 50
_FORMS = "as `key:value`, or as a JSON object that it must contain. Different keys must all match, and of one key any."
_Filters = Annotated[list[Text], Field(max_length=_MOST_FILTERS)]
OfBridges = Annotated[_Filters, repeated(f"Only bridges with this metadata, {_FORMS}")]
OfDetails = Annotated[
    _Filters,
    repeated(f"Only details with this metadata, or whose bridge has it, {_FORMS}"),
]


def _as_json(wanted: Any) -> str:
    return orjson.dumps(parse(Bridge, {"metadata": wanted}).metadata).decode()


def _spelt(key: str, text: str) -> list[str]:
    """A URL cannot tell the text 12 from the number, so either matches, also as an item of a list."""
    values: list[Any] = [text]
    with suppress(orjson.JSONDecodeError):
        value = orjson.loads(text)
        if not isinstance(value, dict | list | str):
            values.append(value)
    return [orjson.dumps({key: form}).decode() for value in values for form in (value, [value])]


def wanted_by(filters: list[str]) -> Wanted:
    by_key: dict[str, list[str]] = defaultdict(list)
    whole = []
    for given in filters:
        key, colon, text = given.partition(":")
        if given.lstrip().startswith("{"):
            try:
                whole.append((_as_json(read_json(given.encode())),))
            except InvalidInput as error:
                raise InvalidInput.at("/metadata", error.faults[0].detail) from None
        elif key and colon:
            by_key[key] += _spelt(key, text)
        else:
            message = f"'{given[:60]}' must be a key, a colon and a value, as in owner:North, or a JSON object"
            raise InvalidInput.at("/metadata", message)
    return (*whole, *map(tuple, by_key.values()))
