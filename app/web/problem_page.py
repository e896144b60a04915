"""A refusal or a failure as a page: what happened, in plain words, and the way on."""

from fastapi import Request, Response

from app.definitions.results import Json
from app.web.links import came_from
from app.web.rendering import render

_HEADINGS = {
    400: "That could not be read",
    401: "A key is needed",
    403: "That is not allowed",
    404: "Not found",
    405: "There is no page here",
    410: "That is no longer kept",
    413: "That is too large",
    429: "Spanlife is busy",
    500: "Something went wrong",
    503: "Spanlife is not ready",
    507: "A disk is full",
}
# In place of what the router says, which is the status over again.
_DETAILS = {
    "Not Found": "There is no page at this address.",
    "Method Not Allowed": "This address does not take that kind of request, and nothing was stored. "
    "It may be one that only a form sends to.",
}
PASSING = (429, 500, 503, 507)


def of(request: Request, problem: Json, *, for_programs: bool = False) -> Response:
    """`problem` is as the API gives it."""
    status, detail = problem["status"], problem["detail"].removeprefix("/")
    return render(
        request,
        "problem.html",
        status,
        heading=_HEADINGS.get(status, "That cannot be done"),
        detail=_DETAILS.get(detail, detail),
        back=came_from(request),
        may_pass=status in PASSING and request.method == "GET",
        offer_sign_in=status == 403 and not for_programs,
        for_programs=for_programs,
    )
