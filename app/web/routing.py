"""What every page does around its own work: admit the reader, check a form, and show a refusal as a page."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, ClassVar

import orjson
from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from app.api import problems
from app.api.lazy_routes import LazyRouter
from app.api.lists import mark_for_excel
from app.api.routing import logged_as
from app.web import cookies, forms, problem_page, unsent
from app.web.links import came_from, own_address, with_query
from app.web.rendering import PAGE_HEADERS, render


def see_other(url: str) -> Response:
    return RedirectResponse(url, 303)


def offer_to_send_again(
    request: Request, form: unsent.Unsent, reason: str, *, ticket: str | None, back: str | None, status: int = 200
) -> Response:
    token = cookies.token_for(request, ticket)
    return render(request, "unsent.html", status, unsent=form, reason=reason, token=token, back=back)


async def _ask_to_sign_in(request: Request) -> Response:
    """Signing in leads back to the page that was asked for, or from which a form was sent or a file was fetched."""
    if request.method != "GET":
        form = await unsent.of(request)
        if "spanlife-in-place" in request.headers:
            refusal = "You are no longer signed in. Send the form and then sign in: what you typed is kept."
        elif form:
            refusal = "You are not signed in, so nothing was stored yet. Sign in here, and what you typed is kept."
        else:
            refusal = "You are not signed in, so nothing was stored. Sign in, and you are back on the same page."
        return render(request, "sign_in.html", 401, next=came_from(request) or "/", refusal=refusal, unsent=form)
    here = own_address(request)
    if here.startswith("/exports/"):
        here = came_from(request) or here
    return see_other(with_query("/sign-in", next=None if here == "/" else here))


async def _refusal(request: Request, error: Exception, *, keeps_forms: bool) -> Response:
    answer = await problems.translate(request, error)
    status, problem = answer.status_code, orjson.loads(bytes(answer.body))
    if status == 401:
        return await _ask_to_sign_in(request)
    is_outdated = isinstance(error, forms.OutdatedForm)
    form = await unsent.of(request) if keeps_forms and (is_outdated or status in problem_page.PASSING) else None
    if form:
        reason = (
            "You have signed in anew since you opened the form. Send it once more."
            if is_outdated
            else problem["detail"]
        )
        ticket, back = cookies.ticket_of(request), came_from(request)
        response = offer_to_send_again(request, form, reason, ticket=ticket, back=back, status=status)
    else:
        response = problem_page.of(request, problem)
    response.headers.update({name: value for name, value in answer.headers.items() if name == "retry-after"})
    return response


class _PageRoute(APIRoute):
    public: ClassVar[bool]
    limit_bytes: ClassVar[int]
    reads_forms: ClassVar[bool]

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def with_form(request: Request) -> Response:
            if request.method != "POST" or not self.reads_forms:
                return await handle(request)
            async with forms.posted(request, self.limit_bytes):
                return await handle(request)

        async def admitted(request: Request) -> Response:
            if self.public:
                return await with_form(request)
            caller = await request.app.state.service.doorkeeper.admit_by_ticket(cookies.ticket_of(request), "read")
            request.state.caller = caller
            if request.method == "POST" and not caller.may("write"):
                raise HTTPException(403, "Your key can only read. To change anything, sign in with one that can write.")
            with logged_as(caller, request):
                return await with_form(request)

        async def page(request: Request) -> Response:
            request.state.caller = None
            try:
                response = await admitted(request)
            except problems.TRANSLATED as error:
                response = await _refusal(request, error, keeps_forms=not self.public)  # a key is never sent back
            mark_for_excel(response)
            for name, value in PAGE_HEADERS.items():
                if name != "Content-Security-Policy" or name not in response.headers:  # the map may allow tiles
                    response.headers[name] = value
            cookies.keep_form_secret(request, response)
            return response

        return page


def new_pages(*, public: bool = False, limit_bytes: int = forms.MAX_FORM_BYTES, reads_forms: bool = True) -> APIRouter:
    """Unless they are `public`, a GET needs the scope `read`, and a POST `write`.

    Without `reads_forms`, a POST needs no token, and only its origin shows that it came from our own pages.
    """
    settings = {"public": public, "limit_bytes": limit_bytes, "reads_forms": reads_forms}
    return LazyRouter(route_class=type("Route", (_PageRoute,), settings), include_in_schema=False)


async def _form(request: Request) -> FormData:
    form: FormData = request.state.form
    return form


Posted = Annotated[FormData, Depends(_form)]
