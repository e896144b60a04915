"""The pages' URLs. An id may hold any character."""

from collections.abc import Mapping
from urllib.parse import quote, urlencode


def bridge_url(bridge_id: str) -> str:
    return f"/bridges/{quote(bridge_id, safe='')}"


def detail_url(bridge_id: str, detail_id: str) -> str:
    return f"{bridge_url(bridge_id)}/details/{quote(detail_id, safe='')}"


def with_query(path: str, given: Mapping[str, object] | None = None, **changes: object) -> str:
    """Empty values are left out."""
    query = urlencode({name: value for name, value in {**(given or {}), **changes}.items() if value})
    return f"{path}?{query}" if query else path
