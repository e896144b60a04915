"""Reading JSON as people save it: UTF-8, 16 or 32, with or without a byte-order mark."""

import json
from collections import Counter
from typing import Any

import numpy as np

from app.definitions.errors import InvalidInput

MAX_DEPTH = 64
MAX_PARTS = 500_000
_MAX_FIELDS = 200
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}:'))
_STEPS = bytes.maketrans(b"[{]}:", b"\x01\x01\xff\xff\x00")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > _MAX_FIELDS:
        raise InvalidInput.at("", f"an object is limited to {_MAX_FIELDS} fields")
    fields = dict(pairs)
    if len(fields) < len(pairs):
        twice = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise InvalidInput.at("", f"the key {twice!r} stands twice in one object, so one value would be lost")
    return fields


def _check_shape(text: str, max_parts: float) -> None:
    if sum(map(text.count, "[{:")) > MAX_DEPTH:
        signs = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
        steps = np.frombuffer(b"".join(signs.split(b'"')[::2]).translate(_STEPS), np.int8)
        if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_DEPTH:
            raise InvalidInput.at("", f"is nested too deeply: the limit is {MAX_DEPTH} levels")
        if np.count_nonzero(steps >= 0) > max_parts:
            raise InvalidInput.at("", f"is limited to {max_parts:,} objects, lists and fields")


def read_json(data: bytes, max_parts: float = MAX_PARTS) -> Any:
    """NaN and Infinity pass here, so that the check of the field that holds one can name it."""
    try:
        text = data.decode(json.detect_encoding(data))
        _check_shape(text, max_parts)
        return json.loads(text, object_pairs_hook=_object)
    except InvalidInput:
        raise
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        raise InvalidInput.at("", cause if text.strip() else "is empty, where JSON is expected") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InvalidInput.at("", f"line {line} is not UTF-8. Save the file as UTF-8, which JSON requires") from None
    except ValueError:
        raise InvalidInput.at("", "holds a number with too many digits") from None


def merge_patch(target: Any, patch: Any, depth: int = 0) -> Any:
    """RFC 7396."""
    if not isinstance(patch, dict) or depth > 20:
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), value, depth + 1)
    return merged
