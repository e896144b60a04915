"""What a proxy says of a request: that it passed it on, and at which address the caller had asked."""

import re
from urllib.parse import quote

from fastapi import Request
from starlette.datastructures import URL, Headers

_SIGNS_OF_A_PROXY = ("forwarded", "via", "x-real-ip", "x-client-ip", "true-client-ip", "cf-connecting-ip")
_HOST = re.compile(r"([\w.-]+|\[[0-9a-fA-F:.]+\])(:\d{1,5})?", re.ASCII)
_KEPT_IN_A_PATH = "/%:@!$&'()*+,;="


def is_forwarded(headers: Headers) -> bool:
    return any(name in _SIGNS_OF_A_PROXY or name.startswith("x-forwarded-") for name in headers)


def _as_asked(headers: Headers, name: str) -> str:
    """By RFC 7239 or the older header, from the proxy nearest to the caller.

    Anyone may send these, so they shape only the sender's own answer, and never decide who is let in.
    """
    for pair in headers.get("forwarded", "").partition(",")[0].split(";"):
        key, _, value = pair.strip().partition("=")
        if key.lower() == name:
            return value.strip('"')
    return headers.get(f"x-forwarded-{name}", "").partition(",")[0].strip()


def came_by_https(headers: Headers) -> bool:
    return _as_asked(headers, "proto").lower() == "https"


def callers_url(request: Request) -> URL:
    """The request's URL as its caller wrote it, with each id still percent-encoded."""
    host = _as_asked(request.headers, "host")
    netloc = host if _HOST.fullmatch(host) else request.base_url.netloc
    path, query = quote(request.scope["raw_path"], _KEPT_IN_A_PATH), request.scope["query_string"].decode("latin-1")
    return URL(f"{request.scope['scheme']}://{netloc}{path}?{query}")
