"""The caller's own JSON on a bridge or a detail. Spanlife keeps it and selects by it, but never interprets it."""

import math
from typing import Annotated, Any

import orjson
from pydantic import AfterValidator

from app.definitions.base import refusal

MAX_METADATA_BYTES = 2**14  # it is read with every detail of a job, and repeated in every row of a table
MAX_METADATA_DEPTH = 10
MAX_METADATA_KEYS = 200  # of one object, as in all JSON that Spanlife reads, so that an export reads back
_WHOLE_NUMBERS = range(-(2**63), 2**63)


def _check_text(text: str, at: tuple[str | int, ...]) -> None:
    if "\x00" in text:
        raise refusal("must not contain the NUL character", *at)
    if text.encode(errors="replace").decode() != text:
        raise refusal("must not contain half a surrogate pair", *at)


def _check_part(part: object, at: tuple[str | int, ...]) -> None:
    if isinstance(part, dict | list) and len(at) >= MAX_METADATA_DEPTH:
        raise refusal(f"is nested too deeply: the limit is {MAX_METADATA_DEPTH} levels", *at)
    if isinstance(part, dict | list) and len(part) > MAX_METADATA_BYTES:
        raise refusal(f"is limited to {MAX_METADATA_BYTES:,} bytes as JSON")
    if isinstance(part, dict):
        if len(part) > MAX_METADATA_KEYS:
            raise refusal(f"is limited to {MAX_METADATA_KEYS} keys", *at)
        for key, value in part.items():
            if not isinstance(key, str):
                raise refusal("must have text for its keys", *at)
            _check_text(key, at)
            _check_part(value, (*at, key))
    elif isinstance(part, list):
        for index, item in enumerate(part):
            _check_part(item, (*at, index))
    elif isinstance(part, str):
        _check_text(part, at)
    elif isinstance(part, float):
        if not math.isfinite(part):
            raise refusal("must be a finite number", *at)
    elif isinstance(part, int):
        if int(part) not in _WHOLE_NUMBERS:
            raise refusal("has too many digits to be kept exactly. Give it as text, in quotes", *at)
    elif part is not None:
        raise refusal("must be a value of JSON", *at)


def _checked(metadata: dict[str, Any]) -> dict[str, Any]:
    _check_part(metadata, ())
    if (size := len(orjson.dumps(metadata))) > MAX_METADATA_BYTES:
        raise refusal(f"is limited to {MAX_METADATA_BYTES:,} bytes as JSON, and has {size:,}")
    return metadata


Metadata = Annotated[dict[str, Any], AfterValidator(_checked)]
