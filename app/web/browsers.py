"""Whatever would reach a browser's window as JSON reaches it as a page, or as a file. Programs get the JSON."""

import orjson
from fastapi import Request, Response
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api import problems
from app.web import problem_page
from app.web.rendering import PAGE_HEADERS, render

_FOR_PROGRAMS = ("v1", "health", "ready", "metrics", "openapi.json")
_FOR_SAVING = ("exports", "openapi.json")
_JSON_TYPES = ("application/json", problems.MEDIA_TYPE)
_MOST_SHOWN_BYTES = 200_000  # a longer answer is a file
_OF_THE_BODY = ("content-type", "content-length", "etag", "content-disposition")


def _first_segment(scope: Scope) -> str:
    path: str = scope["path"]
    return path.lstrip("/").partition("/")[0]


def _wants_page(scope: Scope) -> bool:
    """Some HTTP libraries accept HTML unasked, so at the API's addresses that alone shows no browser."""
    headers = Headers(scope=scope)
    if "spanlife-in-place" in headers:  # the pages' own script
        return True
    if "text/html" not in headers.get("accept", ""):
        return False
    # Over plain HTTP to another machine, a browser sends only the second of these.
    is_navigation = headers.get("sec-fetch-mode") == "navigate" or "upgrade-insecure-requests" in headers
    return is_navigation or _first_segment(scope) not in _FOR_PROGRAMS


def _as_page(scope: Scope, status: int, headers: Headers, body: bytes) -> Response:
    request = Request(scope)
    if headers["content-type"].startswith(problems.MEDIA_TYPE):
        page = problem_page.of(request, orjson.loads(body), for_programs=_first_segment(scope) in _FOR_PROGRAMS)
    else:
        page = render(request, "answer.html", status, answer=orjson.loads(body), path=scope["path"])
    page.raw_headers += [(name, value) for name, value in headers.raw if name.decode() not in _OF_THE_BODY]
    page.headers.update(PAGE_HEADERS)
    return page


class PagesForBrowsers:
    """The outermost middleware, so that it also sees what the others refuse, and crashes."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not _wants_page(scope):
            return await self._app(scope, receive, send)
        scope.setdefault("state", {}).setdefault("caller", None)
        # A 304 would show the JSON that a script has left in the browser's cache.
        if _first_segment(scope) in _FOR_PROGRAMS:
            scope["headers"] = [(name, value) for name, value in scope["headers"] if name != b"if-none-match"]
        held: Message | None = None
        body = bytearray()

        async def sending(message: Message) -> None:
            nonlocal held
            if message["type"] == "http.response.start" and _is_to_be_shown(scope, message):
                held = message
            elif held is None:
                await send(message)
            else:
                body.extend(message.get("body", b""))
                if not message.get("more_body"):
                    await _as_page(scope, held["status"], Headers(scope=held), bytes(body))(scope, receive, send)

        return await self._app(scope, receive, sending)


def _is_to_be_shown(scope: Scope, start: Message) -> bool:
    """Other JSON is marked as a file to save."""
    headers = MutableHeaders(scope=start)
    media_type = headers.get("content-type", "").partition(";")[0]
    if media_type not in _JSON_TYPES or "content-disposition" in headers:
        return False
    is_short = 0 < int(headers.get("content-length", 0)) <= _MOST_SHOWN_BYTES
    if media_type == problems.MEDIA_TYPE or (is_short and _first_segment(scope) not in _FOR_SAVING):
        return True
    headers["Content-Disposition"] = "attachment"
    return False
