"""A page whose address holds a form of filters."""

from collections.abc import Callable
from typing import TypeVar

from fastapi import Request, Response
from pydantic import BaseModel
from sqlalchemy import Connection

from app.api.service import Service
from app.definitions.errors import InvalidInput
from app.store.database import reading
from app.web.forms import PageForm
from app.web.rendering import render

_Query = TypeVar("_Query", bound=BaseModel)


def filtered(
    request: Request,
    service: Service,
    kind: type[PageForm],
    model: type[_Query],
    page: Callable[[Connection, PageForm, _Query], Response],
) -> Response:
    """A filter that is refused comes back marked, and with no list, which could be taken for the one asked for."""
    with reading(service.database) as connection:
        form = kind(request.query_params).offer(connection)
        try:
            return page(connection, form, form.parsed(model))
        except InvalidInput as error:
            form.refuse(error)
    return render(request, "filters.html", 422, form=form, path=request.url.path)
