"""Signing in with an API key, and out again."""

import re

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from app.api.requests import Using
from app.web import cookies, forms
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages(public=True)
_OWN_PATH = re.compile(r"/(?![/\\])[!-\[\]-~]*")  # browsers read \ as /, and skip tabs and line breaks
_REFUSALS = {
    401: "That key is not known, or has been revoked.",
    403: "That is a calendar token. Signing in takes a key with the scope read, write or admin.",
}


def _own(path: str | None) -> str:
    return path if path and _OWN_PATH.fullmatch(path) else "/"


@router.get("/sign-in")
async def show_sign_in(request: Request, service: Using, next: str = "/") -> Response:
    if not await service.doorkeeper.is_locked():
        return see_other(_own(next))
    return render(request, "sign_in.html", next=_own(next), refusal=None)


@router.post("/sign-in")
async def sign_in(request: Request, service: Using, form: Posted) -> Response:
    given = forms.filled(form)
    try:
        caller = await service.doorkeeper.admit(given.get("key"), "read")
    except HTTPException as error:
        refusal = _REFUSALS.get(error.status_code, error.detail)
        return render(request, "sign_in.html", error.status_code, next=_own(given.get("next")), refusal=refusal)
    response = see_other(_own(given.get("next")))
    if caller.name:
        cookies.keep_ticket(request, response, await run_in_threadpool(service.doorkeeper.sign_in, given["key"]))
    return response


@router.post("/sign-out")
def sign_out(request: Request, service: Using) -> Response:
    if ticket := cookies.ticket_of(request):
        service.doorkeeper.sign_out(ticket)
    response = see_other("/sign-in")
    cookies.forget_ticket(response)
    return response
