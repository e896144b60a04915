"""The two cookies: the ticket of whoever signed in, and the secret from which a form's token is made."""

import hmac
import secrets

from fastapi import Request, Response

_TICKET, _FORMS = "spanlife_key", "spanlife_forms"


def _set(request: Request, response: Response, name: str, value: str) -> None:
    # Behind a proxy that ends TLS and does not say so, the browser's Origin still shows it.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=secure)


def ticket_of(request: Request) -> str | None:
    return request.cookies.get(_TICKET) or None


def keep_ticket(request: Request, response: Response, ticket: str) -> None:
    _set(request, response, _TICKET, ticket)


def forget_ticket(response: Response) -> None:
    response.delete_cookie(_TICKET)


def token_for(request: Request, ticket: str | None) -> str:
    if not hasattr(request.state, "form_secret"):
        request.state.form_secret = request.cookies.get(_FORMS) or secrets.token_urlsafe(32)
    return hmac.new((ticket or "").encode(), request.state.form_secret.encode(), "sha256").hexdigest()


def form_token(request: Request) -> str:
    """Bound to the ticket too, so that planting a cookie from a neighbouring host does not give a valid one.

    The form to sign in has no caller, and is bound to no ticket: another tab may sign in or out while it is open.
    """
    return token_for(request, ticket_of(request) if request.state.caller else None)


def is_form_token(request: Request, given: object) -> bool:
    valid = {form_token(request), token_for(request, ticket_of(request))}
    sent = given.encode(errors="replace") if isinstance(given, str) else b""
    return any(hmac.compare_digest(sent, token.encode()) for token in valid)


def keep_form_secret(request: Request, response: Response) -> None:
    if hasattr(request.state, "form_secret") and not request.cookies.get(_FORMS):
        _set(request, response, _FORMS, request.state.form_secret)
