"""What every page does around its own work: admit the reader, check a form, and show a refusal as a page."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, ClassVar
from urllib.parse import urlencode

import orjson
from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from app.api import problems
from app.api.lists import mark_for_excel
from app.api.routing import logged_as
from app.web import cookies, forms
from app.web.rendering import render

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",  # the back button must not show a detail as it was before a crack
    "Referrer-Policy": "same-origin",
}


def see_other(url: str) -> Response:
    return RedirectResponse(url, 303)


async def _refusal(request: Request, error: Exception) -> Response:
    answer = await problems.translate(request, error)
    if answer.status_code == 401 and request.method == "GET":
        here = request.scope["raw_path"].decode("latin-1") + (f"?{query}" if (query := request.url.query) else "")
        return see_other("/sign-in" if here == "/" else f"/sign-in?{urlencode({'next': here})}")
    problem = orjson.loads(bytes(answer.body))
    if answer.status_code == 401:
        problem["detail"] = "You are not signed in, so nothing was stored."
    response = render(request, "problem.html", answer.status_code, problem=problem)
    response.headers.update({name: value for name, value in answer.headers.items() if name == "retry-after"})
    return response


async def no_such_page(request: Request, error: Exception) -> Response:
    """For a path that no route has. A program still gets a problem as JSON."""
    if request.scope["path"].startswith("/v1/") or "text/html" not in request.headers.get("accept", ""):
        return await problems.translate(request, error)
    request.state.caller = None
    response = await _refusal(request, HTTPException(404, "There is no page at this address."))
    response.headers.update(_HEADERS)
    return response


class _PageRoute(APIRoute):
    public: ClassVar[bool]
    limit_bytes: ClassVar[int]

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def with_form(request: Request) -> Response:
            if request.method != "POST":
                return await handle(request)
            async with forms.posted(request, self.limit_bytes) as form:
                request.state.form = form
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
                response = await _refusal(request, error)
            mark_for_excel(response)
            response.headers.update(_HEADERS)
            cookies.keep_form_secret(request, response)
            return response

        return page


def new_pages(*, public: bool = False, limit_bytes: int = forms.MAX_FORM_BYTES) -> APIRouter:
    """Unless they are `public`, a GET needs the scope `read`, and a POST `write`."""
    return APIRouter(route_class=type("Route", (_PageRoute,), {"public": public, "limit_bytes": limit_bytes}))


async def _form(request: Request) -> FormData:
    form: FormData = request.state.form
    return form


Posted = Annotated[FormData, Depends(_form)]
