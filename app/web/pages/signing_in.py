"""Signing in with an API key, and out again."""

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from app.api.requests import Using
from app.store.database import UNAVAILABLE
from app.web import cookies, forms, unsent
from app.web.declared.signing_in import SignInForm
from app.web.links import own_path
from app.web.rendering import render
from app.web.routing import Posted, new_pages, offer_to_send_again, see_other

router = new_pages(public=True, limit_bytes=2 * forms.MAX_FORM_BYTES)  # it may carry another form
out_router = new_pages(public=True, reads_forms=False)  # a tab that is out of date must still be able to sign out
_REFUSALS = {
    401: "That key is not known, or has been revoked.",
    403: "That is a calendar token. Signing in takes a key with the scope read, write or admin.",
}
_WITHOUT_DATABASE = (
    "This browser is signed out. The database is not available, so a copy of its ticket would last until it expires."
)


def _own(path: str | None) -> str:
    return own_path(path) or "/"


@router.get("/sign-in")
async def show_sign_in(request: Request, service: Using, next: str = "/") -> Response:
    if not await service.doorkeeper.is_locked():
        return see_other(_own(next))
    return render(request, "sign_in.html", next=_own(next), refusal=None)


@router.post("/sign-in")
async def sign_in(request: Request, service: Using, sent: Posted) -> Response:
    form = SignInForm(sent)
    key, following = form.part("key").text, _own(form.part("next").text)
    carried = unsent.carried_by(sent)
    try:
        caller = await service.doorkeeper.admit(key, "read")
        if carried and not caller.may("write"):
            raise HTTPException(422, "That key can only read. Your form needs one that can write.")
    except HTTPException as error:
        refusal = _REFUSALS.get(error.status_code, error.detail) if key else "Enter your key."
        about = {"next": following, "refusal": refusal, "key_at_fault": True, "unsent": carried}
        return render(request, "sign_in.html", error.status_code, **about)
    if old_ticket := cookies.ticket_of(request):
        await run_in_threadpool(service.doorkeeper.sign_out, old_ticket)
    ticket = await run_in_threadpool(service.doorkeeper.sign_in, key) if caller.name else None
    if carried:
        response = offer_to_send_again(request, carried, "You are signed in again.", ticket=ticket, back=following)
    else:
        response = see_other(following)
    if ticket:
        cookies.keep_ticket(request, response, ticket)
    return response


@out_router.post("/sign-out")
def sign_out(request: Request, service: Using) -> Response:
    response = see_other("/sign-in")
    try:
        if ticket := cookies.ticket_of(request):
            service.doorkeeper.sign_out(ticket)
    except UNAVAILABLE:
        response = render(request, "sign_in.html", next="/", refusal=_WITHOUT_DATABASE)
    cookies.forget_ticket(response)
    return response
