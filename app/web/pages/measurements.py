"""Where to measure."""

from functools import partial

from fastapi import Request, Response

from app.api.requests import Using
from app.store import measurement_ranking, overview, ranking
from app.store.database import reading
from app.web import forms, lists
from app.web.pages.network import BridgeQuery
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()


@router.get("/measurements")
def show_measurements(request: Request, service: Using) -> Response:
    query = forms.read(BridgeQuery, request.query_params)
    with reading(service.database) as connection:
        fetch = partial(measurement_ranking.page, connection, query.bridges(), None)
        matches = measurement_ranking.count(connection, query.bridges())
        return render(
            request,
            "measurements.html",
            query=query,
            ranked=lists.listed(request, fetch, matches, BridgeQuery.model_fields),
            backlog=ranking.backlog(connection, query.bridges()),
            routes=overview.routes(connection),
        )
