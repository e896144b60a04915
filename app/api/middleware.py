"""What happens around every request: its id, its log line and metrics, its path, its origin, HEAD and 304."""

import logging
import re
import time
import uuid
from urllib.parse import unquote_to_bytes, urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access import is_loopback, names_loopback
from app.api.conditions import unless_unchanged
from app.api.metrics import observe_request
from app.api.problems import problem
from app.api.proxies import came_by_https, is_forwarded
from app.logs import fields, log_context

_log = logging.getLogger(__name__)
_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_QUIET = ("/health", "/ready", "/metrics")


def _routing_path(raw_path: bytes) -> str:
    """Decoded, except that / and % inside a segment stay encoded until the route has been found."""
    segments = (unquote_to_bytes(segment).decode() for segment in raw_path.split(b"/"))
    return "/".join(re.sub(r"[%/?#]", lambda sign: f"%{ord(sign[0]):02X}", segment) for segment in segments)


def _is_foreign(headers: Headers) -> bool:
    """A browser lets any site's page send a POST here; only its Origin gives it away."""
    origin = headers.get("origin")
    try:
        return origin is not None and urlsplit(origin).netloc != headers.get("host")
    except ValueError:
        return True


class Envelope:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, method = Headers(scope=scope), scope["method"]
        if method == "HEAD":  # in a copy, as the server must still know to leave out the body
            scope = {**scope, "method": "GET"}
        if scope["method"] == "GET" and "if-none-match" in headers:
            send = unless_unchanged(send, ",".join(headers.getlist("if-none-match")))
        if came_by_https(headers):
            scope["scheme"] = "https"
        given = headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else uuid.uuid4().hex
        scope.setdefault("state", {})["request_id"] = request_id
        status, began = 0, time.perf_counter()

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                extra = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", []), *extra]
            await send(message)

        with log_context(request_id=request_id):
            try:
                await (await self._choose(scope, headers))(scope, receive, stamped)
            except Exception:
                _log.exception("request failed")
                if not status:
                    await problem(500, f"An internal error. The log has it under {request_id}.")(
                        scope, receive, stamped
                    )
            seconds = time.perf_counter() - began
            observe_request(method, getattr(scope.get("route"), "path_format", "other"), status, seconds)
            line = fields(method=method, path=scope["path"], status=status, seconds=round(seconds, 4))
            _log.log(logging.DEBUG if scope["path"] in _QUIET else logging.INFO, "request", extra=line)
        return None

    async def _choose(self, scope: Scope, headers: Headers) -> ASGIApp:
        if _is_foreign(headers):
            return problem(403, "Requests from another site's pages are refused.")
        # Another site can point its own name at 127.0.0.1, and a proxy can bring in callers from anywhere.
        local = names_loopback(headers.get("host", "")) and is_loopback((scope.get("client") or [""])[0])
        if not ((local and not is_forwarded(headers)) or await scope["app"].state.service.doorkeeper.is_locked()):
            return problem(403, "With no API key, only this machine is answered, as localhost. See `spanlife keys`.")
        try:
            scope["path"] = _routing_path(scope["raw_path"])
        except UnicodeDecodeError:
            return problem(400, "The path must be UTF-8, percent-encoded.")
        return self._app
