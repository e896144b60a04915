"""The pages' URLs. An id may hold any character."""

import re
from collections.abc import Mapping
from urllib.parse import quote, urlencode, urlsplit

from fastapi import Request

_OWN_PATH = re.compile(r"/(?![/\\])[!-\[\]-~]*")  # browsers read \ as /, and skip tabs and line breaks


def bridge_url(bridge_id: str) -> str:
    return f"/bridges/{quote(bridge_id, safe='')}"


def detail_url(bridge_id: str, detail_id: str) -> str:
    return f"{bridge_url(bridge_id)}/details/{quote(detail_id, safe='')}"


def own_path(path: str | None) -> str | None:
    """None if a browser would take it for another site's address."""
    return path if path and _OWN_PATH.fullmatch(path) else None


def own_address(request: Request) -> str:
    """Its path and query, as the browser sent them."""
    path: str = request.scope["raw_path"].decode("latin-1")
    return path + (f"?{query}" if (query := request.url.query) else "")


def came_from(request: Request) -> str | None:
    """The page of ours whose link or form made the request."""
    try:
        referrer = urlsplit(request.headers.get("referer", ""))
    except ValueError:
        return None
    if referrer.netloc != request.headers.get("host"):
        return None
    return own_path(referrer.path + (f"?{referrer.query}" if referrer.query else ""))


def recurring_url(recurring_id: str) -> str:
    return f"/recurring-jobs/{quote(recurring_id, safe='')}"


def with_query(path: str, given: Mapping[str, object] | None = None, **changes: object) -> str:
    """Empty values are left out."""
    query = urlencode({name: value for name, value in {**(given or {}), **changes}.items() if value})
    return f"{path}?{query}" if query else path
