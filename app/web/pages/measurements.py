"""Where to measure."""

from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.requests import Using
from app.store import measurement_ranking, ranking
from app.web import forms, lists
from app.web.declared.filters import BridgeFilters
from app.web.filtering import filtered
from app.web.pages.network import BridgeQuery
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()


@router.get("/measurements")
def show_measurements(request: Request, service: Using) -> Response:
    def page(connection: Connection, form: forms.PageForm, query: BridgeQuery) -> Response:
        fetch = partial(measurement_ranking.page, connection, query.bridges(), None)
        matches = measurement_ranking.count(connection, query.bridges())
        return render(
            request,
            "measurements.html",
            query=query,
            form=form,
            ranked=lists.listed(request, fetch, matches, BridgeQuery.model_fields),
            backlog=ranking.backlog(connection, query.bridges()),
        )

    return filtered(request, service, BridgeFilters, BridgeQuery, page)
