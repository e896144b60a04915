"""Reading what a browser sends: a form's body, or the query of an address. A blank field counts as not given."""

from collections.abc import AsyncGenerator, AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from fastapi import Request
from pydantic import BaseModel, ConfigDict
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.formparsers import FormParser, MultiPartException, MultiPartParser

from app.api.bodies import bounded_body
from app.definitions.errors import parse
from app.web import cookies

MAX_FORM_BYTES = 2**20
_MAX_FIELDS = 10_000  # a hundred periods, each with its trains
_Model = TypeVar("_Model", bound=BaseModel)


class OutdatedForm(HTTPException):
    """Its token is not that of the present sign-in."""


class Query(BaseModel):
    """The parameters of an address. They come as text."""

    model_config = ConfigDict(allow_inf_nan=False, frozen=True)


def filled(given: Mapping[str, Any]) -> dict[str, str]:
    return {name: value.strip() for name, value in given.items() if isinstance(value, str) and value.strip()}


def read(model: type[_Model], given: Mapping[str, Any]) -> _Model:
    return parse(model, {name: value for name, value in filled(given).items() if name in model.model_fields})


async def parsed_form(request: Request, limit_bytes: int) -> FormData:
    async def body() -> AsyncGenerator[bytes, None]:
        async for piece in bounded_body(request, limit_bytes):
            yield piece

    try:
        if request.headers.get("content-type", "").startswith("multipart/form-data"):
            return await MultiPartParser(request.headers, body(), max_files=1, max_fields=_MAX_FIELDS).parse()
        return await FormParser(request.headers, body(), max_fields=_MAX_FIELDS).parse()
    except MultiPartException as error:
        raise HTTPException(400, f"The form cannot be read. {error.message}") from None


@asynccontextmanager
async def posted(request: Request, limit_bytes: int) -> AsyncIterator[FormData]:
    """The request's form, if it came from one of our own pages. It is also put into `request.state.form`."""
    form = request.state.form = await parsed_form(request, limit_bytes)
    try:
        if not cookies.is_form_token(request, form.get("token")):
            raise OutdatedForm(
                403, "The form has expired, or came from another site. Nothing was stored. Reload its page."
            )
        yield form
    finally:
        await form.close()
